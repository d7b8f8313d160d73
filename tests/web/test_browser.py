"""Each journey through the page, in Chromium."""

import io
import math
import os
import shutil
import signal

import docx
import pandas as pd
import pytest
from browsing import (
    PLAN,
    assert_labelled,
    both_widths,
    choose,
    downloaded,
    drop,
    headline,
    pick,
    served,
    tab_to,
    wait_for,
)
from conftest import ROOT, cli
from playwright.sync_api import expect

from powerproof.families import PROCEDURES

pytest_plugins = ["browsing"]


@pytest.mark.parametrize("procedure", PROCEDURES.values(), ids=list(PROCEDURES))
def test_each_form_opens_on_an_answer(page, procedure):
    choose(page, procedure.title)
    expect(page.get_by_alt_text("Power against size")).to_be_visible()
    expect(page.locator(".warning, .error:not(:empty)")).to_have_count(0)
    assert_labelled(page)


@both_widths
def test_plan_a_trial_and_take_it_away(page, folder):
    choose(page, "Average bioequivalence")
    headline(page).to_have_text("40 subjects")  # these sizes are PowerTOST's
    page.get_by_label("Within-subject CV", exact=True).fill("0.2")
    headline(page).to_have_text("20 subjects")
    expect(page.locator(".headline:visible, #glance:visible").last).to_be_in_viewport()
    page.get_by_label("Design", exact=True).fill("2x2x4")
    headline(page).to_have_text("10 subjects")
    expect(page.locator(".design li")).to_have_text(["TRTR", "RTRT"])
    page.reload()
    headline(page).to_have_text("10 subjects")
    page.go_back()
    headline(page).to_have_text("20 subjects")

    paragraphs = docx.Document(io.BytesIO(downloaded(page, "Word"))).paragraphs
    assert any("10 evaluable subjects per sequence" in each.text for each in paragraphs)
    assert downloaded(page, "PDF").startswith(b"%PDF")
    assert b"20 in total" in downloaded(page, "HTML")
    (folder / "plan.toml").write_bytes(downloaded(page, "Study file"))
    page.get_by_role("link", name="Plan a trial").click()
    page.get_by_label("Open a study file").set_input_files(folder / "plan.toml")
    headline(page).to_have_text("20 subjects")


@both_widths
def test_from_a_pilot_to_the_protocol(page, folder):
    text = (ROOT / "examples/simulated-pilot.csv").read_text()
    (folder / "pilot.csv").write_text(text.replace("period", "when"))
    page.get_by_role("link", name="Analyse data").click()
    page.get_by_label("Drop your data file").set_input_files(folder / "pilot.csv")
    expect(page.locator("[data-field=period] .error")).to_contain_text("It could be 'when'")
    page.get_by_label("Column of periods").select_option("when")
    headline(page).to_have_text("Equivalence is shown")
    expect(page.get_by_label("Column of subjects")).to_contain_text("subject (automatic)")
    page.locator("[name=guideline]").select_option("ema")
    expect(page.locator("#answer")).to_contain_text("European")
    (row,) = cli("analyze bioequivalence pilot.csv --period when --guideline ema --format json").rows
    expect(page.locator(".quote")).to_contain_text(f"{100 * row['interval'][0]:.2f} to")
    assert_labelled(page)
    report = downloaded(page, "HTML").decode()
    assert "analyze bioequivalence pilot.csv " in report
    page.locator("#next a").click()
    expect(page.locator(".quote")).to_contain_text("draw on the pilot study pilot.csv")
    assert downloaded(page, "Word").startswith(b"PK")


