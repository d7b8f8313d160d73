"""Another thread can stop any calculation, and a backend that cannot serve is refused."""

import threading
import warnings

import joblib
import pytest
from conftest import ROOT

import powerproof as pp
from powerproof.base.quiet import without_warnings
from powerproof.base.stopping import Cancelled, stoppable

MIXED = pp.Bioequivalence(cv=0.3, design="2x2x4", guideline="fda")


class AfterSomeCheckpoints(threading.Event):
    """Is set once the work is under way, so that it is the inner loops that must notice."""

    left = 20

    def is_set(self):
        self.left -= 1
        return self.left < 0


@pytest.mark.parametrize(
    "work",
    [
        lambda: pp.simulate(MIXED, n=6, lost=0.1, trials=10**9),
        lambda: pp.power(
            pp.WithinCV(prior="difference=normal(-0.1,0.01)", cv_control=0.3),
            n=9,
            method="exact",
            points=9000,
            check=False,
        ),
        lambda: pp.simulate(pp.procedure(ROOT / "examples/ancova.py")(difference=0.5), n=20, trials=10**9),
        lambda: pp.analyze("bioequivalence", ROOT / "examples/simulated-pilot.csv"),
    ],
    ids=["threads", "integrals", "own design", "reading"],
)
def test_work_stops_at_a_checkpoint(work):
    with pytest.raises(Cancelled), stoppable(AfterSomeCheckpoints()):
        work()


def test_joblibs_multiprocessing_backend_is_refused_clearly():
    with joblib.parallel_config(backend="multiprocessing"), pytest.raises(pp.InputError, match="'loky'"):
        pp.simulate(pp.Bioequivalence(cv=0.3), n=20, trials=200_000)


def test_overlapping_threads_leave_the_filters_of_warnings_as_they_were():
    before, first, second = list(warnings.filters), without_warnings(), without_warnings()
    first.__enter__()
    second.__enter__()
    first.__exit__(None, None, None)
    second.__exit__(None, None, None)
    assert warnings.filters == before
