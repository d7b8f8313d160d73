"""Members that the classes of release 0.1.0 showed by accident. They stay for programs that use them."""

from collections.abc import Sequence
from typing import Any

from powerproof.studies.guidelines import Entry


class _IsAdaptive:
    """A descriptor, since `is_adaptive` could be read from a class as well as from a study."""

    def __get__(self, study: object, procedure: Any) -> bool:
        return bool(procedure.stage_count > 1)


class ReleasedMembers:
    """The last base of each of those classes. A class that has the ability overrides these answers.

    Nothing in powerproof may use them, and a new procedure does not take this base.
    """

    is_adaptive = _IsAdaptive()

    @property
    def turning_cvs(self) -> tuple[float, ...] | None:
        return None

    @property
    def cv_caveat(self) -> str:
        return ""

    def at_cv(self: Any, cv: float) -> Any:
        return self.at_centre().at(cv=cv)

    def for_every_cv(self) -> Any:
        return None

    def first_metric(self) -> Any:
        return self

    def fixed_design(self: Any) -> Any:
        return self.in_one_stage() or self

    @property
    def guided(self) -> dict[str, Entry]:
        return {}

    def shortfall(self, sizes: Sequence[int]) -> str:
        return ""
