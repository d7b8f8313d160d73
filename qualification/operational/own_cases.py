"""The user's own reference cases, each against what the product answers."""

import math
from pathlib import Path
from typing import Any

import powerproof
from powerproof.base.errors import InputError, unknown
from powerproof.planning.options import OPTIONS, implied_command
from powerproof.qualification.checks import Check, Finding, within
from powerproof.qualification.scenarios import described, questions
from powerproof.studies import PROCEDURES, procedure_named
from powerproof.studies.kinds import ANY, NOT_NEGATIVE, Choice, Number, Switch, Whole
from powerproof.studies.priors.statements import keyword
from powerproof.tables import Table, read_table

MOST_CASES = 10_000
_QUANTITIES = Choice(("power", "assurance", "effect", "total", "n", "enrolled", "adjusted-alpha"))
_OWN_COLUMNS = ("procedure", "quantity", "expected", "tolerance", "reason", "source")


def from_file(path: Path, seed: int) -> list[Check]:
    """A row for each case: its procedure and keywords, then the quantity, its value and the tolerance."""
    table = read_table(path, most_rows=MOST_CASES)
    declared = OPTIONS | {name: x for each in PROCEDURES.values() for name, x in each.parameters().items()}
    columns: dict[str, list[Any]] = {}
    for column in table.names_of_content:
        name = keyword(column)
        if name not in declared and name not in _OWN_COLUMNS:
            raise unknown(f"column of {table.source},", name, [*_OWN_COLUMNS, *declared])
        if name in columns:
            raise InputError(f"{table.source} has two columns for {name}. Remove one.")
        kind = declared[name].kind if name in declared else ANY if name in ("expected", "tolerance") else None
        columns[name] = _cells(table, column, kind)
    for name in _OWN_COLUMNS[:4]:
        if name not in columns:
            raise InputError(
                f"{table.source} needs a column '{name}'. Its own are: {', '.join(_OWN_COLUMNS)}."
            )
    checks = []
    for row in range(len(table)):
        try:
            given = {name: cells[row] for name, cells in columns.items() if cells[row] != ""}
            if "joint_prior" in given:
                given["joint_prior"] = path.absolute().parent / given["joint_prior"]
            checks.append(_user_case({"seed": seed, "source": table.place(row)} | given))
        except InputError as error:
            raise InputError(f"{table.place(row)}: {error}") from None
    return checks


def _cells(table: Table, column: str, kind: object) -> list[Any]:
    if isinstance(kind, Number | Whole):
        return ["" if math.isnan(x) else x for x in table.numbers(column).tolist()]
    switches = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
    return [switches.get(x.lower(), x) if isinstance(kind, Switch) else x for x in table.texts(column)]


def _user_case(given: dict[str, Any]) -> Check:
    own = {name: given.pop(name, None) for name in _OWN_COLUMNS}
    procedure, quantity = (
        procedure_named(own["procedure"]).procedure,
        _QUANTITIES.read("quantity", own["quantity"]),
    )
    expected, tolerance = (
        ANY.read("expected", own["expected"]),
        NOT_NEGATIVE.read("tolerance", own["tolerance"]),
    )
    if "prior" in given:
        given["prior"] = given["prior"].split(";")
    command = implied_command(given)
    if len(questions(command, procedure, given)) > 1:
        raise InputError("A case takes one value for each keyword, not a list.")

    def examine() -> Finding:
        study = PROCEDURES[procedure](**{name: x for name, x in given.items() if name not in OPTIONS})
        options = {name: x for name, x in given.items() if name in OPTIONS} | {"check": False}
        answer = getattr(powerproof, {"size": "sample_size"}.get(command, command))(study, **options)
        derived: dict[str, Any] = {
            "n": max(answer.sizes),
            "enrolled": answer.enrolled and sum(answer.enrolled),
        }
        observed = derived[quantity] if quantity in derived else getattr(answer, quantity.replace("-", "_"))
        if observed is None:
            raise InputError(f"This calculation gives no {quantity}.")
        return within(expected, observed, tolerance, own["reason"] or "Set by the user.", own["source"])

    inputs = {name: value for name, value in given.items() if name != "seed"}
    return Check("user", procedure, f"{quantity}: {described(inputs)}", examine)