@both_widths
def test_by_keyboard_alone(page):
    tab_to(page, "a[href^='/data']")
    page.keyboard.press("Enter")
    expect(page.locator("#message")).to_contain_text("once you have chosen")
    tab_to(page, "#example")
    page.keyboard.press("Enter")
    expect(page.locator("#next a")).to_be_visible()
    tab_to(page, "#next a")
    page.keyboard.press("Enter")
    expect(page.locator("#plan")).to_be_visible()
    tab_to(page, "[name=command]")
    page.keyboard.press("ArrowRight")
    tab_to(page, "[name=total]")
    page.keyboard.type("30")
    expect(page.locator("#answer .lead")).to_have_text("with 30 subjects")
    expect(page.get_by_alt_text("Power against size")).to_be_visible()
    tab_to(page, "[data-download=docx]")
    with page.expect_download(timeout=60_000) as download:
        page.keyboard.press("Enter")
    assert download.value.suggested_filename == "average-bioequivalence-power.docx"


def test_the_truth_stands_beside_the_formula(page):
    choose(page, "Total variances")
    page.get_by_label("Target power").fill("0.9")
    headline(page).to_have_text("62 subjects")  # PASS chapter 305
    expect(page.locator(".tiles")).to_contain_text("the real test needs 50 subjects")
    expect(page.locator("#answer")).to_contain_text("“Way to compute power: exact”")


@both_widths
def test_lists_priors_and_errors(page):
    choose(page, "Average bioequivalence")
    cv = page.get_by_label("Within-subject CV", exact=True)
    cv.fill("0.2 to 0.3 by 0.05")
    expect(page.locator("#answer tbody tr")).to_have_count(3)
    for wrong, words in (("-1", "must be a finite number above 0"), ("uniform(0.4)", "uniform")):
        cv.fill(wrong)
        expect(page.locator("[data-field=cv] .error")).to_contain_text(words)
        expect(page.locator("#answer")).to_be_empty()
    cv.fill("uniform(0.2,0.4)")
    expect(page.get_by_alt_text("The priors' densities")).to_be_visible()
    expect(page.locator(".quote")).to_contain_text("an assurance of")


def test_a_guideline_sets_all_that_the_user_did_not(page):
    choose(page, "Reference-scaled bioequivalence")
    headline(page).to_have_text("28 subjects")  # these sizes are PowerTOST's
    page.get_by_label("Guideline to follow").select_option("gcc")
    headline(page).to_have_text("36 subjects")


def test_slips_are_named_at_their_field(page):
    choose(page, "Difference of means")
    page.locator("[name=difference]").fill("2,5")
    expect(page.locator("[data-field=difference] .caution")).to_contain_text("For one number write 2.5.")
    page.get_by_label("the power", exact=True).check()
    page.locator("[name=difference]").fill("5")
    page.locator("[name=n]").fill("30")
    expect(page.locator("#answer .lead")).to_have_text("with 60 subjects")


def test_a_dropped_workbook_offers_its_sheets_and_labels(page, folder):
    data = pd.read_csv(ROOT / "examples/simulated-pilot.csv", comment="#").drop(columns="sequence")
    with pd.ExcelWriter(folder / "two.xlsx") as book:
        for name in ("draft", "final"):
            data.replace({"T": "A", "R": "B"}).to_excel(book, sheet_name=name, index=False)
    page.get_by_role("link", name="Analyse data").click()
    expect(page.locator("#message")).to_contain_text("once you have chosen")
    drop(page, folder / "two.xlsx")
    page.get_by_label("Sheet of a workbook").select_option("final")
    page.locator("select[name=reference]").select_option("B")
    headline(page).to_have_text("Equivalence is shown")


def test_long_work_shows_progress_and_can_be_cancelled(page):
    choose(page, "Average bioequivalence")
    page.get_by_text("More options").click()
    for trials in range(2):
        page.get_by_label("Simulated trials").fill(str(10**8 - trials))
        page.get_by_label("What is simulated").select_option("subjects")
        expect(page.locator("#step")).to_have_text("power")
        page.get_by_role("button", name="Cancel").click()
        expect(page.locator("#message")).to_contain_text("Cancelled")
        expect(page.locator("#working")).to_be_hidden()
        expect(page.locator(".tiles")).to_contain_text("It was not finished")


def test_no_answer_outlives_its_inputs(page):
    choose(page, "Average bioequivalence")
    headline(page).to_have_text("40 subjects")
    typing = """() => {
      const cv = document.querySelector("[name=cv]");
      cv.value = "0.2";
      cv.dispatchEvent(new Event("input", { bubbles: true }));
      return document.querySelector("#answer").textContent;
    }"""
    assert page.evaluate(typing) == ""


