"""The family for total variances."""

from powerproof.analytic import total_variance as analytic
from powerproof.crosscheck import variance_components as crosscheck
from powerproof.families.family import Formulas, RChecks
from powerproof.families.normal import NormalFamily
from powerproof.inference import total_variance as inference
from powerproof.simulation import total_variance as simulation
from powerproof.studies.procedures.total_variance import TotalVariance

FAMILY: NormalFamily[TotalVariance] = NormalFamily(
    study=TotalVariance,
    population=simulation.population,
    test=inference.analyse,
    drawn_test=simulation.draw,
    formulas=Formulas(published=analytic.published, exact=analytic.exact),
    r_checks=RChecks(power=crosscheck.power, test_origin=crosscheck.test_origin),
)
