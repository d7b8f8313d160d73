"""The family for reference-scaled bioequivalence."""

from powerproof.analytic import scaled_bioequivalence as analytic
from powerproof.crosscheck import scaled_bioequivalence as crosscheck
from powerproof.families.family import Formulas, RChecks
from powerproof.families.normal import NormalFamily
from powerproof.inference import scaled_bioequivalence as inference
from powerproof.simulation import scaled_bioequivalence as simulation
from powerproof.studies.procedures.scaled_bioequivalence import ScaledBioequivalence

FAMILY: NormalFamily[ScaledBioequivalence] = NormalFamily(
    study=ScaledBioequivalence,
    population=simulation.population,
    test=inference.analyse,
    drawn_test=simulation.draw,
    formulas=Formulas(exact=analytic.exact, approximate=analytic.approximate),
    r_checks=RChecks(
        power=crosscheck.power, test_origin=crosscheck.test_origin, adjusted_alpha=crosscheck.adjusted_alpha
    ),
)