@pytest.mark.parametrize(
    ("path", "name", "answer"),
    [("/data", "pilot.csv", "Equivalence is shown"), ("/", "plan.toml", "20 subjects")],
)
def test_nothing_is_lost_while_the_script_is_on_its_way(page, address, folder, path, name, answer):
    shutil.copy(ROOT / "examples/simulated-pilot.csv", folder / "pilot.csv")
    (folder / "plan.toml").write_text(PLAN)
    held = []
    page.route("**/page.js*", lambda route: held.append(route), times=1)
    page.goto(address.replace("/?", f"{path}?"), wait_until="commit")
    wait_for(page, held, 1)
    expect(page.locator("footer")).to_be_visible()
    page.locator("#file").set_input_files(folder / name)
    expect(page.locator("form")).to_be_hidden()
    held[0].continue_()
    headline(page).to_have_text(answer)


def test_a_data_file_is_read_anew_when_it_is_chosen_again(page, folder):
    data = pd.read_csv(ROOT / "examples/simulated-pilot.csv", comment="#")
    data.to_csv(folder / "pilot.csv", index=False)
    page.get_by_role("link", name="Analyse data").click()
    pick(page, folder / "pilot.csv")
    headline(page).to_have_text("Equivalence is shown")
    data.loc[data.treatment == "T", "response"] *= 2
    data.to_csv(folder / "pilot.csv", index=False)
    pick(page, folder / "pilot.csv")
    headline(page).to_have_text("Equivalence is not shown")
    dismissing = """() => {
      document.querySelector("#file").dispatchEvent(new Event("cancel"));
      return document.querySelector("#answer").textContent;
    }"""
    assert "Equivalence is not shown" in page.evaluate(dismissing)


@pytest.mark.parametrize("reloading", [False, True])
def test_a_new_file_starts_afresh_but_for_the_guideline(page, folder, reloading):
    data = pd.read_csv(ROOT / "examples/simulated-pilot.csv", comment="#")
    data.assign(response=data.response.map(math.log)).to_csv(folder / "logs.csv", index=False)
    data.assign(response=data.response.where(data.treatment == "R", 1.4 * data.response)).to_csv(
        folder / "next.csv", index=False
    )
    page.get_by_role("link", name="Analyse data").click()
    pick(page, folder / "logs.csv")
    page.locator("[name=guideline]").select_option("ema")
    expect(page.locator("#answer")).to_contain_text("European Medicines Agency")
    page.get_by_text("More options").click()
    page.locator("[name=log]").select_option("no")
    expect(page.locator(".quote")).to_contain_text("99.78%")
    if reloading:
        page.reload()
    pick(page, folder / "next.csv")
    expect(page.locator(".quote")).to_contain_text("139.69%")  # 1.4 times 99.78%
    expect(page.locator("[name=log]")).to_have_value("")
    expect(page.locator("[name=guideline]")).to_have_value("ema")
    if not reloading:
        expect(page.locator("#file-note")).to_contain_text("were cleared")


def test_text_that_is_still_being_typed_does_not_apply_to_a_dropped_file(page):
    pilot = ROOT / "examples/simulated-pilot.csv"
    page.get_by_role("link", name="Analyse data").click()
    pick(page, pilot)
    headline(page).to_have_text("Equivalence is shown")
    page.get_by_text("Another hypothesis").click()
    page.locator("[name=limits]").fill("0.95:1.05")
    drop(page, pilot)
    headline(page).to_have_text("Equivalence is shown")
    expect(page.locator("[name=limits]")).to_have_value("")


