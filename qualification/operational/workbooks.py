"""Excel workbooks for the cases that read one."""

import datetime
import io
import re
from typing import Any


def with_sheets(data: dict[str, list[Any]], titles: list[str]) -> bytes:
    """The data are on the last sheet. Of the others, Empty and Cover hold no table."""
    import openpyxl

    book, content = openpyxl.Workbook(write_only=True), io.BytesIO()
    for title in titles:
        sheet = book.create_sheet(title)
        rows = [["A title"], [], list(data), *zip(*data.values(), strict=True)]
        other = {"Empty": [], "Cover": [["Study", "A-1"], ["Version", 2]]}.get(title, rows[:12])
        for row in rows if title == titles[-1] else other:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


def marked(text: str, marks: dict[str, Any]) -> bytes:
    """The lines of plain CSV as one sheet, with what people do to a sheet."""
    import openpyxl
    from openpyxl.comments import Comment
    from openpyxl.styles import Font

    book, content = openpyxl.Workbook(), io.BytesIO()
    sheet = book.worksheets[0]
    for line in text.splitlines():
        sheet.append([float(x) if re.fullmatch(r"[\d.]+", x) else x or None for x in line.split(",")])
    for row in marks.get("hidden", ()):
        sheet.row_dimensions[row].hidden = True
    for cells in marks.get("merged", ()):
        sheet.merge_cells(cells)
    for cell in marks.get("struck", ()):
        sheet[cell].font = Font(strike=True)
    for cell in marks.get("formatted", ()):
        sheet[cell].font = Font(bold=True)
    for cell, comment in marks.get("comments", {}).items():
        sheet[cell].comment = Comment(comment, "")
    for cell, (hours, minutes) in marks.get("times", {}).items():
        sheet[cell] = datetime.timedelta(hours=hours, minutes=minutes)
    for cell, days in marks.get("clocks", {}).items():  # a duration that is formatted as a time of day
        sheet[cell], sheet[cell].number_format = days, "h:mm"
    for title, note in marks.get("other_sheets", {}).items():
        book.create_sheet(title).append([note])
    book.save(content)
    return content.getvalue()
