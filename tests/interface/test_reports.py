"""Reports, plots and tables, opened as their readers would."""

import datetime
import os
import shutil
import subprocess
from html.parser import HTMLParser
from xml.etree import ElementTree

import docx
import openpyxl
import pandas as pd
import pypdf
import pytest
from conftest import CV, EMA, TOTAL, WELCH, cli, every_procedure, flags_of, lacking
from reportlab import platypus

import powerproof as pp
from powerproof.documents import pdf
from powerproof.documents.model import Document, Paragraph

SECTIONS = [
    "Statement for the protocol",
    "Design and hypotheses",
    "Assumptions",
    "Results",
    "Enrolment",
    "Proof by simulation",
    "References",
]
HOSTILE = '=1+1 <script>document.title="ran"</script> <b> & $x_{'


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data


def text_of(path):
    if path.suffix == ".html":
        return Page(path.read_text(encoding="utf-8")).text
    if path.suffix == ".docx":
        return " ".join(docx.Document(path).element.xpath("//w:t/text()"))
    return " ".join(" ".join(page.extract_text() for page in pypdf.PdfReader(path).pages).split())


@pytest.mark.parametrize("suffix", [".html", ".docx", ".pdf"])
def test_a_report_has_every_section_and_the_warnings(suffix, folder):
    assert (
        cli(f"size {flags_of(CV)} --power 0.9 --dropout 0.2 --seed 4321 --report report{suffix}").status == 0
    )
    text = text_of(folder / f"report{suffix}")
    for words in (
        *SECTIONS,
        "585",
        "0.9002",
        "732",
        "does not hold its level",
        "seed = 4321",
        pp.__version__,
        "Quan H",
    ):
        assert words in text


@every_procedure
def test_every_procedure_has_a_self_contained_report(study, folder):
    pp.power(study, n=25, trials=2000).save("report.html")
    tags = Page((folder / "report.html").read_text(encoding="utf-8")).tags
    sources = [attributes["src"] for _, attributes in tags if "src" in attributes]
    assert len(sources) == (4 if study is EMA or study.stage_count > 1 else 3)
    assert all(source.startswith("data:image/png") for source in sources)
    assert not {"script", "link", "a"} & {tag for tag, _ in tags}


def test_the_page_in_a_real_browser(folder):
    browser = (
        shutil.which("chromium") or shutil.which("google-chrome") or lacking("Chromium is not installed")
    )
    (folder / "study.toml").write_text(f"title = '{HOSTILE}'\n" + pp.sample_size(TOTAL, power=0.9).to_toml())
    assert cli("run study.toml --report report.html").status == 0
    probe = """<script>onload = () => { document.body.dataset.seen = [
        [...document.images].filter(image => image.naturalWidth > 500).length,
        document.documentElement.scrollWidth <= innerWidth, document.title == "ran"] }</script>"""
    (folder / "probed.html").write_bytes((folder / "report.html").read_bytes() + probe.encode())
    flags = [
        "--headless",
        "--disable-gpu",
        "--disable-background-networking",
        f"--user-data-dir={folder}/profile",
        "--window-size=600,900",
    ]
    flags += ["--no-sandbox"] * (os.geteuid() == 0)  # Chromium refuses to run as root otherwise
    shown = subprocess.run(
        [browser, *flags, "--dump-dom", (folder / "probed.html").as_uri()],
        capture_output=True,
        encoding="utf-8",
        timeout=120,
    )
    page = Page(shown.stdout)
    assert dict(page.tags)["body"]["data-seen"] == "3,true,false"
    assert HOSTILE in page.text


def test_users_text_stays_text(folder):
    data = pd.DataFrame(pp.generate(WELCH, n=5, seed=1)).rename(columns={"response": HOSTILE})
    analysis = pp.analyze("welch", data)
    for suffix in (".html", ".docx", ".pdf"):
        analysis.save(f"report{suffix}")
        assert HOSTILE in text_of(folder / f"report{suffix}")
    analysis.save("table.xlsx")
    cell, as_response = [x for x in openpyxl.load_workbook("table.xlsx").active[2] if x.value == HOSTILE]
    assert as_response.data_type == "s"
    assert cell.data_type == "s"
    analysis.save("table.csv")
    assert pd.read_csv("table.csv").columns_response[0] == "'" + HOSTILE


def test_tables_hold_numbers(folder):
    assert cli("size bioequivalence --cv 0.2,0.3 --power 0.8 --report t.xlsx --report t.csv").status == 0
    assert list(pd.read_excel("t.xlsx").total) == list(pd.read_csv("t.csv").total) == [20, 40]