def test_what_a_file_leaves_unused_is_shown_and_can_be_settled(page, folder):
    data = pd.read_csv(ROOT / "examples/simulated-pilot.csv", comment="#")
    data.assign(Remark=(data.subject == 3).map({True: "fever", False: ""})).to_csv(
        folder / "a.csv", index=False
    )
    page.get_by_role("link", name="Analyse data").click()
    pick(page, folder / "a.csv")
    expect(page.locator("#answer .warning")).to_contain_text("'Remark' singles out subject 3")
    expect(page.locator("#answer")).to_contain_text("Unused columns")
    page.get_by_text("More options").click()
    page.locator("[name=where]").fill("Remark=")
    page.keyboard.press("Enter")
    expect(page.locator("#answer")).to_contain_text("23 in total")
    expect(page.locator("#answer")).to_contain_text("Unused lines")


def test_a_file_in_hand_is_shown_and_is_not_replaced_unasked(page, folder):
    shutil.copy(ROOT / "examples/simulated-pilot.csv", folder / "mine.csv")
    page.get_by_role("link", name="Analyse data").click()
    expect(page.locator("#message")).to_contain_text("once you have chosen")
    held = []
    page.route("**/data/example?*", lambda route: held.append(route))
    page.route("**/data?*", lambda route: held.append(route), times=1)
    page.locator("#example").click()
    pick(page, folder / "mine.csv")
    expect(page.locator("#step")).to_have_text("reading the file")
    wait_for(page, held, 2)
    for route in held:
        route.continue_()
    headline(page).to_have_text("Equivalence is shown")
    drop(page, ROOT / "examples/simulated-study.csv", ROOT / "examples/two-stages.csv")
    expect(page.locator("#file-error")).to_contain_text("one file at a time")
    assert page.locator("#file").input_value().endswith("mine.csv")


def test_a_file_that_changed_on_disk_is_asked_for_again(browser, address, folder):
    shutil.copy(ROOT / "examples/simulated-pilot.csv", folder / "mine.csv")
    with browser.new_page() as page:  # the failed upload is an error in its console
        page.goto(address.replace("/?", "/data?"))
        pick(page, folder / "mine.csv")
        headline(page).to_have_text("Equivalence is shown")
        os.utime(folder / "mine.csv", (0, 0))
        page.locator("[name=guideline]").select_option("ema")
        expect(page.locator("#file-error")).to_contain_text("has changed or moved")
        expect(page.locator("#answer")).to_be_empty()


def test_a_study_file_is_read_anew_when_it_is_chosen_again(page, folder):
    (folder / "plan.toml").write_text("[")
    pick(page, folder / "plan.toml")
    expect(page.locator("#file-error")).to_contain_text("plan.toml")
    (folder / "plan.toml").write_text(PLAN)
    for _ in range(2):
        pick(page, folder / "plan.toml")
        headline(page).to_have_text("20 subjects")
        page.go_back()


def test_users_text_stays_text(page, address, folder):
    markup = '"><i id=planted>x</i>'
    choose(page, "Average bioequivalence")
    page.get_by_text("More options").click()
    page.get_by_label("Pilot study").fill(markup)
    expect(page.locator(".quote")).to_contain_text(markup)
    page.reload()
    expect(page.locator(".quote")).to_contain_text(markup)
    expect(page.locator("#planted")).to_have_count(0)
    page.get_by_role("link", name="Analyse data").click()
    (folder / "a.csv").write_text(
        (ROOT / "examples/simulated-pilot.csv").read_text().replace("response", markup[1:])
    )
    page.get_by_label("Drop your data file").set_input_files(folder / "a.csv")
    expect(page.locator(".quote")).to_contain_text(markup[1:])
    expect(page.locator("#planted")).to_have_count(0)


def test_ctrl_c_ends_it_in_the_middle_of_work_and_leaves_nothing(page, folder):
    with served(folder) as (server, address):
        page.goto(
            address.replace("/?", "/plan/bioequivalence?") + "&cv=0.3&power=0.8&trials=1e8&level=subjects"
        )
        expect(page.locator("#step")).to_have_text("power")
        other = page.context.browser.new_page()
        other.goto(page.url)
        page.goto("about:blank")
        server.send_signal(signal.SIGINT)
        assert (server.wait(60), os.listdir(folder)) == (130, [])
        other.close()
