"""That the published values and R's recordings are complete. The wheel's qualification runs their checks."""

import pytest
from conftest import failures, recorded

from powerproof.crosscheck.oracle import Oracle
from powerproof.crosscheck.request import Request
from powerproof.families import PROCEDURES, r_calls
from powerproof.qualification import installation
from powerproof.qualification.operational import against_r, published
from powerproof.qualification.performance import sweeps
from powerproof.qualification.scenarios import SIMULATED, scenarios

procedures = pytest.mark.parametrize("procedure", PROCEDURES)


def comparisons_with_r(procedure):
    yield from against_r.checks(procedure, recorded())
    for part in sweeps.parts([procedure]):
        yield from part.checks(recorded())


def test_every_published_command_is_run():
    names = [check.name for name in PROCEDURES for check in published.checks(name, recorded())]
    assert sum("--no-check" in name for name in names) == 474


def test_just_three_printed_values_differ():
    findings = [check.finding() for check in published.checks("welch", recorded())]
    assert sorted(x.expected for x in findings if x.deviation == "D5") == [0.80043, 0.83850, 0.97628]


def test_powertost_is_compared_directly_on_enough_scenarios():
    def direct(case, method):
        calls = r_calls.power(Request(case.inputs, case.study, case.sizes, method))
        return [
            x
            for x in calls
            if x.function in ("powertost_power", "powertost_scaled_power") and not x.deviation
        ]

    compared = [case for case in scenarios("bioequivalence", 0, 3200) if direct(case, "exact")]
    assert len(compared) >= 2000
    assert len({case.study.design for case in compared}) == 11  # all but Balaam's, which is bridged
    assert sum(len(set(case.sizes)) > 1 for case in compared) > 300
    assert sum(bool(direct(case, "simulated")) for case in scenarios("scaled-bioequivalence")[:125]) >= 100


@procedures
def test_a_call_that_may_deviate_always_has_another_that_cannot(procedure):
    for case in scenarios(procedure, 0, 125 if procedure.startswith("scaled") else 3200):
        request = Request(case.inputs, case.study, case.sizes, case.study.methods[0])
        for calls in (r_calls.power(request), r_calls.size(request)):
            assert not calls or not all(call.deviation for call in calls)


@procedures
def test_a_registered_procedure_has_reference_values_a_simulator_and_an_r_check(procedure):
    checks = installation.checks(Oracle(live=False), require_r=False)
    assert not failures(check for check in checks if check.procedure == procedure)
    assert {check.group for check in comparisons_with_r(procedure)} & {"r-power", "r-simulated"}
    assert len(scenarios(procedure)) == SIMULATED >= 200
