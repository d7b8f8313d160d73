"""A user's own design, from a file or from functions."""

import os
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from powerproof.base.errors import InputError, refusal
from powerproof.families import names_a_file, procedure_named
from powerproof.planning.options import OPTIONS
from powerproof.studies import Procedure

if TYPE_CHECKING:
    from powerproof.families.own.code import Code

Function = Callable[..., Any]
# The flags, keys and fields that stand beside a procedure's parameters anywhere.
FLAGS = frozenset(
    {
        *OPTIONS,
        *(
            "prior",
            "joint_prior",
            "command",
            "title",
            "format_version",
            "procedure_sha256",
            "helpers_sha256",
            "download",
            "token",
        ),
        *("format", "report", "study_id", "author", "write_study", "plot", "plot_kind", "scheduler", "help"),
        *("analysis", "timeout", "disagreement", "twin", "formula", "vary", "claims"),
        *("sheet", "decimal", "encoding", "blanks"),
    }
)


def procedure(
    file: str | os.PathLike[str] | None = None,
    /,
    *,
    generate: Function | None = None,
    analyze: Function | None = None,
    null: Mapping[str, Any] | Sequence[Mapping[str, Any]] | Function | None = None,
    formula: Function | None = None,
    space: Mapping[str, tuple[float, float]] | None = None,
    arms: int | None = None,
    alpha: float | None = None,
    title: str | None = None,
    meanings: Mapping[str, str] | None = None,
    not_applicable: Mapping[str, str] | Sequence[str] | None = None,
    name: str = "own-design",
) -> type[Procedure]:
    """Make a procedure from a design of your own.

    Give either a file, or the functions `generate` and `analyze` together with `null`.

    Parameters
    ----------
    file : str or path, optional
        A Python or R file that defines `generate`, `analyze`, `null` and any of the optional names below. The
        file is run at once.
    generate : callable
        `generate(rng, sizes, ...)` returns one trial's data, in any form. `rng` is a NumPy generator, and
        `sizes` holds the size of each arm. The other arguments become the parameters of the study. If the
        function has an argument `trials`, it must make that many trials at once.
    analyze : callable
        `analyze(data, ...)` returns whether the trial succeeds. It may also take `alpha`, `sizes`, `rng` and
        any parameter. It may instead return a mapping that holds the decision as `reject`, and other figures,
        which are averaged over the trials.
    null : mapping, list of mappings or callable
        The values of the parameters under the null hypothesis. Give a list if there are several nulls, or a
        function if they depend on other parameters. The first parameter that it names is the effect.
    formula : callable, optional
        A function that returns the claimed power. It may take any parameter, `alpha`, `sizes`, `total` and
        `n`.
    space : mapping, optional
        The lowest and the highest value of each parameter and of `n`. `powerproof.audit`,
        `powerproof.properties` and the strategies search these ranges.
    arms : int, optional
        The number of arms. The default is 2.
    alpha : float, optional
        The significance level of a study that states none. The default is 0.05.
    title : str, optional
        The design's title in reports.
    meanings : mapping, optional
        What each parameter means, in the words that reports should use.
    not_applicable : list or mapping, optional
        The names of any `powerproof.properties` that do not apply, or a mapping from those names to your
        reasons.
    name : str, optional
        A short name for a design that is made from functions.

    Returns
    -------
    subclass of Procedure
        A class like `powerproof.Welch`. Call it with values for the parameters to get a study.

    Raises
    ------
    InputError
        If the file cannot be run, or if the design lacks something that it needs.

    Examples
    --------
    This is a one-sided z test of one sample:

    >>> import powerproof as pp
    >>> def generate(rng, sizes, shift=0.5):
    ...     return rng.normal(shift, 1, sizes[0])
    >>> def analyze(data):
    ...     return data.mean() * len(data) ** 0.5 > 1.645
    >>> ZTest = pp.procedure(generate=generate, analyze=analyze, null={"shift": 0}, arms=1)
    >>> round(pp.power(ZTest(shift=0.5), n=25, seed=1).power, 1)
    0.8
    """
    from powerproof.families.own.loading import code_of
    from powerproof.families.own.python_code import PythonCode

    stated: dict[str, object] = {"generate": generate, "analyze": analyze, "null": null, "formula": formula}
    stated |= {"space": space, "arms": arms, "alpha": alpha, "not_applicable": not_applicable}
    stated |= {"title": title, "meanings": meanings}
    defined = {keyword: value for keyword, value in stated.items() if value is not None}
    if file is None:
        for function in ("generate", "analyze", "formula"):
            if function in defined and not callable(defined[function]):
                raise refusal(function, defined[function], "a function")
        return of_code(PythonCode(str(name), defined))
    if not isinstance(file, str | os.PathLike):
        raise refusal("file", file, "a file's name", "Give functions by keyword, as in generate=generate.")
    if defined:
        raise InputError(
            f"A file defines its design itself. Leave out `{next(iter(defined))}`.", next(iter(defined))
        )
    return of_code(code_of(file))


def of_code(code: "Code") -> type[Procedure]:
    from powerproof.families.own.loading import procedure_of
    from powerproof.planning.case_table import OWN_COLUMNS

    return procedure_of(code, {*FLAGS, *OWN_COLUMNS})


def named(stated: object) -> type[Procedure]:
    """What the user has named or passed in themselves, and so may be a file of code."""
    if isinstance(stated, Procedure):
        return type(stated)
    if isinstance(stated, type) and issubclass(stated, Procedure):
        return stated
    if isinstance(stated, str | os.PathLike) and names_a_file(stated):
        return procedure(stated)
    try:
        return procedure_named(stated)
    except InputError as error:
        if files := [name for suffix in (".py", ".R") if os.path.isfile(name := f"{stated}{suffix}")]:
            error.args = (f"{error} For the design in the file {files[0]}, give its whole name.",)
        raise


def all_named(stated: object) -> list[type[Procedure]]:
    """The own designs of `--procedure`: none, one or several."""
    if stated is None:
        return []
    found = [named(each) for each in (stated if isinstance(stated, list | tuple) else [stated])]
    names = [each.procedure for each in found]
    for each in found:
        if not each.own_family:
            raise refusal("procedure", each.procedure, "a design of your own, in a .py or .R file")
        if names.count(each.procedure) > 1:
            raise InputError(f"Two designs are named {each.procedure}. Rename one of the files.", "procedure")
    return found
