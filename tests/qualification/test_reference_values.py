"""Published values, R's recordings, refusals and properties: the same checks that `qualify` runs."""

import pytest
from conftest import failures

from powerproof import crosscheck
from powerproof.crosscheck.oracle import Oracle
from powerproof.qualification import installation, reference_values, refusals
from powerproof.qualification.operational import against_r, properties
from powerproof.qualification.performance import searches
from powerproof.qualification.scenarios import SIMULATED, scenarios
from powerproof.studies import PROCEDURES

procedures = pytest.mark.parametrize("procedure", PROCEDURES)


@procedures
def test_published_values(procedure):
    assert not failures(check for check in reference_values.published(1) if check.procedure == procedure)


def test_just_three_printed_values_differ():
    findings = [check.finding() for check in reference_values.published(1) if check.procedure == "welch"]
    assert sorted(x.expected for x in findings if x.status == "known deviation") == [
        0.80043,
        0.83850,
        0.97628,
    ]


@procedures
def test_tests_match_recorded_r(procedure):
    assert not failures(against_r.checks(list(against_r.analyses(procedure, None)), Oracle(live=False).ask))


@procedures
def test_power_matches_recorded_r(procedure):
    pairings = [each for each in against_r.pairings(procedure, 1, False) if each.group != "r-test"]
    assert not failures(against_r.checks(pairings, Oracle(live=False).ask))


def test_powertost_is_compared_directly_on_enough_scenarios():
    def direct(case, method):
        return [
            x
            for x in crosscheck.power(case.study, case.sizes, method)
            if "::power." in x.function and not x.difference
        ]

    compared = [case for case in scenarios("bioequivalence") if direct(case, "exact")]
    assert len(compared) >= 2000
    assert len({case.study.design for case in compared}) == 11  # all but Balaam's, which is bridged
    assert sum(len(set(case.sizes)) > 1 for case in compared) > 300
    assert sum(bool(direct(case, "simulated")) for case in scenarios("scaled-bioequivalence")[:125]) >= 100


def test_refusals():
    assert not failures(refusals.checks())


@procedures
def test_properties(procedure):
    assert not failures(check for check in properties.checks(1) if check.procedure == procedure)


@procedures
def test_a_registered_procedure_has_reference_values_a_simulator_and_an_r_check(procedure):
    checks = installation.checks(Oracle(live=False), require_r=False)
    assert not failures(check for check in checks if check.procedure == procedure)
    groups = {each.group for each in against_r.pairings(procedure, 1, False)}
    assert "r-test" in groups
    assert groups & {"r-power", "r-simulated"}
    assert len(scenarios(procedure)) >= SIMULATED >= 200


@procedures
def test_files_match_recorded_r(procedure):
    pairings = list(against_r.from_files(procedure))
    assert not failures(against_r.checks(pairings, Oracle(live=False).ask))


@procedures
def test_searches(procedure):
    assert not failures(searches.checks(procedure, 1))


@procedures
def test_a_known_difference_always_has_another_comparison_that_can_fail(procedure):
    strict = {}
    for each in against_r.pairings(procedure, 1, False):
        strict[each.group, each.name] = strict.get((each.group, each.name)) or not each.call.difference
    assert all(strict.values())
