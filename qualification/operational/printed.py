"""Reads back what the product prints and saves, as its reader would."""

import re
from html.parser import HTMLParser
from pathlib import Path
from typing import NamedTuple

Columns = dict[str, list[str]]  # cells by their header, in lower case


class Page(NamedTuple):
    text: str
    tables: list[Columns]
    pictures: int


def on_one_line(text: str) -> str:
    return " ".join(text.split())


def paragraphs(text: str) -> list[str]:
    return [on_one_line(each) for each in text.split("\n\n")]


def facts(text: str) -> dict[str, str]:
    """What stands between a terminal's title and its table, by label."""
    labelled = re.split(r"\n(?=\S)", text.split("\n\n")[1])
    return {label: on_one_line(said) for label, _, said in (each.partition("  ") for each in labelled)}


def assumptions(text: str) -> dict[str, tuple[str, str]]:
    """Each assumption among the facts, with its value and its meaning."""
    found = re.findall(r"([a-z-]+) = (\S.*?): (.*?)(?= [a-z-]+ = |$)", facts(text).get("Assumed", ""))
    return {name: (value, meaning) for name, value, meaning in found}


def table(text: str, beginning: str = "") -> Columns:
    """The first table of a terminal's text that begins so. Its rule shows where the columns are."""
    lines = next(x for x in text.split("\n\n") if "\n--" in x and x.startswith(beginning)).splitlines()
    rule = next(number for number, line in enumerate(lines) if line.startswith("--"))
    spans = [slice(*dashes.span()) for dashes in re.finditer("-+", lines[rule])]
    header = [" ".join(line[span] for line in lines[:rule]) for span in spans]
    return _columns([header, *([line[span] for span in spans] for line in lines[rule + 1 :])])


def page(path: Path) -> Page:
    """A PDF's tables are read as part of its text."""
    if path.suffix == ".pdf":
        import pypdf

        sheets = pypdf.PdfReader(path).pages
        text = " ".join(sheet.extract_text() for sheet in sheets)
        return Page(on_one_line(text), [], sum(len(sheet.images) for sheet in sheets))
    if path.suffix == ".docx":
        import docx

        word = docx.Document(str(path))
        tables = [[[cell.text for cell in row.cells] for row in each.rows] for each in word.tables]
        text = " ".join(word.element.xpath("//w:t/text()"))
        return Page(on_one_line(text), list(map(_columns, tables)), len(word.inline_shapes))
    html = _Html()
    html.feed(path.read_text(encoding="utf-8"))
    return Page(on_one_line(html.text), list(map(_columns, html.tables)), html.pictures)


def _columns(rows: list[list[str]]) -> Columns:
    return {
        on_one_line(name).lower(): list(map(on_one_line, cells)) for name, *cells in zip(*rows, strict=True)
    }


class _Html(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.text, self.pictures, self._in_cell = "", 0, False
        self.tables: list[list[list[str]]] = []

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.text += " "
        self.pictures += tag == "img"
        self._in_cell = tag in ("td", "th")
        if tag == "table":
            self.tables.append([])
        elif tag == "tr":
            self.tables[-1].append([])
        elif self._in_cell:
            self.tables[-1][-1].append("")

    def handle_endtag(self, tag: str) -> None:
        self._in_cell = False

    def handle_data(self, data: str) -> None:
        self.text += data
        if self._in_cell:
            self.tables[-1][-1][-1] += data
