"""What a Python file imports: the files beside it, and the versions of its libraries."""

import ast
import hashlib
import importlib
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from powerproof.base.read_file import ReadFile

_helpers: set[str] = set()  # the modules that designs have imported from beside themselves
_folders: set[str] = set()  # that were added to the path for them


@contextmanager
def imports_beside(file: Path) -> Iterator[list[ReadFile]]:
    """Lets the block import the files beside `file`, and then lists them.

    Another design's helpers are forgotten first, lest a twin run its design's helper of the same name.
    """
    folder = str(file.parent)
    for name in _helpers:
        sys.modules.pop(name, None)
    _helpers.clear()
    if folder in _folders or folder not in sys.path:
        _folders.add(folder)
        others = [each for each in sys.path if each in _folders and each != folder]
        sys.path[:] = [*(each for each in sys.path if each not in _folders), folder, *others]
    importlib.invalidate_caches()
    before = set(sys.modules)
    found: list[ReadFile] = []
    try:
        yield found
    finally:
        for name in sorted(sys.modules.keys() - before):
            path = Path(getattr(sys.modules[name], "__file__", None) or "")
            top = file.parent / name.partition(".")[0]
            if path.is_file() and (path == top.with_suffix(".py") or path.is_relative_to(top)):
                _helpers.add(name)
                found.append(ReadFile.of(path, path.read_bytes()))


def versions_imported(text: str, folder: Path) -> dict[str, str]:
    """A library has its version. A file beside it has its SHA-256, and its own imports are followed."""
    from importlib import metadata

    found: dict[str, str] = {}
    distributions = metadata.packages_distributions()
    waiting, seen = _imported(text), set()
    while waiting:
        module = waiting.pop()
        if module in seen or module in sys.stdlib_module_names:
            continue
        seen.add(module)
        if module in distributions:
            found |= {name: metadata.version(name) for name in distributions[module]}
            continue
        files = [
            x for x in (folder / f"{module}.py", *sorted((folder / module).rglob("*.py"))) if x.is_file()
        ]
        for file in files:
            content = file.read_bytes()
            found[file.relative_to(folder).as_posix()] = f"SHA-256 {hashlib.sha256(content).hexdigest()}"
            waiting += _imported(content)
        if not files:
            found[module] = "unknown version"
    return dict(sorted(found.items()))


def _imported(source: str | bytes) -> list[str]:
    names = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names += [each.name for each in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            names.append(node.module)
    return [name.partition(".")[0] for name in names]
