"""The analysis of real data, joined to printing and to planning the next trial."""

from dataclasses import replace
from typing import Any, TypeAlias, Unpack, overload

from powerproof.analysis.options import read_options
from powerproof.analysis.result import Analyses, Analysis
from powerproof.base.errors import InputError, quoted
from powerproof.families import analysable, procedure_named
from powerproof.keywords import AnalyzeKeywords
from powerproof.studies import Procedure
from powerproof.studies.analysable import Analysable

__all__ = ["Analyses", "Analysis", "analyze"]

Named: TypeAlias = str | type[Procedure] | Procedure


@overload
def analyze(
    procedure: Named, data: object, /, *, response: str | None = None, **options: Unpack[AnalyzeKeywords]
) -> Analysis: ...
@overload
def analyze(
    procedure: Named,
    data: object,
    /,
    *,
    response: list[str] | tuple[str, ...],
    **options: Unpack[AnalyzeKeywords],
) -> Analyses: ...
def analyze(procedure: Named, data: object, /, **options: Any) -> Analysis | Analyses:
    """Run a procedure's test on a file, a pandas or polars frame, or a mapping of columns.

    Parameters
    ----------
    procedure
        Its name, its class, or a planned study, whose hypothesis and test are then used.
    data
        A row for each measurement, or a column for each treatment or period. The design is read
        from the data.
    **options
        The hypothesis and test, as for the study; `subject`, `period`, `sequence`, `treatment` and
        `response` to name columns; `reference` to name the control; and the other flags of
        `powerproof analyze PROCEDURE --help`. A list as `response` gives `Analyses`, one for each.

    Examples
    --------
    >>> import powerproof as pp
    >>> data = pp.generate(pp.Bioequivalence(cv=0.1, ratio=1), n=12, seed=1)
    >>> pp.analyze("bioequivalence", data).reject
    True
    """
    from powerproof.observed.analysis import analysed
    from powerproof.observed.measurements import table_of

    kind = analysable(_class_of(procedure))
    planned = procedure if isinstance(procedure, Analysable) else None
    asked = read_options(kind, planned, options)
    table, several, found = table_of(data, asked.readings[0]), len(asked.readings) > 1, []
    for reading in asked.readings:
        try:
            found.append(analysed(kind, table, reading, asked.settings))
        except InputError as error:
            if not several:
                raise
            message = f"For {quoted(reading.response)}: {error}"
            raise InputError(message, error.parameter, error.value, error.allowed) from None
    shown = all(each.reject for each in found)
    accounts = [each.accounts for each in found]
    if several:  # what one response used is not unused
        found = [replace(each, accounts=each.accounts.shared_with(accounts)) for each in found]
    rows = tuple(Analysis(**vars(each), reject_all=shown, _asked=asked) for each in found)
    return Analyses(rows) if isinstance(options.get("response"), list | tuple) else rows[0]


def _class_of(procedure: Named) -> type[Procedure]:
    if isinstance(procedure, Procedure):
        return type(procedure)
    return procedure if isinstance(procedure, type) else procedure_named(procedure)
