"""In Chromium: whatever the command reads, the page reads."""

import json
import shutil

import docx
import pandas as pd
import pytest
from browsing import downloaded, drop, headline, pick
from conftest import ROOT, cli
from matplotlib.figure import Figure
from playwright.sync_api import expect

pytest_plugins = ["browsing"]

PILOT = ROOT / "examples/simulated-pilot.csv"


@pytest.fixture
def data_page(page):
    page.get_by_role("link", name="Analyse data").click()
    expect(page.locator("#message")).to_contain_text("once you have chosen")
    return page


@pytest.fixture
def two_periods():
    data = pd.read_csv(PILOT, comment="#").query("period <= 2")
    return data.assign(sequence=data.sequence.str[:2])


def wide(data):
    return data.pivot(index=["subject", "sequence"], columns="treatment", values="response").reset_index()


def assert_as_the_command(page, arguments):
    expect(page.locator(".headline")).to_be_visible()
    assert (
        json.loads(downloaded(page, "JSON")) == cli(f"analyze bioequivalence {arguments} --format json").rows
    )


def test_a_wide_file_with_two_metrics(data_page, folder, two_periods):
    data = wide(two_periods).rename(columns={"T": "AUC_T", "R": "AUC_R"})
    data.assign(Cmax_T=data.AUC_T**0.5, Cmax_R=data.AUC_R**0.5).to_csv("w.csv", index=False)
    pick(data_page, folder / "w.csv")
    expect(data_page.locator("#response-error")).to_contain_text("several responses")
    data_page.get_by_label("AUC", exact=True).check()
    expect(data_page.locator(".headline")).to_be_visible()
    data_page.get_by_label("Cmax", exact=True).check()
    assert_as_the_command(data_page, "w.csv --response AUC --response Cmax")


def test_columns_called_test_and_ref_give_downloads_and_take_settings(data_page, folder, two_periods):
    wide(two_periods).rename(columns={"T": "Test", "R": "Ref"}).to_csv("w.csv", index=False)
    pick(data_page, folder / "w.csv")
    assert_as_the_command(data_page, "w.csv")
    data_page.locator("[name=guideline]").select_option("ema")
    assert_as_the_command(data_page, "w.csv --guideline ema")


def test_responses_that_are_values_of_any_column(data_page, folder, two_periods):
    pd.concat([two_periods.assign(What=name) for name in ("AUC", "Cmax")]).to_csv("l.csv", index=False)
    pick(data_page, folder / "l.csv")
    data_page.get_by_text("Not among these").click()
    data_page.locator("#other-responses").fill("AUC; Cmax")
    data_page.keyboard.press("Enter")
    assert_as_the_command(data_page, "l.csv --response AUC --response Cmax")


def test_a_guessed_column_can_be_set_to_none(data_page, folder, two_periods):
    two_periods.assign(sequence=two_periods.subject % 3).to_csv("s.csv", index=False)
    pick(data_page, folder / "s.csv")
    expect(data_page.get_by_label("Column of sequences")).to_contain_text("sequence (automatic)")
    data_page.get_by_label("Column of sequences").select_option("none")
    assert_as_the_command(data_page, "s.csv --sequence none")
    two_periods.drop(columns="sequence").to_csv("without.csv", index=False)
    (expected,) = cli("analyze bioequivalence without.csv --format json").rows
    assert json.loads(downloaded(data_page, "JSON"))[0]["interval"] == expected["interval"]


def test_any_of_many_columns_can_be_chosen(data_page, folder, two_periods):
    data = two_periods.rename(columns={"period": "when", "response": "last"})
    pd.concat([pd.DataFrame({f"lab {x}x": "n" for x in range(90)}, index=data.index), data], axis=1).to_csv(
        "m.csv", index=False
    )
    pick(data_page, folder / "m.csv")
    data_page.get_by_label("last", exact=True).check()
    expect(data_page.locator(".error:not(:empty)")).to_be_visible()
    data_page.get_by_label("Column of periods").select_option("when")
    assert_as_the_command(data_page, "m.csv --period when --response last")


def test_a_large_file_is_read_and_one_past_the_commands_limit_is_refused(data_page, folder, two_periods):
    padded = two_periods.assign(**{f"note {x}x": "n" * 100_000 for x in range(8)})
    padded.to_csv("large.csv", index=False)
    assert (folder / "large.csv").stat().st_size > 35e6
    pick(data_page, folder / "large.csv")
    assert_as_the_command(data_page, "large.csv")
    with (folder / "huge.csv").open("wb") as file:
        file.truncate(301 * 10**6)
    pick(data_page, folder / "huge.csv")
    expect(data_page.locator("#file-error")).to_have_text("huge.csv is larger than the limit of 300 MB.")
    expect(data_page.locator("#answer")).to_be_empty()


def test_a_refused_drop_takes_the_old_verdict_away(data_page):
    pick(data_page, PILOT)
    headline(data_page).to_have_text("Equivalence is shown")
    drop(data_page, PILOT, ROOT / "examples/two-stages.csv")
    expect(data_page.locator("#file-error")).to_contain_text("one file at a time")
    expect(data_page.locator("#answer")).to_be_empty()


