"""The searches behind `powerproof.properties`. Each draws inputs, and says what is wrong at them."""

import copy
from collections.abc import Callable
from typing import Any, NamedTuple

import hypothesis
import numpy as np
from hypothesis import strategies as st

from powerproof import strategies
from powerproof.base.calls import Failure
from powerproof.families.own import data as forms
from powerproof.families.own.batches import batch_of, stated_in
from powerproof.families.own.design import OwnDesign
from powerproof.planning.sensitivity import LEVEL_ALLOWANCE

STATEMENTS = {
    "same_seed": "the same seed gives the same data",
    "row_order": "the decision does not depend on the order of the rows",
    "formula_in_range": "the formula gives a power from 0 to 1",
    "formula_rises": "the formula's power rises with the size",
    "formula_at_null": "the formula gives alpha under the null",
}
_ROUNDING = 1e-6  # of a formula: the errors of SciPy's and R's noncentral distributions are far smaller
_DECISIONS = {0.0: "does not reject", 1.0: "rejects"}


class _Inputs(NamedTuple):
    study: OwnDesign
    sizes: tuple[int, ...]
    number: int  # a seed, or a count of further subjects


class _Broken(Exception):
    """Tells Hypothesis that an example breaks the property."""


def why_not_applicable(design: type[OwnDesign], name: str) -> str:
    declaration = design.declaration
    if name in declaration.not_applicable:
        return f"The design declares that it does not apply. {declaration.not_applicable[name]}".strip()
    if name.startswith("formula") and not declaration.has_formula:
        return "The design has no formula."
    if name in ("same_seed", "row_order"):
        study = design(**declaration.example)
        sizes = (max(study.size_range or [20]),) * declaration.arms
        (found,) = declaration.code.generate(batch_of(study, sizes, [1]))
        if found.failure:
            return ""  # the search reports it
        if name == "same_seed" and forms.digest(found.data) is None:
            return "Two of its data sets cannot be compared."
        if name == "row_order" and _shuffled(study, found.data, 1) is None:
            return "Its data are not in rows that could be shuffled."
    return ""


def counterexample(design: type[OwnDesign], name: str, examples: int, seed: int | None) -> str | None:
    """The simplest that Hypothesis finds, in words."""
    examine, numbers = _SEARCHES[name]
    takes_n = "n" in design.declaration.names_in("formula")

    @st.composite
    def inputs(draw: st.DrawFn) -> _Inputs:
        study: Any = draw(strategies.studies(design))
        is_equal = takes_n or draw(st.integers(0, 1)) == 0 or name in ("same_seed", "row_order")
        return _Inputs(study, draw(strategies.sizes(study, equal=is_equal)), draw(numbers))

    @hypothesis.settings(
        max_examples=examples,
        deadline=None,
        database=None,
        report_multiple_bugs=False,
        suppress_health_check=list(hypothesis.HealthCheck),
        phases=(hypothesis.Phase.generate, hypothesis.Phase.shrink),
        verbosity=hypothesis.Verbosity.quiet,
    )
    @hypothesis.given(inputs())
    def search(drawn: _Inputs) -> None:
        if problem := examine(drawn):
            findings.append(f"With {stated_in(drawn.study.inputs, drawn.sizes)}{problem.rstrip('.')}.")
            raise _Broken

    findings: list[str] = []
    try:
        (search if seed is None else hypothesis.seed(seed)(search))()
    except (_Broken, hypothesis.errors.Flaky):  # code that ignores its seed may fail only once
        return findings[-1]
    return None


def _same_seed(drawn: _Inputs) -> str:
    code, batch = drawn.study.declaration.code, batch_of(drawn.study, drawn.sizes, [drawn.number])
    (first,), (second,) = code.generate(batch), code.generate(batch)
    if first.failure:
        return f" `seed={drawn.number}`, {code.described(first.failure)}"
    return (
        ""
        if forms.digest(first.data) == forms.digest(second.data)
        else f" `seed={drawn.number}`, they differ"
    )


def _row_order(drawn: _Inputs) -> str:
    code, batch = drawn.study.declaration.code, batch_of(drawn.study, drawn.sizes, [drawn.number])
    (found,) = code.generate(batch)
    if found.failure:
        return f" `seed={drawn.number}`, {code.described(found.failure)}"
    other = _shuffled(drawn.study, copy.deepcopy(found.data), drawn.number)
    if other is None:  # too few rows
        return ""
    before, after = (_DECISIONS.get(code.analyze(batch, [x]).reject[0], "fails") for x in (found.data, other))
    return (
        ""
        if before == after
        else f" `seed={drawn.number}`, the test {before}, but with the rows shuffled it {after}"
    )


def _shuffled(study: OwnDesign, data: Any, seed: int) -> Any:
    declaration = study.declaration
    return forms.shuffled(data, np.random.default_rng(seed), declaration.makes_many_at_once, declaration.arms)


def _formula_in_range(drawn: _Inputs) -> str:
    power = _claimed(drawn.study, drawn.sizes)
    if isinstance(power, Failure):
        return f", {drawn.study.declaration.code.described(power)}"
    return "" if -_ROUNDING <= power <= 1 + _ROUNDING else f", it gives {power:.6g}"


def _formula_rises(drawn: _Inputs) -> str:
    study, more = drawn.study, tuple(n + drawn.number for n in drawn.sizes)
    before, after = _claimed(study, drawn.sizes), _claimed(study, more)
    # A failure breaks `formula_in_range`. Under H0 a power need not rise.
    if (
        isinstance(before, Failure)
        or isinstance(after, Failure)
        or not study.hypothesis.is_true(study.effect)
    ):
        return ""
    if before < study.alpha:  # the effect lies on the side that a one-sided test does not look for
        return ""
    if (
        2 * study.alpha < before < 1 - 2 * study.alpha
        and _claimed(study, tuple(4 * n for n in more)) == before
    ):
        return f", it gives {before:.6f}, and the same with over four times the subjects"
    if after >= before - _ROUNDING:
        return ""
    return f", it gives {before:.6f}, but {after:.6f} with {drawn.number} more in each arm"


def _formula_at_null(drawn: _Inputs) -> str:
    """With several nulls, as for equivalence, the error may rightly be less than alpha."""
    study = drawn.study
    nulls = study.own_family.nulls(study)
    for null in nulls:
        power = _claimed(null, drawn.sizes)
        if isinstance(power, Failure):
            return f", under the null {study.declaration.code.described(power)}"
        excess = (power - study.alpha) / study.alpha
        if excess > LEVEL_ALLOWANCE or (excess < -LEVEL_ALLOWANCE and len(nulls) == 1):
            return f", it gives {power:.4g} under the null"
    return ""


def _claimed(study: OwnDesign, sizes: tuple[int, ...]) -> float | Failure:
    found: float | Failure = study.own_family.formula_values([(study.inputs, sizes)])[0]
    return found


_SEEDS = st.integers(0, 2**31 - 2)
_SEARCHES: dict[str, tuple[Callable[[_Inputs], str], st.SearchStrategy[int]]] = {
    "same_seed": (_same_seed, _SEEDS),
    "row_order": (_row_order, _SEEDS),
    "formula_in_range": (_formula_in_range, st.just(0)),
    "formula_rises": (_formula_rises, st.integers(1, 20)),
    "formula_at_null": (_formula_at_null, st.just(0)),
}
