"""The analysis of real data, joined to printing and to planning the next trial."""

from dataclasses import replace
from typing import Any, TypeAlias, Unpack, overload

from powerproof import docstrings
from powerproof.analysis.options import read_options
from powerproof.analysis.result import Analyses, Analysis
from powerproof.base.errors import InputError, quoted
from powerproof.families import analysable, procedure_named
from powerproof.keywords import AnalyzeKeywords
from powerproof.observed.options import READING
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
@docstrings.listing({name: each for name, each in READING.items() if name != "response"})
def analyze(procedure: Named, data: object, /, **options: Any) -> Analysis | Analyses:
    """Run a procedure's test on the data of a real trial.

    The design is read from the data. Columns with usual names are recognised, and you can name the others.

    Parameters
    ----------
    procedure : str, subclass of Procedure, or Procedure
        The procedure's name or class. You may also pass the study that you planned, and its hypothesis and
        test are then used.
    data : str, path, data frame or mapping
        A text, Excel or SAS file, a pandas or polars frame, or a mapping from names to columns. It holds a
        row for each measurement, or a column for each treatment or period.
    response : str or list of str, optional
        The column to analyse or, if the data have a column AVAL, a value of PARAMCD. Give a list to analyse
        several responses, all of which must pass.
    power, assurance, dropout : float, optional
        The target and the expected share of dropouts for the next trial. They go into the study file that
        `powerproof.Analysis.to_toml` returns, and do not change the analysis.
    with_priors : bool, optional
        If True, that study file also gets an analysis whose priors carry the uncertainty of these data.
    **options
        The settings of the hypothesis and the test, such as `alpha`, `limits`, `margin` or `guideline`, as
        the procedure's class describes them. An assumption, such as `ratio`, takes the place of its estimate
        in the study file.

    Returns
    -------
    Analysis or Analyses
        The estimate, its interval and the decision. If `response` is a list, there is one for each response.

    Raises
    ------
    InputError
        If the data cannot be read or do not fit the procedure, or if an option is not allowed.

    Examples
    --------
    >>> import powerproof as pp
    >>> data = pp.generate(pp.Bioequivalence(cv=0.2), n=12, seed=1)
    >>> found = pp.analyze("bioequivalence", data)
    >>> [round(limit, 3) for limit in found.interval], found.reject
    ([0.87, 1.092], True)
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