@pytest.mark.parametrize("kind", ["power", "effect", "priors", "sensitivity"])
def test_plots_alone(kind, folder):
    line = f"power mean-difference --sd 1 --prior 'difference=normal(0.6,0.2)' --n 30 --plot-kind {kind}"
    assert cli(f"{line} --plot plot.svg --report plot.png").status == 0
    assert ElementTree.parse("plot.svg").getroot().tag.endswith("svg")
    assert (folder / "plot.png").read_bytes().startswith(b"\x89PNG")


def test_the_power_curve_passes_through_the_chapters_figures():
    axes = pp.grid(pp.power, WELCH, n=[100, 400], seed=1).plot().axes[0]
    totals, powers = axes.lines[0].get_data()
    assert (totals[0], powers[0]) == pytest.approx((200, 0.50023), abs=5e-6)  # chapter 280, example 1
    assert axes.containers[0].has_yerr


def test_a_failed_write_leaves_the_old_file_and_no_other(folder, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (folder / "table.csv").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(pp.InputError, match="No space left"):
        pp.power(WELCH, n=9).save("table.csv")
    assert [(path.name, path.read_text()) for path in folder.iterdir()] == [("table.csv", "old")]


def test_a_word_file_has_todays_date_and_its_author(folder):
    pp.power(WELCH, n=20, check=False).save("plan.docx", author="Biometrics")
    properties = docx.Document("plan.docx").core_properties
    assert abs(properties.created - datetime.datetime.now(datetime.UTC)) < datetime.timedelta(hours=1)
    assert (properties.modified, properties.author) == (properties.created, "Biometrics")


def test_no_box_of_a_pdf_is_empty_at_a_page_break(monkeypatch):
    boxes, draw = [], platypus.Table.draw
    monkeypatch.setattr(
        platypus.Table, "draw", lambda table: (boxes.append(table._cellvalues[0][0]), draw(table))
    )
    for lines in range(30, 46):
        for size in ("plain", "small"):
            filler = [Paragraph("line")] * lines + [Paragraph("line", size)]
            pdf.render(Document("", "", [*filler, Paragraph("Warning: " + "words " * 60, "warning")]))
    assert boxes
    assert all(box not in ("", [], ()) for box in boxes)


@pytest.mark.parametrize(
    ("kind", "said"), [("power", "first 6 of 7 scenarios"), ("effect", "first of 7 rows")]
)
def test_a_plot_says_what_it_leaves_out(kind, said):
    rows = pp.grid(pp.sample_size, WELCH, sd_control=range(1, 8), power=0.8, check=False)
    assert said in rows.plot(kind).get_suptitle()
    assert not rows[0].plot(kind).get_suptitle()


def test_a_spreadsheet_gets_the_totals_as_numbers(folder):
    """Chapter 305, example 1: 31 a sequence, and 39 to enrol at 20% dropout. The real test needs 25."""
    cli(
        "size total-variance --ratio 0.5 --var-total-control 0.8 --var-within-treatment 0.2 "
        "--var-within-control 0.3 --rho 0.7 --power 0.9 --dropout 0.2 --trials 1000 --report r.xlsx"
    )
    row = dict(zip(*openpyxl.load_workbook("r.xlsx").active.values, strict=True))
    assert [row[x] for x in ("total", "enrolled_total", "dropouts_total", "exact_total")] == [62, 78, 16, 50]


@pytest.mark.parametrize(("title", "is_said"), [("Исследование β", False), ("試験", True)])
def test_a_pdf_says_if_its_font_lacks_a_character(folder, title, is_said):
    pp.power(pp.Bioequivalence(cv=0.3), total=40, check=False).save("r.pdf", title=title)
    assert ("lacks some characters" in pypdf.PdfReader("r.pdf").pages[0].extract_text()) == is_said


def test_a_study_file_keeps_the_title_the_id_and_the_author(folder):
    cli(
        "power bioequivalence --cv 0.3 --n 9 --no-check --title T1 --study-id S2 --author A3 --write-study "
        "s.toml"
    )
    cli("run s.toml --author A4 --report shell.html")
    pp.run("s.toml")[0].save("python.html")
    for name, byline in {"shell.html": "Study S2 · A4", "python.html": "Study S2 · A3"}.items():
        report = (folder / name).read_text(encoding="utf-8")
        assert ("<h1>T1</h1>" in report, byline in report) == (True, True)
