"""The family for two-stage bioequivalence."""

from powerproof.crosscheck import two_stage_bioequivalence as crosscheck
from powerproof.families.family import RChecks
from powerproof.families.normal import NormalFamily
from powerproof.inference import two_stage_bioequivalence as inference
from powerproof.simulation import two_stage_bioequivalence as simulation
from powerproof.studies.procedures.two_stage_bioequivalence import TwoStageBioequivalence

FAMILY: NormalFamily[TwoStageBioequivalence] = NormalFamily(
    study=TwoStageBioequivalence,
    population=simulation.population,
    test=inference.analyse,
    drawn_test=simulation.draw,
    r_checks=RChecks(
        power=crosscheck.power, test_origin=crosscheck.test_origin, analysis=crosscheck.analysis
    ),
)
