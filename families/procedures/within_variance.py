"""The family for within-subject variances."""

from powerproof.analytic import within_variance as analytic
from powerproof.crosscheck import within_variance as crosscheck
from powerproof.families.family import Formulas, RChecks
from powerproof.families.normal import NormalFamily
from powerproof.inference import within_variance as inference
from powerproof.simulation import within_variance as simulation
from powerproof.studies.procedures.within_variance import WithinVariance

FAMILY: NormalFamily[WithinVariance] = NormalFamily(
    study=WithinVariance,
    population=simulation.population,
    test=inference.analyse,
    drawn_test=simulation.draw,
    formulas=Formulas(published=analytic.published, exact=analytic.exact),
    r_checks=RChecks(power=crosscheck.power, test_origin=crosscheck.test_origin),
)
