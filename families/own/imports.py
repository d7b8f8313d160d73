"""The versions of what a Python file imports."""

import ast
import hashlib
import sys
from importlib import metadata
from pathlib import Path


def versions_imported(text: str, folder: Path) -> dict[str, str]:
    """A library has its version. A file beside it has its SHA-256, and its own imports are followed."""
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
