"""The answer to a data file: what each column was taken for, the verdict, and the way on to a plan."""

import contextlib
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

from powerproof import analysis
from powerproof.analysis import Analyses
from powerproof.analysis.options import options_of
from powerproof.base.errors import InputError, unknown
from powerproof.observed import columns
from powerproof.observed.measurements import table_of
from powerproof.observed.options import Reading
from powerproof.planning import grids
from powerproof.presentation import findings
from powerproof.presentation.words import as_keywords
from powerproof.studies.analysable import Analysable
from powerproof.tables import Table, binary
from powerproof.tables.table import Added
from powerproof.web import forms, messages, sources, views
from powerproof.web.forms import Field
from powerproof.web.jobs import Event, Watch
from powerproof.web.uploads import Upload

ROLES = ("subject", "period", "sequence", "treatment", "replicate", "group", "stage")
_ALWAYS_SHOWN = (
    "subject",
    "period",
    "sequence",
    "treatment",
    "group",
    "stage",
    "reference",
    "guideline",
    "rule",
    "scheme",
)
_SEVERAL = ("where", "ignore", "missing", "metric")  # in one field, between semicolons
_MOST_CHOICES = 60
Lists = Mapping[str, list[str]]


def events(
    procedure: type[Analysable], typed: Lists, upload: Upload, folder: Path, token: str, watch: Watch
) -> Iterator[Event]:
    spell = messages.spelling(options_of(procedure))
    table = found = problem = None
    with upload.on_disk(folder) as path:
        try:
            given = _keywords(procedure, typed)
            table = table_of(path, Reading(**{x: given.get(x) for x in ("sheet", "decimal", "encoding")}))
            watch.begin("analysing", "", None)
            found = _with_users_file_name(analysis.analyze(procedure, path, **given))
        except InputError as error:
            problem = error
        has_sheets = (table and any(typed.get("sheet", ()))) or (problem and problem.parameter == "sheet")
        known = binary.format_of(upload.content)
        sheets = known.sheet_titles(path) if has_sheets and known else ()
    try:
        if found and "download" in typed:
            yield views.download(found, typed["download"][0], folder)
            return
        yield {"fields": views.rendered("data_fields", **_fields(procedure, typed, table, found, sheets))}
        if found:
            stated = {name: list(x) if isinstance(x, tuple) else x for name, x in given.items() if x != ()}
            yield {
                "answer": views.rendered(
                    "verdict",
                    found=found,
                    lead=views.fragment([*findings.remarks(found, "warning", spell), *findings.lead(found)]),
                    details=views.fragment(findings.details(found, spell)),
                    sources=sources.of_an_analysis(procedure, upload.name, stated, found._command()),
                ),
                "checked": True,
            }
            yield {"next": views.rendered("next", **_plans(procedure, found, token))}
            yield from _forest(found)
    except InputError as error:
        problem = error
    if problem:
        yield {
            "error": spell(str(problem)),
            "field": messages.field_at_fault(problem, options_of(procedure)),
        }


def _keywords(procedure: type[Analysable], typed: Lists) -> dict[str, Any]:
    declared = options_of(procedure)
    given: dict[str, Any] = {"response": tuple(filter(None, typed.get("response", ())))}
    for name in typed.keys() - {"response", "download"}:
        if name not in declared:
            raise unknown("field", name, declared)
        if value := typed[name][0].strip():
            several = tuple(each.strip() for each in value.split(";"))
            given[name] = several if name in _SEVERAL else forms.switched(declared[name], value)
    return given


def _with_users_file_name(found: Analyses) -> Analyses:
    """Place the file in the working folder, so that reports name the user's file and not our copy."""
    file = found[0].file
    assert file
    return Analyses(
        tuple(replace(each, file=file._replace(path=Path.cwd() / file.path.name)) for each in found)
    )


def _fields(
    procedure: type[Analysable],
    typed: Lists,
    table: Table | None,
    found: Analyses | None,
    sheets: tuple[str, ...],
) -> dict[str, Any]:
    names = tuple(dict.fromkeys(table.names_of_content if table else ()))[:_MOST_CHOICES]
    taken = dict(found[0].columns) if found else {}
    if table and not found:
        with contextlib.suppress(InputError):
            taken = columns.find_roles(table, Reading())
    labels = _labels(table, typed.get("treatment", [""])[0] or taken.get("treatment"))
    headings = tuple(name for name, kind in table.added.items() if kind is Added.HEADING) if table else ()
    choices = dict.fromkeys(ROLES, names + headings) | {
        "reference": labels,
        "test_product": labels,
        "sheet": sheets,
    }
    fields = []
    for name, parameter in options_of(procedure).items():
        value = typed.get(name, [""])[0]
        own = {}
        if choices.get(name):
            own["choices"] = tuple(dict.fromkeys(filter(None, (*choices[name], value))))
        is_main = name in _ALWAYS_SHOWN or bool(value or (name == "sheet" and sheets))
        field = Field.of(name, parameter, value, is_main=is_main, **own)
        if name in _SEVERAL:
            field = replace(field, hint=field.hint.replace("Repeatable", "Semicolons separate several"))
        if name in ROLES:
            field = replace(field, default=taken.get(name, "none"))
        fields.append(field)
    parameters = _labels(table, taken.get("paramcd", "").partition(" = ")[0])
    chosen = [each.response for each in found] if found else typed.get("response", [])
    used = {
        *map(taken.get, ROLES),
        *filter(columns.names_stages, names),
        *filter(columns.names_dosing_groups, names),
    }
    candidates = parameters or tuple(x for x in names if x not in used)
    return {
        "fields": [each for each in fields if each.name != "response"],
        "responses": {name: name in chosen for name in (*candidates, *chosen)},
        "spell": messages.spelling(options_of(procedure)),
    }


def _labels(table: Table | None, column: str | None) -> tuple[str, ...]:
    if not table or not column or table.names.count(column) != 1:
        return ()
    return tuple(filter(None, table.labels(column)[0][:_MOST_CHOICES]))


def _plans(procedure: type[Analysable], found: Analyses, token: str) -> dict[str, Any]:
    try:
        tables = found._study_tables()
    except InputError as error:
        return {"plans": [], "problem": as_keywords(str(error))}
    plans = []
    for each in tables:
        given = {
            name: x for name, x in each.items() if name not in ("title", "remarks", "command", "procedure")
        }
        texts = forms.texts_of(
            each["command"], procedure, grids.read_lists(each["command"], procedure, given)
        )
        address = f"/plan/{procedure.procedure}?{urlencode({'token': token} | texts)}"
        plans.append({"title": each["title"], "remarks": each["remarks"][1:], "address": address})
    return {"plans": plans, "problem": ""}


def _forest(found: Analyses) -> Iterator[Event]:
    from powerproof.presentation import analysis_plots

    if found[0].study.lognormal:
        with views.DRAWING:
            figure, caption = analysis_plots.forest(found)
            drawn = views.picture(figure)
        yield {"plot": drawn, "caption": caption}
