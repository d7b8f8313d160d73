"""Properties that any design should have, searched by Hypothesis over a user's `space`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from powerproof import own_designs
from powerproof.base.errors import refusal
from powerproof.studies import Procedure
from powerproof.studies.kinds import Whole


@dataclass(frozen=True, repr=False)
class Property:
    """A property that a design of your own should have, as `powerproof.properties` returns it.

    Call it without arguments to search for inputs that break it. The call returns None if it finds none.
    Otherwise it raises `AssertionError` with the simplest such inputs.

    Attributes
    ----------
    name : str
        The property's short name, such as `"same_seed"`.
    statement : str
        What the property claims, in words.

    Examples
    --------
    >>> import powerproof as pp
    >>> design = pp.procedure(
    ...     generate=lambda rng, sizes, shift=0.5: rng.normal(shift, 1, sizes[0]),
    ...     analyze=lambda data: data.mean() * len(data) ** 0.5 > 1.645,
    ...     null={"shift": 0},
    ...     space={"shift": (0.1, 1), "n": (5, 50)},
    ...     arms=1,
    ... )
    >>> holds = pp.properties(design, examples=10)[0]
    >>> holds.name, holds.statement
    ('same_seed', 'the same seed gives the same data')
    >>> holds()
    """

    name: str
    statement: str
    _search: Callable[[], str | None]

    def __call__(self) -> None:
        __tracebackhide__ = True  # pytest shows the finding, and not this code
        if finding := self._search():
            raise AssertionError(f"It is not true that {self.statement}. {finding}")

    def __repr__(self) -> str:
        return self.name


def properties(procedure: Any, /, *, examples: int = 100, seed: int | None = None) -> list[Property]:
    """List the properties that a design of your own should have, each as a test that you can call.

    Every design should give the same data for the same seed (`same_seed`), and the same decision for any
    order of the rows (`row_order`). A formula should give a power from 0 to 1 (`formula_in_range`), rise
    with the size (`formula_rises`), and give alpha under the null hypothesis (`formula_at_null`). Each test
    uses the Hypothesis library to search the design's `space` for inputs that break the property.

    Parameters
    ----------
    procedure : str, path or subclass of Procedure
        The design's file, or the class that `powerproof.procedure` returned.
    examples : int, optional
        The number of sets of inputs that each property tries.
    seed : int, optional
        With a seed, the same inputs are tried each time.

    Returns
    -------
    list of Property
        The properties that apply. Those that the design lists under `not_applicable` are left out.

    Raises
    ------
    InputError
        If `procedure` is not a design of your own.

    Examples
    --------
    >>> import powerproof as pp
    >>> design = pp.procedure(
    ...     generate=lambda rng, sizes, shift=0.5: rng.normal(shift, 1, sizes[0]),
    ...     analyze=lambda data: data.mean() * len(data) ** 0.5 > 1.645,
    ...     null={"shift": 0},
    ...     space={"shift": (0.1, 1), "n": (5, 50)},
    ...     arms=1,
    ... )
    >>> for holds in pp.properties(design, examples=10):
    ...     holds()

    With pytest, a test file needs only this::

        @pytest.mark.parametrize("holds", pp.properties("ancova.py"), ids=str)
        def test_property(holds):
            holds()
    """
    from powerproof import property_searches
    from powerproof.families.own.design import OwnDesign
    from powerproof.presentation.words import as_keywords

    design: type[Procedure] = own_designs.named(procedure)
    if not issubclass(design, OwnDesign):
        raise refusal("procedure", design.procedure, "a design of your own")
    count = Whole(1, 10**6).read("examples", examples)

    def search_for(name: str) -> Callable[[], str | None]:
        return lambda: as_keywords(property_searches.counterexample(design, name, count, seed) or "")

    return [
        Property(name, statement, search_for(name))
        for name, statement in property_searches.STATEMENTS.items()
        if not property_searches.why_not_applicable(design, name)
    ]
