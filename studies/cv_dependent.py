"""The ability to seek the worst type I error over the true CV."""

from typing import Self

from powerproof.studies.procedure import Procedure


class CVDependent(Procedure):
    """A study whose type I error depends on the true CV: a scaled rule, or two stages."""

    @property
    def turning_cvs(self) -> tuple[float, ...]:
        """The true CVs at which the rule switches, so that the type I error has a corner."""
        return ()

    @property
    def level_corners(self) -> dict[str, tuple[float, ...]]:
        return dict.fromkeys(("cv", "cv_control"), self.turning_cvs)

    def at_cv(self, cv: float) -> Self:
        """An unchecked copy without priors, whose (reference's) true CV is `cv`."""
        return self.at_centre().at(cv=cv)

    @property
    def cv_caveat(self) -> str:
        """A clause that says what `at_cv` holds fixed, to follow any claim about other CVs."""
        return ""

    def for_every_cv(self) -> Self | None:
        """This study, or the nearest with an exact type I error, at an arbitrary CV; None if none exists."""
        return None
