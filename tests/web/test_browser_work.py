"""In Chromium: work stops when it is cancelled, and all that is taken away is of the result on show."""

import io
import json
import re
import shlex
import zipfile

import docx
import openpyxl
import psutil
import pytest
from browsing import choose, downloaded, headline, served
from conftest import cli
from playwright.sync_api import expect

pytest_plugins = ["browsing"]

THREE_PRIORS = (
    "/plan/total-variance?command=power&method=exact&total=60&check=no&var_total_control=0.8&rho=0.7"
    "&ratio=uniform(0.45,0.6)&var_within_treatment=uniform(0.15,0.25)&var_within_control=uniform(0.25,0.35)&"
)
HOURS = "/plan/bioequivalence?command=power&cv=0.3&total=400&trials=1e9&level=subjects&"
SLOW_DESIGN = """
def generate(rng, sizes, shift=1.0):
    return rng.normal(shift, size=sizes[0]), sum(range(1_000_000 * (shift > 0.5)))

def analyze(data):
    return bool(data[0].mean() > 0.6)

null = {"shift": 0}
"""


def assert_falls_idle(server, page):
    """The work would go on for many minutes, so any quiet second within one shows that it has stopped."""
    process = psutil.Process(server.pid)

    def used():
        return sum(sum(each.cpu_times()[:2]) for each in (process, *process.children(recursive=True)))

    for _ in range(60):
        before = used()
        page.wait_for_timeout(1000)
        if used() - before < 0.05:
            return
    pytest.fail("The server is still working.")


def test_cancel_stops_the_drawing_and_a_report(page, folder):
    with served(folder) as (server, address):
        page.goto(address.replace("/?", THREE_PRIORS))
        expect(page.locator("#step")).to_have_text("drawing")
        page.get_by_role("button", name="Cancel").click()
        assert_falls_idle(server, page)
        page.get_by_role("button", name="Word").click()
        expect(page.locator("#saving")).to_contain_text("writing the .docx file")
        page.get_by_role("button", name="Stop the download").click()
        expect(page.locator("#saving")).to_be_hidden()
        assert_falls_idle(server, page)
        assert json.loads(downloaded(page, "JSON"))[0]["total"] == 60


def test_a_quick_answer_comes_while_others_work_and_leaving_stops_them(page, folder):
    (folder / "slow.py").write_text(SLOW_DESIGN)
    with served(folder, "--procedure", "slow.py") as (server, address):
        tabs = [page.context.browser.new_page() for _ in range(5)]
        paths = [THREE_PRIORS, "/plan/slow.py?command=power&shift=1&n=10&trials=1e6&", *[HOURS] * 3]
        for tab, path in zip(tabs, paths, strict=True):
            tab.goto(address.replace("/?", path))
            expect(tab.locator("#step")).to_have_text(re.compile("drawing|power"))
        page.goto(address.replace("/?", "/plan/bioequivalence?cv=0.2&power=0.8&"))
        headline(page).to_have_text("20 subjects")
        expect(page.get_by_alt_text("Power against size")).to_be_visible()
        for tab in tabs:
            expect(tab.locator("#working")).to_be_visible()
            tab.close()
        assert_falls_idle(server, page)


def test_a_request_that_is_not_answered_says_that_it_waits(page):
    choose(page, "Average bioequivalence")
    headline(page).to_have_text("40 subjects")
    held = []
    page.route("**/plan/bioequivalence?*width*", lambda route: held.append(route))
    page.get_by_label("Within-subject CV", exact=True).fill("0.2")
    expect(page.locator("#step")).to_have_text("waiting for powerproof")
    page.get_by_role("button", name="Cancel").click()
    page.unroute("**/plan/bioequivalence?*width*")
    page.get_by_label("Within-subject CV", exact=True).press("Enter")
    headline(page).to_have_text("20 subjects")