def test_the_record_has_the_files_own_name(data_page, folder):
    name = f"-Müller's #2, A&B [final] {'long ' * 20}.csv"
    shutil.copy(PILOT, folder / name)
    pick(data_page, folder / name)
    data_page.get_by_text("As a command").click()
    command = data_page.locator("[data-source=Command]").text_content()
    assert cli(f"{command.removeprefix('powerproof ')} --format json").rows[0]["inputs"]["source"] == name
    (folder / "r.docx").write_bytes(downloaded(data_page, "Word"))
    assert ["Input file", name] in (
        [x.text for x in row.cells] for t in docx.Document("r.docx").tables for row in t.rows
    )


def test_the_built_in_pilot_is_the_example_and_outlasts_going_back(data_page):
    data_page.locator("#example").click()
    assert_as_the_command(data_page, str(PILOT))
    data_page.locator("[name=guideline]").select_option("ema")
    data_page.locator("#next a").click()
    expect(data_page.locator("#plan")).to_be_visible()
    data_page.go_back()
    assert_as_the_command(data_page, f"{PILOT} --guideline ema")


def test_the_file_and_its_settings_outlast_a_reload_and_another_question(data_page, folder, two_periods):
    two_periods.rename(columns={"period": "when"}).to_csv("w.csv", index=False)
    pick(data_page, folder / "w.csv")
    data_page.get_by_label("Column of periods").select_option("when")
    data_page.get_by_label("Author").fill("Biometrics")
    data_page.reload()
    assert_as_the_command(data_page, "w.csv --period when")
    expect(data_page.get_by_label("Author")).to_have_value("Biometrics")
    data_page.get_by_label("Study ID").fill("A-1")
    data_page.get_by_label("What it should show").select_option("mean-difference")
    expect(data_page.locator("#answer .lead")).to_contain_text("Difference of means")
    expect(data_page.get_by_label("Column of periods")).to_have_value("when")
    expect(data_page.get_by_label("Study ID")).to_have_value("A-1")
    pick(data_page, PILOT)
    expect(data_page.get_by_label("Study ID")).to_have_value("")


@pytest.mark.parametrize(
    ("suffix", "said"),
    [
        ("pdf", "a PDF"),
        ("png", "a picture"),
        ("jpg", "a picture"),
        ("svg", "a picture"),
        ("docx", "a Word document"),
    ],
)
def test_a_file_that_holds_no_table_is_called_what_it_is(data_page, folder, suffix, said):
    path = folder / f"results.{suffix}"
    docx.Document().save(path) if suffix == "docx" else Figure().savefig(path)
    pick(data_page, path)
    expect(data_page.locator("#file-error")).to_contain_text(f"results.{suffix} is {said}")


def test_the_caret_stays_where_it_was_after_enter(data_page):
    pick(data_page, PILOT)
    data_page.get_by_text("Another hypothesis").click()
    limits = data_page.locator("[name=limits]")
    limits.fill("0.7:1.43")
    limits.evaluate("each => each.setSelectionRange(3, 3)")
    data_page.keyboard.press("Enter")
    expect(data_page.locator(".quote")).to_contain_text("143")
    data_page.keyboard.type("5")
    expect(limits).to_have_value("0.75:1.43")


def test_each_procedure_keeps_the_settings_of_its_test(data_page):
    pick(data_page, PILOT)
    data_page.get_by_text("Another hypothesis").click()
    data_page.locator("[name=limits]").fill("0.95:1.05")
    data_page.keyboard.press("Enter")
    headline(data_page).to_have_text("Equivalence is not shown")
    data_page.get_by_label("What it should show").select_option("mean-difference")
    expect(data_page.locator("#file-note")).to_contain_text("do not apply")
    expect(data_page.locator("[name=limits]")).to_have_value("")
    data_page.get_by_label("What it should show").select_option("bioequivalence")
    headline(data_page).to_have_text("Equivalence is not shown")


def test_a_guessed_response_is_not_pinned(data_page, folder, two_periods):
    with pd.ExcelWriter("two.xlsx") as book:
        for name in ("AUC", "Cmax"):
            two_periods.rename(columns={"response": name}).to_excel(book, sheet_name=name, index=False)
    pick(data_page, folder / "two.xlsx")
    for name in ("AUC", "Cmax"):
        data_page.get_by_label("Sheet of a workbook").select_option(name)
        expect(data_page.locator(".quote")).to_contain_text(name)


def test_settings_come_back_with_a_file_that_the_browser_did_not_keep(data_page):
    pick(data_page, PILOT)
    data_page.get_by_label("Column of sequences").select_option("none")
    data_page.locator("#next a").click()
    expect(data_page.locator("#plan")).to_be_visible()
    data_page.go_back()  # Playwright turns off the cache that would keep the whole page
    expect(data_page.locator("#message")).to_contain_text("did not keep simulated-pilot.csv")
    pick(data_page, PILOT)
    assert_as_the_command(data_page, f"{PILOT} --sequence none")
