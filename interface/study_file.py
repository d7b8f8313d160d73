"""Study files: TOML with the same keys as the flags, and one or several analyses."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np

from powerproof.base.errors import InputError, quoted, refusal, unknown
from powerproof.base.names import refuse_unknown
from powerproof.base.notices import Notice
from powerproof.base.read_file import ReadFile
from powerproof.base.version import VERSION
from powerproof.documents.model import printable
from powerproof.families import procedure_named
from powerproof.planning import grids
from powerproof.planning.options import COMMANDS, OPTIONS, fresh_seed, implied_command
from powerproof.presentation.words import written
from powerproof.studies import Procedure
from powerproof.studies.kinds import Choice, Switch, Whole
from powerproof.studies.priors.statements import keyword

FORMAT_VERSION = 1
MOST_BYTES, MOST_ANALYSES = 20 * 10**6, 1000
BYLINE = ("study_id", "author")
_HASHED = {"procedure_sha256": "{}", "helpers_sha256": "A file that {} loads"}
_COMMAND = Choice(("size", "power", "effect", "simulate", "verify"))


@dataclass(frozen=True)
class Calculation:
    """A command, a procedure, and each keyword's values."""

    command: str
    procedure: type[Procedure]
    lists: dict[str, list[Any]]
    title: str = ""
    file_title: str = ""
    place: str = ""  # where in a study file it stands
    file: ReadFile | None = None
    warnings: tuple[str, ...] = ()
    byline: Mapping[str, str] = field(default_factory=dict)  # the file's `study_id` and `author`
    states_seed: bool = True  # or the seed in `lists` is a fresh one

    @property
    def files(self) -> set[ReadFile | None]:
        return {
            self.file,
            *self.procedure.code_files,
            *(joint.file for joint in self.lists.get("joint_prior", ())),
        }

    @contextmanager
    def named_in_errors(self) -> Iterator[None]:
        with _errors_at(self.place):
            yield


def read(
    path: str | os.PathLike[str],
    options: Mapping[str, Any],
    beside: Mapping[str, Path] | None = None,
    own: Sequence[type[Procedure]] = (),
) -> list[Calculation]:
    """Every analysis, all checked before any is run. `options` replace the file's where they apply.

    If `beside` is given, those are the only other files that the study file may name, each by its name alone.
    `own` are the designs whose code the user has named.
    """
    path = Path(os.path.expanduser(path))
    refuse_unknown("option", options, OPTIONS)
    shared, file = _parsed(path)
    with _errors_at(path.name):
        shared = _with_keywords(shared)
        version = Whole(1, 10**6).read("format_version", shared.pop("format_version", 1))
        if version > FORMAT_VERSION:
            raise InputError(
                f"Its format is {version}; powerproof {VERSION} reads up to {FORMAT_VERSION}. Upgrade."
            )
        title, tables = str(shared.pop("title", "")), shared.pop("analysis", [{}])
        byline = {name: str(shared.pop(name)) for name in BYLINE if name in shared}
        tables = tables if isinstance(tables, list) else [tables]
        if not 0 < len(tables) <= MOST_ANALYSES or not all(isinstance(table, dict) for table in tables):
            raise refusal("analysis", tables, f"1 to {MOST_ANALYSES:,} tables, each headed [[analysis]]")
    requests, seed = [], fresh_seed()
    locate = partial(_located, path.parent, beside)
    for number, table in enumerate(tables, 1):
        place = f"{path.name}, analysis {number}" if len(tables) > 1 else path.name
        with _errors_at(place):
            stated = shared | _with_keywords(table)
            request = _request({"seed": seed} | stated, options, locate, own)
            grids.questions(request.command, request.procedure, request.lists)
        states_seed = "seed" in stated
        requests.append(
            replace(request, file_title=title, place=place, file=file, byline=byline, states_seed=states_seed)
        )
    return requests


def text(tables: Sequence[Mapping[str, Any]], about: Mapping[str, str] = {}) -> str:
    """A study file. A table's `remarks` become comments; a list is a grid's values.

    `about` may hold its `title`, `study_id` and `author`.
    """
    parts = [
        f"# Written by powerproof {VERSION} with NumPy {np.__version__}. Run it with: powerproof run FILE\n"
        f"format-version = {FORMAT_VERSION}\n"
    ]
    parts[0] += "".join(f"{_line(name, value)}\n" for name, value in about.items() if value)
    for table in tables:
        lines = [
            f"# {printable(line)}" for remark in table.get("remarks", ()) for line in remark.splitlines()
        ]
        lines.append("[[analysis]]")
        keys = {
            name: x for name, x in table.items() if x is not None and name not in ("remarks", "joint_prior")
        }
        lines += [_line(name, _plain(name, value)) for name, value in keys.items()]
        joint = table.get("joint_prior")
        if isinstance(joint, list):
            for each in joint:
                lines += ["\n[[analysis.joint-prior]]", *_columns(each)]
        elif joint:
            lines += ["\n[analysis.joint-prior]", *_columns(joint)]
        parts.append("\n".join(lines) + "\n")
    return "\n".join(parts)


