"""The family for between-subject variances."""

from powerproof.analytic import between_variance as analytic
from powerproof.crosscheck import variance_components as crosscheck
from powerproof.families.family import Formulas, RChecks
from powerproof.families.normal import NormalFamily
from powerproof.inference import between_variance as inference
from powerproof.simulation import between_variance as simulation
from powerproof.studies.procedures.between_variance import BetweenVariance

FAMILY: NormalFamily[BetweenVariance] = NormalFamily(
    study=BetweenVariance,
    population=simulation.population,
    test=inference.analyse,
    drawn_test=simulation.draw,
    formulas=Formulas(published=analytic.published, exact=analytic.exact),
    r_checks=RChecks(power=crosscheck.power, test_origin=crosscheck.test_origin),
)
