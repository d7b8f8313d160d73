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
    """Calling it raises AssertionError with the simplest inputs that were found to break it."""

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
    """The ready properties of a design of your own, each as a function for pytest to call.

    They are `same_seed`, `row_order` and, with a formula, `formula_in_range`, `formula_rises` and
    `formula_at_null`. Those that the design lists under `not_applicable` are left out.

    Parameters
    ----------
    procedure
        Its file, or the class that `powerproof.procedure` gave.
    examples
        How many sets of inputs each property tries.
    seed
        With one, the same inputs are tried each time.

    Examples
    --------
    A test file needs only this::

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
