"""One generated trial, as the table that its data manager would hand over."""

from powerproof.families import family_of
from powerproof.planning.question import Question
from powerproof.planning.simulator import Progress, Simulator, Stream
from powerproof.simulation.trials import Columns


def data_set(question: Question, number: int = 0) -> Columns:
    """`number` tells apart the data sets of one seed."""
    simulator = Simulator(question.options, Progress())
    experiment = simulator.experiment(question.study, question.sizes, (Stream.DATA,))
    return family_of(question.study).data_set(experiment, number)
