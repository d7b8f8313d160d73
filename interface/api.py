"""The functions that ask about a study. Their keywords and their help come from the declarations."""

import inspect
import os
import textwrap
from collections.abc import Callable, Mapping
from typing import Any, TypeVar, Unpack

from powerproof import keywords, own_designs, study_file
from powerproof.base.errors import refusal
from powerproof.base.names import refuse_unknown
from powerproof.families import PROCEDURES
from powerproof.planning.data_set import data_set
from powerproof.planning.options import OPTIONS, Options, defaults_of, options_of
from powerproof.planning.question import Question
from powerproof.progress import ProgressBar
from powerproof.results import OWN_ANALYSIS, Result, Results, answered, calculate, results_of
from powerproof.studies import Procedure
from powerproof.studies.parameters import Parameter

Function = TypeVar("Function", bound=Callable[..., Any])


def _documented(declared: Mapping[str, Parameter], doc: str | None) -> str:
    summary, _, rest = inspect.cleandoc(doc or "").partition("\n\nExamples\n")
    lines = [summary, "", "Parameters", "----------"]
    for name, parameter in declared.items():
        lines += [
            f"{name} : {parameter.kind.allowed}",
            textwrap.indent(textwrap.fill(parameter.help, 90), "    "),
        ]
    return "\n".join(lines) + (f"\n\nExamples\n{rest}" if rest else "")


def _by_keyword(defaults: Mapping[str, object]) -> list[inspect.Parameter]:
    return [
        inspect.Parameter(x, inspect.Parameter.KEYWORD_ONLY, default=value) for x, value in defaults.items()
    ]


def _with_options(command: str) -> Callable[[Function], Function]:
    """Show the command's options in the function's signature and help."""

    def decorate(function: Function) -> Function:
        declared, signature = options_of(command), inspect.signature(function)
        *named, rest = signature.parameters.values()
        options = _by_keyword({x: defaults_of(command)[x] for x in declared})
        shown = signature.replace(parameters=[*named, *options, rest])
        function.__signature__ = shown  # type: ignore[attr-defined]
        function.__doc__ = _documented(declared, function.__doc__)
        return function

    return decorate


for _procedure in PROCEDURES.values():
    _procedure.__doc__ = _documented(_procedure.parameters(), _procedure.__doc__)
    _procedure.__signature__ = inspect.Signature(_by_keyword(_procedure.defaults({})))  # type: ignore[attr-defined]


@_with_options("size")
def sample_size(study: Procedure, /, **options: Unpack[keywords.SizeKeywords]) -> Result:
    """The smallest size that reaches a target power or assurance, with its simulated check.

    Any parameter of the study may be given too, and replaces the study's own.

    Examples
    --------
    >>> import powerproof as pp
    >>> pp.sample_size(pp.Bioequivalence(cv=0.3), power=0.8, dropout=0.2).enrolled
    (25, 25)
    """
    return _one("size", study, options)


@_with_options("power")
def power(study: Procedure, /, **options: Unpack[keywords.PowerKeywords]) -> Result:
    """The power at a given size (with priors, the assurance too), with its simulated check.

    Examples
    --------
    >>> import powerproof as pp
    >>> round(pp.power(pp.Bioequivalence(cv=0.3), total=40).power, 4)
    0.8158
    """
    return _one("power", study, options)


@_with_options("effect")
def effect(study: Procedure, /, **options: Unpack[keywords.EffectKeywords]) -> Result:
    """The effect nearest the null that a given size detects with a target power.

    For a two-sided hypothesis it is the one above the null; for equivalence, the one nearest the upper limit.

    Examples
    --------
    >>> import powerproof as pp
    >>> round(pp.effect(pp.MeanDifference(sd=1), n=20, power=0.9).effect, 3)
    1.052
    """
    return _one("effect", study, options)


@_with_options("simulate")
def simulate(study: Procedure, /, **options: Unpack[keywords.SimulateKeywords]) -> Result:
    """Generate every subject of many trials, run the real test on each, and count the rejections.

    With `analysis`, your own runs on the same trials: any callable, or 'FILE.py:NAME' or 'FILE.R:NAME'. It
    gets a mapping from the columns of `generate` to arrays, and returns whether it rejects.
    """
    return _one("simulate", study, options)


@_with_options("verify")
def verify(study: Procedure, /, **options: Unpack[keywords.VerifyKeywords]) -> Result:
    """Formula, simulation and R side by side, in the result's `comparisons`, with its `verdict`.

    For a design of your own, `twin` is a second `analyze`: a function, or a .py or .R file that defines one.
    It gets the same generated trials, and must agree on each.
    """
    return _one("verify", study, options)


@_with_options("generate")
def generate(study: Procedure, /, **options: Unpack[keywords.GenerateKeywords]) -> dict[str, list[Any]]:
    """One simulated trial's data, as columns that pandas, polars and `analyze` take."""
    return data_set(_question("generate", study, options))


_COMMANDS: dict[Callable[..., Result], str] = {
    sample_size: "size",
    power: "power",
    effect: "effect",
    simulate: "simulate",
    verify: "verify",
}


def grid(
    function: Callable[..., Result], study: Procedure, /, **values: Unpack[keywords.GridKeywords]
) -> Results:
    """Call `function` for every combination of values; any parameter or option may be a list or a range.

    Examples
    --------
    >>> import powerproof as pp
    >>> rows = pp.grid(pp.sample_size, pp.Bioequivalence(cv=0.3), cv=[0.2, 0.3], power="0.8 to 0.9 by 0.1")
    >>> [row.total for row in rows]
    [20, 26, 40, 52]
    """
    if function not in list(_COMMANDS):
        raise refusal("function", function, "sample_size, power, effect, simulate or verify")
    _require_study(study)
    with ProgressBar() as progress:
        return calculate(_COMMANDS[function], type(study), study.given_with(values), progress)


def run(
    path: str | os.PathLike[str], /, *, procedure: object = None, **options: Unpack[keywords.RunKeywords]
) -> tuple[Results, ...]:
    """Every analysis of a study file. Options given here replace the file's, where they apply.

    A study file runs no code by itself. If it is about a design of your own, give that design's file or class
    as `procedure`; or a list, if there are several.
    """
    analyses = study_file.read(path, options, own=own_designs.all_named(procedure))
    with ProgressBar() as progress:
        return tuple(answered(each, progress) for each in analyses)


def _one(command: str, study: Procedure, given: Mapping[str, object]) -> Result:
    stated = {name: value for name, value in given.items() if name not in OWN_ANALYSIS}
    with ProgressBar() as progress:
        return results_of([_question(command, study, stated)], progress, given)[0]


def _question(command: str, study: Procedure, given: Mapping[str, object]) -> Question:
    _require_study(study)
    refuse_unknown("option", given, OPTIONS | study.parameters(), options_of(command) | study.parameters())
    changes = {name: given[name] for name in study.parameters() if name in given}
    options = {name: x for name, x in given.items() if name not in changes}
    return Question.of(study.replace(**changes) if changes else study, Options.read(command, options))


def _require_study(study: object) -> None:
    if not isinstance(study, Procedure):
        raise refusal("study", study, "a study such as powerproof.Welch(...)")
