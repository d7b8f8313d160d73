"""One generated trial, as the table that its data manager would hand over."""

from powerproof.planning.question import Question
from powerproof.planning.simulator import Progress, Simulator, Stream
from powerproof.simulation.trials import Columns, table_of


def data_set(question: Question, number: int = 0) -> Columns:
    """`number` tells apart the data sets of one seed."""
    simulator = Simulator(question.options, Progress())
    experiment = simulator.experiment(question.study, question.sizes, (Stream.DATA,))
    return table_of(experiment.generate(number, 1).data, 0)
