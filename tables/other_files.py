"""Names the kind of a file that holds no table, such as a PDF or a picture, by its first bytes."""

import re

from powerproof.base.errors import InputError

_REMEDY = "Save the table itself as CSV or as an Excel workbook."
_KINDS = {
    rb"\s*%PDF-": "a PDF",
    rb"\x89PNG": "a picture (PNG)",
    rb"\xff\xd8\xff": "a picture (JPEG)",
    rb"GIF8[79]a": "a picture (GIF)",
    rb"II\*\x00|MM\x00\*": "a picture (TIFF)",
    rb"BM.{4}\x00{4}": "a picture (BMP)",
    rb"RIFF.{4}WEBP": "a picture (WebP)",
    rb".{4}ftyp(hei|mif|avif)": "a picture (HEIF)",
    rb"(<\?xml[^>]*>)?\s*(<!DOCTYPE svg|<svg\b)": "a picture (SVG)",
    rb"\{\\rtf": "a text document (RTF)",
}
# By a part that each of these zip archives has.
_ARCHIVES = {"word/document.xml": "a Word document", "ppt/presentation.xml": "a PowerPoint presentation"}


def refuse(source: str, content: bytes) -> None:
    for signature, kind in _KINDS.items():
        if re.match(signature, content[:500], re.DOTALL):
            raise InputError(f"{source} is {kind}, which powerproof cannot read. {_REMEDY}")


def refuse_archive(source: str, parts: list[str]) -> None:
    """For a zip archive, as a workbook is, with these parts."""
    for part, kind in _ARCHIVES.items():
        if part in parts:
            raise InputError(f"{source} is {kind}, which powerproof cannot read. {_REMEDY}")
    if "[Content_Types].xml" not in parts and "mimetype" not in parts:
        raise InputError(f"{source} is a zip archive, and no Excel workbook. Unpack it first.")
