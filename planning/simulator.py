"""The simulations behind one answer, each on a random stream of its own."""

from dataclasses import dataclass
from enum import IntEnum

from powerproof.planning.options import Options
from powerproof.simulation import engine
from powerproof.simulation.engine import Experiment
from powerproof.simulation.tally import Tally
from powerproof.studies import Procedure
from powerproof.studies.conditions import Errors


class Stream(IntEnum):
    """Searches have their own streams, so the figure reported at their answer is not flattered by them."""

    POWER = 0
    NULL = 1
    CENTRE = 2
    SIZE_SEARCH = 3
    EFFECT_SEARCH = 4
    ALPHA_SEARCH = 5
    DATA = 6
    CURVE = 7


class Progress:
    """Hears how much there is to simulate and how much is done. This one keeps it to itself."""

    def expect(self, trials: int) -> None:
        pass

    def advance(self, trials: int) -> None:
        pass

    def begin_row(self, row: int, rows: int) -> None:
        pass


@dataclass(frozen=True)
class Simulator:
    options: Options
    progress: Progress

    def experiment(
        self, study: Procedure, sizes: tuple[int, ...], stream: tuple[int, ...], boundary: int | None = None
    ) -> Experiment:
        options = self.options
        errors = Errors.read(options.errors)
        return Experiment(study, sizes, options.seed, stream, options.level, boundary, errors, options.lost)

    def tally(
        self, study: Procedure, sizes: tuple[int, ...], trials: int, *stream: int, boundary: int | None = None
    ) -> Tally:
        self.progress.expect(trials)
        experiment = self.experiment(study, sizes, tuple(map(int, stream)), boundary)
        return engine.run(experiment, trials, self.options.jobs, self.progress.advance)

    def type_i_error(
        self, study: Procedure, sizes: tuple[int, ...], trials: int, stream: Stream
    ) -> tuple[Tally, int]:
        """The tally on the null boundary where it is larger, and that boundary's index."""
        boundaries = range(len(study.hypothesis.boundaries))
        tallies = [(self.tally(study, sizes, trials, stream, i, boundary=i), i) for i in boundaries]
        return max(tallies, key=lambda each: each[0].rejected)
