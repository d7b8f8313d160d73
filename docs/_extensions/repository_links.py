"""Makes the links that work on GitHub work in the site too.

The README becomes the front page. Any other file or folder outside docs/ that a page links to gets a page of
its own, under files/.
"""

import html
import re
from collections.abc import Iterator
from pathlib import Path

from docutils import nodes
from pygments.lexers import find_lexer_class_for_filename
from sphinx import addnodes
from sphinx.application import Sphinx

DOCS = Path(__file__).resolve().parent.parent
ROOT = DOCS.parent
BEFORE_DOWNLOADS_ARE_COLLECTED = 400


def move_readme(app: Sphinx, path: Path, parent: str, text: list[str]) -> None:
    """Its links are written from the root of the repository, but the front page is in docs/."""
    if path.name == "README.md":
        from_docs = re.sub(r"\]\((?!#|\w+:)", "](../", text[0])
        text[0] = from_docs.replace("](../docs/", "](")


def link_to_front_page(app: Sphinx, page: str, text: list[str]) -> None:
    up = "../" * page.count("/")
    text[0] = text[0].replace(f"]({up}../README.md", f"]({up}index.md")


def link_to_outside_files(app: Sphinx, tree: nodes.document) -> None:
    page = app.env.docname
    for link in [*tree.findall(addnodes.download_reference), *tree.findall(addnodes.pending_xref)]:
        if link.get("reftype") != "myst":
            continue
        written = link["reftarget"].partition("#")[0]
        if link.get("refdomain") == "doc":  # MyST has dropped the ending, and names the file from docs/
            target = (DOCS / f"{written}.md").resolve()
        else:
            target = ((DOCS / page).parent / written).resolve()
        if target.exists() and target.is_relative_to(ROOT) and not target.is_relative_to(DOCS):
            app.env.metadata[page].setdefault("outside", []).append(target)
            address = app.builder.get_relative_uri(page, page_of(target))
            link.replace_self(nodes.reference("", "", *link[0].children, refuri=address, internal=True))


def page_of(path: Path) -> str:
    return f"files/{path.relative_to(ROOT).as_posix()}"


def contents(folder: Path) -> list[Path]:
    return sorted(each for each in folder.iterdir() if each.name != "__pycache__" and each.name[0] != ".")


def outside_pages(app: Sphinx) -> Iterator[tuple[str, dict[str, str], str]]:
    waiting = [path for each in app.env.metadata.values() for path in each.get("outside", ())]
    done = set()
    while waiting:
        path = waiting.pop()
        if path in done:
            continue
        done.add(path)
        if path.is_dir():
            waiting += contents(path)
        title = html.escape(path.relative_to(ROOT).as_posix())
        body = listing(path) if path.is_dir() else shown_file(app, path)
        yield page_of(path), {"title": title, "body": f"<h1>{title}</h1>{body}"}, "page.html"


def listing(folder: Path) -> str:
    names = (html.escape(each.name) for each in contents(folder))
    items = "".join(f'<li><a href="{folder.name}/{name}.html">{name}</a></li>' for name in names)
    return f"<ul>{items}</ul>"


def shown_file(app: Sphinx, path: Path) -> str:
    """A link to a copy of the file, and its text if it has any."""
    copy = Path(app.outdir, page_of(path))
    copy.parent.mkdir(parents=True, exist_ok=True)
    copy.write_bytes(path.read_bytes())
    download = f'<p><a href="{html.escape(path.name)}" download>Download this file</a></p>'
    try:
        text = path.read_text(encoding="utf-8")
    except UnicodeDecodeError:
        return download
    lexer = find_lexer_class_for_filename(path.name, text)
    language = lexer.aliases[0] if lexer else "text"
    return download + app.builder.highlighter.highlight_block(text, language, force=True)


def setup(app: Sphinx) -> None:
    app.connect("include-read", move_readme)
    app.connect("source-read", link_to_front_page)
    app.connect("doctree-read", link_to_outside_files, BEFORE_DOWNLOADS_ARE_COLLECTED)
    app.connect("html-collect-pages", outside_pages)
