"""In Chromium: nothing typed is lost or pinned, errors stand at their field, and what matters is in view."""

import base64
import json
import struct

import pytest
from browsing import both_widths, choose, downloaded, drop, headline
from conftest import cli
from playwright.sync_api import expect

import powerproof as pp

pytest_plugins = ["browsing"]


def open_study(page, *paths):
    page.get_by_role("link", name="Plan a trial").click()
    page.get_by_label("Open a study file").set_input_files(list(paths))


def test_the_fields_of_another_command_outlast_back_and_reload(page):
    choose(page, "Average bioequivalence")
    page.get_by_label("Target power").fill("0.9")
    headline(page).to_have_text("52 subjects")  # PowerTOST's
    page.get_by_label("the power", exact=True).check()
    expect(page.locator("#answer .lead")).to_have_text("with 52 subjects")
    page.locator("[name=total]").fill("30")
    expect(page.locator("#answer .lead")).to_have_text("with 30 subjects")
    page.go_back()
    expect(page.locator("#answer .lead")).to_have_text("with 52 subjects")
    page.reload()
    page.get_by_label("the sample size").check()
    headline(page).to_have_text("52 subjects")
    page.reload()
    page.get_by_label("the power", exact=True).check()
    expect(page.locator("[name=total]")).to_have_value("52")


def test_a_reopened_study_follows_another_guideline(page, folder):
    choose(page, "Reference-scaled bioequivalence")
    page.get_by_label("Title").fill("Our pivotal study")
    page.get_by_label("Study ID").fill("BE-9")
    (folder / "plan.toml").write_bytes(downloaded(page, "Study file"))
    open_study(page, folder / "plan.toml")
    headline(page).to_have_text("28 subjects")  # these sizes are PowerTOST's
    expect(page.get_by_label("Title")).to_have_value("Our pivotal study")
    expect(page.get_by_label("Study ID")).to_have_value("BE-9")
    for name in ("rule", "model", "method", "level", "alpha", "other_treatments"):
        expect(page.locator(f"[name={name}]")).to_have_value("")
    page.get_by_label("Guideline to follow").select_option("fda")
    headline(page).to_have_text("24 subjects")
    assert json.loads(downloaded(page, "JSON"))[0]["inputs"]["rule"] == "fda"


def test_a_large_prior_in_a_file_of_its_own_opens_and_outlasts_a_reload(page, folder):
    rows = "".join(f"{0.2 + i / 210_000},{0.9 + i % 100 / 1000},1\n" for i in range(20_000))
    (folder / "prior.csv").write_text(f"cv,ratio,probability\n{rows}")
    study = (
        "procedure = 'bioequivalence'\njoint-prior = 'prior.csv'\ntotal = 40\ncheck = false\nmethod = "
        "'published'"
    )
    (folder / "plan.toml").write_text(study)
    open_study(page, folder / "plan.toml")
    expect(page.locator("#file-error")).to_contain_text("Choose both files together")
    drop(page, folder / "prior.csv", folder / "plan.toml")
    expect(page.locator("#answer .lead")).to_have_text("with 40 subjects")
    page.locator("[name=total]").fill("50")
    (folder / "plan.toml").write_text(study.replace("40", "50"))
    expected = f"{100 * cli('run plan.toml --format json').rows[0]['assurance']:.1f}% assurance"
    headline(page).to_have_text(expected)
    page.reload()
    headline(page).to_have_text(expected)


def test_lists_of_switches_and_of_laws_open(page, folder):
    (folder / "plan.toml").write_text(
        "procedure = 'bioequivalence'\ncv = 0.3\nn = 9\ndesign = 'dual'\ntrials = 500\n"
        "carryover = [true, false]\nerrors = ['normal', 't(5)']"
    )
    open_study(page, folder / "plan.toml")
    expect(page.locator("#answer tbody tr")).to_have_count(4)


def test_an_unclosed_prior_is_blamed_on_its_own_field(page):
    choose(page, "Average bioequivalence")
    page.locator("[name=cv]").fill("uniform(0.2,0.4)")
    page.locator("[name=ratio]").fill("normal(0.95,0.02")
    expect(page.locator("[data-field=ratio] .error")).to_contain_text("“Ratio of the geometric means")
    assert page.locator("[aria-invalid]").evaluate_all("all => all.map(x => x.name)") == ["ratio"]


