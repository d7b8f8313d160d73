"""Tables of priors, as people save them."""

import pytest
from conftest import NONINFERIOR, WELCH

import powerproof as pp


def test_a_joint_table_is_rescaled_and_read_from_a_file(folder):
    (folder / "prior.csv").write_text("Difference;SD control;Prob\n0,5;5;3\n-0,5;4;1\n")
    study = pp.Welch(joint_prior="prior.csv", sd_treatment=3, **NONINFERIOR)
    powers = [
        pp.power(WELCH, difference=d, sd_control=s, n=50, check=False).power for d, s in ((0.5, 5), (-0.5, 4))
    ]
    assert pp.power(study, n=50, check=False).assurance == pytest.approx(0.75 * powers[0] + 0.25 * powers[1])


def test_remarks_are_ignored_but_a_spreadsheet_error_is_no_comment(folder):
    path = folder / "prior.csv"
    path.write_text("#made by hand, in a hurry\ndifference,probability,Remarks\n1,1,high\n# 2,1,\n3,1,\n")
    assert WELCH.replace(difference=None, joint_prior=path).priors.means() == {"difference": 2}
    path.write_text("difference,probability\n1,1\n#DIV/0!,1\n3,1\n")
    with pytest.raises(pp.InputError, match="line 3: '#DIV/0!'"):
        WELCH.replace(difference=None, joint_prior=path)
