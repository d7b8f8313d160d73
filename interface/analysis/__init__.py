"""The analysis of real data, joined to printing and to planning the next trial."""

from os import PathLike
from pathlib import Path
from typing import Unpack

from powerproof.analysis.options import read_options
from powerproof.analysis.result import Analysis
from powerproof.keywords import AnalyzeKeywords
from powerproof.studies import Procedure, procedure_named

__all__ = ["Analysis", "analyze"]


def analyze(
    procedure: str | type[Procedure] | Procedure, data: object, /, **options: Unpack[AnalyzeKeywords]
) -> Analysis:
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
        `powerproof analyze PROCEDURE --help`.

    Examples
    --------
    >>> import powerproof as pp
    >>> data = pp.generate(pp.Bioequivalence(cv=0.1, ratio=1), n=12, seed=1)
    >>> pp.analyze("bioequivalence", data).reject
    True
    """
    from powerproof.observed.analysis import analysed

    planned = procedure if isinstance(procedure, Procedure) else None
    kind = (
        type(planned) if planned else procedure if isinstance(procedure, type) else procedure_named(procedure)
    )
    reading, settings, plan = read_options(kind, planned, options)
    file = Path(data).absolute() if isinstance(data, str | PathLike) else None
    return Analysis(**vars(analysed(kind, data, reading, settings)), _plan=plan, _file=file)