def _parsed(path: Path) -> tuple[dict[str, Any], ReadFile]:
    import tomllib

    from powerproof.tables import read_bytes
    from powerproof.tables.text import decode

    raw = read_bytes(path, MOST_BYTES)
    content = decode(path.name, raw).replace("\r\n", "\n").replace("\r", "\n")
    try:
        return tomllib.loads(content.replace("\u00a0", " ")), ReadFile.of(path, raw)
    except (ValueError, RecursionError) as error:
        advice = 'Words, ranges and values like 14:8 need straight quotation marks: design = "2x2".'
        raise InputError(f"{path.name} is not valid TOML: {error}. {advice}") from None


def _with_keywords(table: Mapping[str, Any]) -> dict[str, Any]:
    keywords: dict[str, Any] = {}
    for key, value in table.items():
        name = keyword(key)
        if key == "N":  # other programs mean the total
            raise InputError(
                "N could be `total`, the subjects in all, or `n`, those in each arm. Write which."
            )
        if name in ("analysis", "formula", "twin") and isinstance(value, str):
            raise InputError(f"A study file never names code to run. Give --{name} on the command line.")
        if name.startswith("no_"):  # as in the flags --no-check and --no-carryover
            name, value = name[3:], not Switch().read(name, value)
        if name in keywords:
            raise InputError(f"`{name}` is given twice. Keep one.", name)
        keywords[name] = value
    return keywords


def _request(
    given: dict[str, Any],
    options: Mapping[str, Any],
    locate: Callable[[str], Path],
    designs: Sequence[type[Procedure]],
) -> Calculation:
    own = ["procedure", "command", "title", "analysis", "format_version", *BYLINE]
    if "procedure" not in given:
        from difflib import get_close_matches

        for name in given:
            if get_close_matches(name, own, cutoff=0.75):
                raise unknown("key", name.replace("_", "-"), [each.replace("_", "-") for each in own])
        raise InputError('It needs a procedure, as in procedure = "bioequivalence".', "procedure")
    procedure = procedure_named(given.pop("procedure"), designs)
    warnings = tuple(_about_changed_code(procedure, {name: given.pop(name, None) for name in _HASHED}))
    title, command = str(given.pop("title", "")), given.pop("command", None)
    known = [*procedure.parameters(), *OPTIONS]
    for name in given:
        if name not in known:
            if name in own:
                raise InputError(
                    f"{quoted(name)} belongs at the top of the file, above the first [[analysis]]."
                )
            raise unknown("key", name.replace("_", "-"), [each.replace("_", "-") for each in known + own])
    command = _COMMAND.read("command", command or implied_command(given))
    given |= {name: x for name, x in options.items() if x is not None and name in COMMANDS[command]}
    joint = given.get("joint_prior")
    if isinstance(joint, str):
        given["joint_prior"] = locate(joint)
    elif isinstance(joint, list):
        given["joint_prior"] = [locate(each) if isinstance(each, str) else each for each in joint]
    return Calculation(
        command, procedure, grids.read_lists(command, procedure, given), title, warnings=warnings
    )


def _located(folder: Path, beside: Mapping[str, Path] | None, named: str) -> Path:
    if beside is None:
        return folder / os.path.expanduser(named)
    name = PureWindowsPath(named).name  # which takes both kinds of slash
    if name not in beside:
        raise InputError(f"Its joint prior is in another file, {quoted(name)}. Choose both files together.")
    return beside[name]


def _about_changed_code(procedure: type[Procedure], recorded: Mapping[str, object]) -> Iterator[Notice]:
    for name, earlier in recorded.items():
        if earlier is not None and earlier != procedure.code_hashes.get(name):
            what = _HASHED[name].format(procedure.procedure)
            text = f"{what} has changed since this study file was written, so the figures may differ."
            yield Notice("procedure-changed", text)


@contextmanager
def _errors_at(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if not place:
            raise
        raise InputError(f"{place}: {error}", error.parameter, error.value, error.allowed) from None


def _columns(joint_prior: Any) -> list[str]:
    return [_line(name, list(column)) for name, column in dict(joint_prior).items()]


def _plain(name: str, value: Any) -> Any:
    if name == "prior":
        return list(value)
    if isinstance(value, list):
        return [_plain(name, each) for each in value]
    return ":".join(written(each, exact=True) for each in value) if isinstance(value, tuple) else value


def _line(name: str, value: Any) -> str:
    import tomli_w

    def toml(each: Any) -> str:
        return tomli_w.dumps({"x": each}).removeprefix("x = ").rstrip("\n")

    shown = f"[{', '.join(map(toml, value))}]" if isinstance(value, list) else toml(value)
    return f"{name.replace('_', '-')} = {shown}"
