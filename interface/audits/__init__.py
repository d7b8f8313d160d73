"""The audit of other people's formulas and tables."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Unpack

from powerproof import docstrings, own_designs
from powerproof.auditing import claims as claimed
from powerproof.auditing import space
from powerproof.auditing.formulas import FormulaAudit
from powerproof.auditing.user_code import TIMEOUT, user_code
from powerproof.audits.result import Audit, Stated
from powerproof.base.errors import InputError
from powerproof.base.names import refuse_unknown
from powerproof.keywords import AuditKeywords
from powerproof.observed.options import READING
from powerproof.planning import case_table
from powerproof.planning.dittos import BLANKS
from powerproof.planning.options import OPTIONS, fresh_seed
from powerproof.planning.simulator import Progress
from powerproof.progress import ProgressBar
from powerproof.studies import Procedure
from powerproof.studies.kinds import Choice, Number
from powerproof.studies.parameters import Parameter
from powerproof.studies.priors import statements
from powerproof.studies.stated_sizes import SIZES
from powerproof.tables import read_table

__all__ = ["Audit", "audit"]

OF_THE_FILE = ("sheet", "decimal", "encoding", "blanks")
AUDIT_OPTIONS = {
    "tolerance": Parameter(
        "largest gap in power that passes", Number(1e-9, 1, closed="low", fraction=True), 0.01
    ),
    "timeout": TIMEOUT,
    **{name: OPTIONS[name] for name in (*SIZES, "allocation", "power", "assurance")},
    "method": Parameter(
        "way to the real power",
        Choice(("exact", "simulated")),
        hint="Default: exact, where the test has an exact power.",
    ),
    "trials": Parameter(
        "most simulated trials at a point", OPTIONS["trials"].kind, hint="Default: what the tolerance needs."
    ),
    **{name: OPTIONS[name] for name in ("seed", "errors", "lost", "jobs")},
    **{name: READING[name] for name in OF_THE_FILE if name in READING},
    "blanks": BLANKS,
}


@docstrings.listing(AUDIT_OPTIONS)
def audit(
    study: str | type[Procedure] | Procedure | None = None,
    /,
    formula: Callable[..., Any] | str | None = None,
    *,
    vary: Mapping[str, Sequence[float] | str] | Sequence[str] | str | None = None,
    claims: object = None,
    **options: Unpack[AuditKeywords],
) -> Audit:
    """Compare a formula for power, or a table of claimed powers and sizes, with the real test.

    Give either `formula` or `claims`. A design of your own needs neither: its type I error, and its formula
    if it has one, are audited over its `space`.

    Parameters
    ----------
    study : Procedure, subclass of Procedure or str, optional
        A study, a procedure's name or class, or the file of a design of your own. You may leave it out if
        the table of claims names its procedures.
    formula : callable or str, optional
        A function that returns the power, or its place as `"FILE.py:NAME"` or `"FILE.R:NAME"`. It is called
        by keyword, and may take any of the study's parameters, `alpha`, `sizes` and `total`. It may take `n`
        if you state or vary that.
    vary : mapping, optional
        The range over which to search each parameter or size, such as
        `{"cv": (0.1, 0.5), "total": (12, 100)}`.
    claims : str, path or data frame, optional
        A table with a row for each claim. A row holds the inputs, the `quantity` that is claimed, and its
        `expected` value.
    **options
        The parameters of the study that do not vary.

    Returns
    -------
    Audit
        The verdict, and the cases on which it rests.

    Raises
    ------
    InputError
        If an option is missing or not allowed, or if a file cannot be read. A failed audit raises nothing.

    Examples
    --------
    The normal approximation to the power of the t test is good in large trials, but not in small ones:

    >>> import powerproof as pp
    >>> from scipy.stats import norm
    >>> def rule_of_thumb(difference, sd, n):
    ...     return norm.cdf(difference / sd * (n / 2) ** 0.5 - 1.96)
    >>> study = pp.MeanDifference(difference=0.8, sd=1)
    >>> pp.audit(study, rule_of_thumb, vary={"n": (50, 200)}).verdict
    'pass'
    >>> pp.audit(study, rule_of_thumb, vary={"n": (5, 50)}).verdict
    'fail'
    """
    with ProgressBar() as progress:
        return audited(study, formula, vary, claims, options, progress)


def audited(
    study: object, formula: object, vary: object, claims: object, given: Mapping[str, Any], progress: Progress
) -> Audit:
    procedure = own_designs.named(study) if study is not None or formula is not None else None
    is_of_a_design = bool(procedure and procedure.own_family and claims is None)
    if is_of_a_design and formula is not None:
        raise InputError(
            "A design of your own is audited with the function formula that it defines. Put yours there, "
            "and leave out `formula`.",
            "formula",
        )
    if not is_of_a_design and (formula is None) == (claims is None):
        raise InputError("audit needs either a `formula` or a table of `claims`.", "formula")
    declared = (procedure.parameters() if procedure else {}) | AUDIT_OPTIONS
    refuse_unknown("option", given, declared)
    given = statements.with_distributions_as_priors(declared, given)
    typed = {name: declared[name].kind.read(name, x) for name, x in given.items() if x is not None}
    fixed: dict[str, Any] = {"seed": fresh_seed()} | (
        study.given_with(typed) if isinstance(study, Procedure) else typed
    )
    tolerance, timeout = (
        fixed.pop("tolerance", AUDIT_OPTIONS["tolerance"].default),
        fixed.pop("timeout", None),
    )
    if procedure and is_of_a_design:
        return _of_a_design(procedure, vary, fixed, typed, tolerance, progress)
    if procedure is None or formula is None:
        if vary:
            raise InputError("`vary` is for a `formula`; a table of `claims` has its own inputs.", "vary")
        shared = {name: x for name, x in fixed.items() if name not in OF_THE_FILE}
        sheet, decimal, encoding, blanks = map(fixed.get, OF_THE_FILE)
        mark = decimal and {"point": ".", "comma": ","}[decimal]
        table = read_table(
            claims, most_rows=case_table.MOST_CASES, sheet=sheet, decimal=mark, encoding=encoding
        )
        with table.notes_in_errors():
            rows, accounts, warnings, notes = claimed.read(table, procedure, shared, blanks)
        stated = Stated(
            procedure, fixed, tolerance, table.source, table.file, notes, accounts=accounts, warnings=warnings
        )
        return Audit(stated, tuple(claimed.judged(rows, tolerance, progress)))
    axes = space.axes_of(procedure, vary)
    fixed = _beside(axes, fixed, typed)
    with user_code("formula", formula, timeout) as code:
        found = FormulaAudit(procedure, fixed, axes, code, tolerance, progress).findings()
    return Audit(Stated(procedure, fixed, tolerance, code.name, code.file, found.notes, timeout), found)


def _of_a_design(
    procedure: Any,
    vary: object,
    fixed: Mapping[str, Any],
    typed: Mapping[str, Any],
    tolerance: float,
    progress: Progress,
) -> Audit:
    from powerproof.auditing import own_design
    from powerproof.audits import of_a_design

    if "timeout" in typed:
        raise InputError(
            "`timeout` is for a `formula` or an `analysis`, and not for a design of your own.", "timeout"
        )
    axes = own_design.axes_of(procedure, vary, fixed)
    return of_a_design.audited(procedure, _beside(axes, fixed, typed), axes, tolerance, progress)


def _beside(axes: Sequence[space.Axis], fixed: Mapping[str, Any], typed: Mapping[str, Any]) -> dict[str, Any]:
    """What stays fixed while these vary. A study's own value gives way, but not one stated beside `vary`."""
    varied = [axis.name for axis in axes]
    for name in fixed:
        if name in typed and name in varied:
            raise InputError(f"`{name}` has a value and is in `vary` too. Keep one.", name)
        if name in ("prior", "joint_prior"):
            raise InputError(f"A formula is audited at fixed values. In place of `{name}`, use `vary`.", name)
        if name in ("power", "assurance", *OF_THE_FILE):
            raise InputError(f"`{name}` is for a table of `claims`, not for a `formula`.", name)
    if SIZES.keys().isdisjoint([*varied, *fixed]):
        raise InputError('The audit needs a size: `total`, `n`, `sizes`, or `vary="total=12:100"`.', "total")
    return {name: value for name, value in fixed.items() if name not in varied}
