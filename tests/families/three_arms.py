"""A family from outside the package: two doses against a control, with a yes/no endpoint."""

from typing import ClassVar

import numpy as np
from scipy import special

from powerproof.families import Family, Formulas
from powerproof.simulation.trials import Decisions, Groups
from powerproof.studies import Procedure
from powerproof.studies.designs import Design
from powerproof.studies.hypotheses import Hypothesis
from powerproof.studies.kinds import Number
from powerproof.studies.parameters import assumption
from powerproof.studies.purposes import Purpose

RATE, GAIN = Number(0.05, 0.5, closed="both"), Number(-0.05, 0.5, closed="both")


class TwoDoses(Procedure):
    """Show that either of two doses has more responders than a control."""

    procedure = "two-doses"
    title = "Two doses against a control"
    purpose = Purpose.MEANS
    example: ClassVar = {"gain_high": "0.3", "gain_low": "0.2", "rate_control": "0.3"}
    methods = ("published", "simulated")
    effect_name = "gain_high"
    no_effect = 0.0
    success_rule = "any"

    gain_high: float = assumption("gain in the response rate under the high dose", GAIN)
    gain_low: float = assumption("gain in the response rate under the low dose", GAIN)
    rate_control: float = assumption("response rate under the control", RATE)

    @property
    def layout(self):
        return Design.of("T|X|R", "parallel")

    @property
    def arm_names(self):
        return ["on the high dose", "on the low dose", "on control"]

    @property
    def hypothesis(self):
        return Hypothesis("greater", (0.0,), self.alpha / 2)  # Bonferroni's share

    @property
    def hypotheses(self):
        return {"gain_high": self.hypothesis, "gain_low": self.hypothesis}

    @property
    def test_name(self):
        return "z-test of arcsine-transformed rates, with Bonferroni's adjustment"

    @property
    def rates(self):
        return [self.rate_control + gain for gain in (self.gain_high, self.gain_low, 0.0)]


def angle(rate):
    """Its variance is 1 / n, whatever the rate."""
    return 2 * np.arcsin(np.sqrt(rate))


def normal_approximation(study, sizes):
    """Given the control's error, the two tests are independent."""
    *doses, control = map(angle, study.rates)
    critical, neither = -special.ndtri(study.hypothesis.level), 0.0
    for error, weight in zip(*special.roots_hermitenorm(30), strict=True):
        share = weight / np.sqrt(2 * np.pi)
        for dose, n in zip(doses, sizes[:2], strict=True):
            needed = control + error / np.sqrt(sizes[2]) + critical * np.sqrt(1 / n + 1 / sizes[2])
            share = share * special.ndtr((needed - dose) * np.sqrt(n))
        neither = neither + share
    return 1 - neither


class TwoDosesFamily(Family):
    study = TwoDoses
    formulas = Formulas(published=normal_approximation)

    def generate(self, study, sizes, rng, trials):
        arms = zip("TXR", sizes, study.rates, strict=True)
        return Groups.of(
            {name: rng.random((trials, n)) < np.reshape(rate, (-1, 1)) for name, n, rate in arms}
        )

    def analyze(self, study, data):
        control, scores = data.under("R"), []
        for dose in (data.under("T"), data.under("X")):
            gain = angle(dose.mean(axis=1)) - angle(control.mean(axis=1))
            scores.append(gain / np.sqrt(1 / dose.shape[1] + 1 / control.shape[1]))
        return Decisions(np.transpose(scores) > -special.ndtri(study.hypothesis.level))

    def nulls(self, study):
        return [study.at(gain_high=0.0), study.at(gain_high=0.0, gain_low=0.0), study.at(gain_low=0.0)]