def test_the_answer_stays_in_view_with_its_hypothesis_and_adjusted_alpha(page):
    choose(page, "Reference-scaled bioequivalence")
    page.get_by_text("More options").click()
    page.locator("[name=cv]").fill("0.3")
    page.locator("[name=adjust_alpha]").select_option("yes")
    line = "size scaled-bioequivalence --guideline ema --design 2x2x4 --ratio 0.9 --cv 0.3 --power 0.8"
    (row,) = cli(f"{line} --method exact --adjust-alpha --no-check --format json").rows
    expect(page.locator(".tiles")).to_contain_text(f"Adjusted alpha{row['adjusted_alpha']}")
    expect(page.locator(".hypothesis")).to_contain_text("lies between 0.8 and 1.25")
    page.evaluate("scrollTo(0, document.documentElement.scrollHeight)")
    assert page.evaluate("scrollY") > 500
    for selector in (".headline", ".hypothesis"):
        expect(page.locator(selector)).to_be_in_viewport(ratio=1)


def test_superiority_by_a_margin_is_found_by_that_name(page):
    page.get_by_text("Superiority by a margin").click()
    page.get_by_role("link", name=pp.WithinCV.title + ": an example").click()
    expect(page.locator(".hypothesis")).to_contain_text("to show superiority by a margin")
    expect(page.locator("[name=null]")).to_be_visible()
    expect(page.locator("#plan").get_by_text("superiority by a margin").first).to_be_visible()


def test_a_field_shows_only_where_it_can_apply(page):
    choose(page, "Average bioequivalence")
    page.get_by_text("More options").click()
    names = ("model", "variances", "carryover", "correlation", "points", "worst_case", "other_treatments")

    def expect_only(*shown):
        for name in names:
            expect(page.locator(f"[name={name}]")).to_be_visible(visible=name in shown)

    expect_only("model")
    page.locator("[name=design]").fill("dual,parallel")
    expect_only("model", "variances", "carryover")
    page.locator("[name=variances]").select_option("unequal")
    page.locator("[name=design]").fill("2x2")
    page.locator("[name=second_cv]").fill("uniform(0.2,0.3)")
    expect_only("model", "correlation", "points")
    expect(page.locator("#unused")).to_contain_text("“Variances of parallel groups”")
    page.locator("[name=second_cv]").fill("")
    headline(page).to_have_text("40 subjects")
    page.locator("[name=design]").fill("parallel")
    expect(page.locator(".quote")).to_contain_text("Welch")


def test_carryover_that_is_on_by_default_can_always_be_turned_off(page):
    choose(page, "Ratio of two means in a cross-over")
    page.locator("[name=design]").fill("2x2")
    expect(page.locator("[data-field=design] .error")).to_be_visible()
    page.get_by_text("More options").click()
    page.locator("[name=carryover]").select_option("no")
    expect(page.locator(".headline")).to_be_visible()


@both_widths
def test_a_plots_lettering_can_be_read(page):
    choose(page, "Total variances")
    plot = page.get_by_alt_text("Power against size")
    png = base64.b64decode(plot.get_attribute("src").partition(",")[2])
    (dots,) = struct.unpack(">I", png[16:20])
    (dots_a_metre,) = struct.unpack(">I", png[png.index(b"pHYs") + 4 :][:4])
    inches = dots / dots_a_metre / 0.0254
    assert 8 / 72 * plot.bounding_box()["width"] / inches > 10  # the smallest lettering has 8 points


@pytest.mark.parametrize("page", ["phone"], indirect=True)
def test_on_a_phone_nothing_covers_the_answer_or_the_field_in_use(page):
    is_on_top = """each => {
      const box = each.getBoundingClientRect();
      return [box.top + 2, box.bottom - 2].every(y => each.contains(document.elementFromPoint(box.x + 9, y)));
    }"""
    choose(page, "Average bioequivalence")
    page.get_by_text("More options").click()
    page.locator("[name=level]").select_option("subjects")
    page.locator("[name=trials]").fill("1e9")
    page.evaluate("scrollTo(0, 0)")
    expect(page.locator("#glance")).to_be_visible()
    for field in page.locator("#plan :is(input:not([type]), select):visible").all():
        field.focus()
        assert field.evaluate(is_on_top)
    page.locator("#result").evaluate("each => each.scrollIntoView()")
    expect(page.locator("#glance")).to_be_hidden()
    assert all(page.locator(each).evaluate(is_on_top) for each in (".headline", "#cancel"))


def test_a_two_stage_plan_that_defeats_itself_says_so(page):
    choose(page, "Two-stage bioequivalence")
    page.locator("[name=ratio]").fill("0.9")
    expect(page.locator("#answer .warning")).to_contain_text(
        ["Stage 2 will be too small", "stops many trials"]
    )
