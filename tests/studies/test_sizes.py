"""Sizes in whole numbers."""

import powerproof as pp
from powerproof.studies.sizes import enrolment, share_out


def test_whole_numbers_survive_floating_point():
    assert enrolment([21], 0.3) == (30,)
    assert share_out(90, (0.7, 0.3)) == (63, 27)
    assert pp.TotalVariance(
        ratio=0.7, var_total_control=90, var_within_treatment=63, var_within_control=1, rho=0
    )