def test_six_clicks_give_six_files_of_the_one_result(page, address):
    page.goto(address.replace("/?", "/plan/bioequivalence?cv=0.3&power=0.8&"))  # without a seed
    command = page.locator("[data-source=Command]").text_content()
    seed = int(re.search(r"--seed (\d+)", command)[1])
    page.get_by_label("Title").fill("Tablets & <capsules>")
    page.get_by_label("Study ID").fill("BE/7")
    page.get_by_label("Author").fill("Biometrics")
    files = []
    page.on("download", lambda each: files.append(each))
    page.evaluate("document.querySelectorAll('[data-download]').forEach(each => each.click())")
    expect(page.locator("#saving")).to_be_hidden()
    while len(files) < 6:
        page.wait_for_event("download")
    saved = {
        each.suggested_filename.removeprefix("BE-7-Tablets-capsules."): each.path().read_bytes()
        for each in files
    }
    assert list(saved) == ["docx", "pdf", "html", "xlsx", "json", "toml"]
    assert json.loads(saved["json"]) == cli(f"{shlex.join(shlex.split(command)[1:])} --format json").rows
    assert f"seed = {seed}\n" in saved["toml"].decode()
    assert f"the seed {seed}" in saved["html"].decode()
    names, values = openpyxl.load_workbook(io.BytesIO(saved["xlsx"])).active.values
    assert dict(zip(names, values, strict=True))["check_seed"] == seed
    title, byline, *_ = docx.Document(io.BytesIO(saved["docx"])).paragraphs
    assert (title.text, byline.text[:23]) == ("Tablets & <capsules>", "Study BE/7 · Biometrics")
    page.reload()
    expect(page.get_by_label("Study ID")).to_have_value("BE/7")


def test_a_pilots_link_and_its_study_file_have_one_seed(page):
    page.get_by_role("link", name="Analyse data").click()
    page.locator("#example").click()
    seed = re.search(r"seed=(\d+)", page.locator("#next a").get_attribute("href"))[1]
    assert f"seed = {seed}\n" in downloaded(page, "Study file").decode()
    assert zipfile.is_zipfile(io.BytesIO(downloaded(page, "Excel")))


def test_the_paragraph_and_the_code_can_be_copied(page):
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    choose(page, "Average bioequivalence")
    page.get_by_text("As Python").click()
    for button, shown in (("Copy the paragraph", ".quote"), ("Copy the Python code", "[data-source=Python]")):
        page.get_by_role("button", name=button).click()
        expect(page.get_by_role("button", name="Copied").last).to_be_visible()
        assert page.evaluate("navigator.clipboard.readText()") == page.locator(shown).text_content()


def test_a_command_that_needs_the_study_file_says_so_and_names_it(page, folder):
    choose(page, "Average bioequivalence")
    page.get_by_label("Within-subject CV", exact=True).fill("")
    page.get_by_text("More options").click()
    page.locator("[name=joint_prior]").fill("cv,probability\n0.3,1")
    page.get_by_text("As a command").click()
    expect(page.locator("#code details[open]")).to_contain_text("Download “Study file” first")
    page.get_by_label("Title").fill("My plan")
    expect(page.locator("[data-source=Command]")).to_have_text("powerproof run My-plan.toml")
    (folder / "My-plan.toml").write_bytes(downloaded(page, "Study file"))
    assert cli("run My-plan.toml --format json").rows[0]["total"] == 40  # PowerTOST's help


def test_as_on_windows_whose_registry_has_wrong_types(page, folder):
    (folder / "sitecustomize.py").write_text(
        "import mimetypes\nfor suffix in ('.js', '.css'): mimetypes.add_type('text/plain', suffix)"
    )
    with served(folder, PYTHONPATH=str(folder), POWERPROOF_SHELL="powershell") as (_, address):
        page.goto(address.replace("/?", "/plan/bioequivalence?cv=uniform(0.2,0.4)&power=0.8&"))
        expect(page.locator("[data-source=Command]")).to_contain_text('--prior "cv=uniform(0.2,0.4)"')
        expect(page.locator("#code")).to_contain_text("quoted for PowerShell")
        page.goto("about:blank")  # before its server ends
