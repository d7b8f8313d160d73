"""The family for within-subject CVs."""

from powerproof.analytic import within_cv as analytic
from powerproof.crosscheck import within_cv as crosscheck
from powerproof.families.family import Formulas, RChecks
from powerproof.families.normal import NormalFamily
from powerproof.inference import within_cv as inference
from powerproof.simulation import within_cv as simulation
from powerproof.studies.procedures.within_cv import WithinCV

FAMILY: NormalFamily[WithinCV] = NormalFamily(
    study=WithinCV,
    population=simulation.population,
    test=inference.analyse,
    drawn_test=simulation.draw,
    formulas=Formulas(published=analytic.published, exact=analytic.exact),
    r_checks=RChecks(power=crosscheck.power, test_origin=crosscheck.test_origin),
)
