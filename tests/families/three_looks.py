"""A family from outside the package, with nothing optional but its looks: a group-sequential z-test."""

from typing import ClassVar

import numpy as np
from scipy import special

from powerproof.families import Family
from powerproof.simulation.trials import Decisions, Groups
from powerproof.studies import Procedure
from powerproof.studies.designs import NAMED
from powerproof.studies.hypotheses import Hypothesis
from powerproof.studies.kinds import ANY, POSITIVE
from powerproof.studies.parameters import assumption
from powerproof.studies.purposes import Purpose

SHARES_OF_ALPHA = (0.1, 0.3, 0.6)


class ThreeLooks(Procedure):
    """Show a higher mean in three equal stages, and stop early for success or futility."""

    procedure = "three-looks"
    title = "Two means with three looks"
    purpose = Purpose.MEANS
    example: ClassVar = {"difference": "1", "sd": "1"}
    methods = ("simulated",)
    effect_name = "difference"
    no_effect = 0.0
    stage_count = 3

    difference: float = assumption("difference of the means (treatment − control)", ANY)
    sd: float = assumption("known SD", POSITIVE)

    @property
    def layout(self):
        return NAMED["parallel"]

    @property
    def hypothesis(self):
        return Hypothesis("greater", (0.0,), self.alpha)

    @property
    def test_name(self):
        return "z-test after each of three equal stages, stopping for futility if z is below 0"


class ThreeLooksFamily(Family):
    study = ThreeLooks

    def generate(self, study, sizes, rng, trials):
        difference, sd = np.reshape(study.difference, (-1, 1)), np.reshape(study.sd, (-1, 1))
        treatment, control = (sd * rng.standard_normal((trials, n)) for n in sizes)
        return Groups.of({"T": difference + treatment, "R": control})

    def analyze(self, study, data):
        look = max(data.stages, default=1)
        treatment, control = data.under("T"), data.under("R")
        se = study.sd * np.sqrt(1 / treatment.shape[1] + 1 / control.shape[1])
        z = (treatment.mean(axis=1) - control.mean(axis=1)) / se
        rejected = z > -special.ndtri(study.alpha * SHARES_OF_ALPHA[look - 1])
        goes_on = ~rejected & (z > 0)
        further = tuple(np.where(goes_on, arm.shape[1] // look, 0) for arm in (treatment, control))
        return Decisions(rejected, further_sizes=further)

    def extend(self, study, data, sizes, rng):
        planned = [data.under(arm).shape[1] // max(data.stages, default=1) for arm in "TR"]
        stage = self.generate(study, planned, rng, trials=len(data.response))
        return data.followed_by(stage.first({"T": sizes[0], "R": sizes[1]}))

    def nulls(self, study):
        return [study.at(difference=0.0)]
