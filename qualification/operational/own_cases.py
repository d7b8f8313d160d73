"""The user's own reference cases, each against what the product answers."""

from pathlib import Path
from typing import Any, NamedTuple

import powerproof
from powerproof.base.accounts import Accounts
from powerproof.base.errors import InputError
from powerproof.families import procedure_named
from powerproof.planning import case_table, grids
from powerproof.planning.options import OPTIONS, implied_command
from powerproof.qualification.checks import Check, Finding, within
from powerproof.qualification.scenarios import described
from powerproof.studies import Procedure
from powerproof.studies.kinds import ANY, NOT_NEGATIVE, Choice
from powerproof.tables import inputs, read_table

_QUANTITIES = Choice(("power", "assurance", "effect", "total", "n", "enrolled", "adjusted-alpha"))


class OwnCases(NamedTuple):
    source: str
    checks: list[Check]
    accounts: Accounts
    warnings: list[str]
    notes: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        return {
            "file": self.source,
            **self.accounts.to_dict(),
            "warnings": self.warnings,
            "notes": self.notes,
        }

    def facts(self) -> list[tuple[str, str]]:
        """What was not used, and what had to be interpreted."""
        unused = [(label, f"in {self.source}, {text}") for label, text in self.accounts.facts()]
        return unused + [("Warning", text) for text in self.warnings] + [("Note", x) for x in self.notes]


def from_file(path: Path, seed: int, design: type[Procedure] | None = None) -> OwnCases:
    """A row for each case: its procedure and keywords, then the quantity, its value and the tolerance.

    The cases of a user's own `design` need not name it.
    """
    designs = [design] if design else []
    table, checks = read_table(path, most_rows=case_table.MOST_CASES), []
    with table.notes_in_errors():
        cases = case_table.read(table, case_table.OWN_COLUMNS[len(designs) : 4], designs=designs)
        for row in cases.rows:
            with case_table.errors_at(row.place):
                own = row.own | {"source": row.own["source"] or row.place}
                named = own["procedure"]
                procedure = design if design and not named else procedure_named(named, designs)
                if design and procedure is not design:
                    raise InputError(
                        f"This case is of {procedure.procedure}, but the evidence is for {design.procedure}."
                    )
                checks.append(_user_case(procedure, own, {"seed": seed} | row.keywords))
    used = list(cases.columns.values())
    warnings = [*cases.warnings, *cases.about_empty_cells, *inputs.warnings(table, used)]
    return OwnCases(
        table.source, checks, inputs.accounts_of(table, used), warnings, (*table.notes, *cases.notes)
    )


def _user_case(procedure: type[Procedure], own: dict[str, Any], given: dict[str, Any]) -> Check:
    quantity = _QUANTITIES.read("quantity", own["quantity"])
    expected, tolerance = (
        ANY.read("expected", own["expected"]),
        NOT_NEGATIVE.read("tolerance", own["tolerance"]),
    )
    command = implied_command(given)
    if len(grids.questions(command, procedure, grids.read_lists(command, procedure, given))) > 1:
        raise InputError("A case takes one value for each keyword, not a list.")

    def examine() -> Finding:
        study = procedure(**{name: x for name, x in given.items() if name not in OPTIONS})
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

    stated = {name: value for name, value in given.items() if name != "seed"}
    return Check("user", procedure.procedure, f"{quantity}: {described(stated)}", examine)
