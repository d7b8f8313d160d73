"""Each remedy that a message offers is accepted."""

import contextlib
import io
import itertools
import json
import re
import shlex

import click
import pandas as pd
import pytest

from powerproof import cli, validation_data
from powerproof.base.errors import InputError
from powerproof.families import PROCEDURES
from powerproof.presentation.words import as_flags
from powerproof.qualification.operational import cases, data_files, product

# One keyword with its value, or several that go together. "This test with …" only describes.
REMEDY = re.compile(
    r"(?<!test with )(?<!guideline's )`[a-z_]+=[^`]+`(?: `where=[^`]+`|(?<=parallel\"`) and `replicates=1`)*"
)
NAMES_A_COLUMN = re.compile(r"Column '(\w+)' (?:seems to hold|may hold).*name (?:it|the column) with `(\w+)`")


def outcome(arguments):
    """The refusal, or else the warnings and notes, with their keywords."""
    out = io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(io.StringIO()):
        try:
            cli.powerproof.main([*arguments, "--format", "json"], standalone_mode=False)
        except InputError as error:
            return error, [str(error)]
        except click.UsageError as error:
            return error, []
    rows = json.loads(out.getvalue())
    return None, [
        x for row in (rows if isinstance(rows, list) else [rows]) for x in row["warnings"] + row["notes"]
    ]


def without(arguments, keyword):
    """Without the flag that a remedy is to replace, and its value."""
    flag = as_flags(f"`{keyword}`")
    if flag not in arguments:
        return arguments
    at = arguments.index(flag)
    has_value = not "".join(arguments[at + 1 : at + 2]).startswith("--")
    return [*arguments[:at], *arguments[at + 1 + has_value :]]


def refused_remedies(arguments):
    """Also how many were tried. After a refusal a remedy may lead on to another, but about something else."""
    first, messages = outcome(arguments)
    remedies = {remedy for text in messages for remedy in REMEDY.findall(text)}
    remedies |= {f'`{x[2]}="{x[1]}"`' for text in messages if (x := NAMES_A_COLUMN.search(text))}
    refused = []
    for remedy in remedies:
        keyword = re.match(r"`(\w+)", remedy)[1]
        kept = without(arguments, "metric") if keyword == "metric" else arguments
        if first and re.search("in its place|Leave it out|say `n=|write `n=|or `total=", str(first)):
            kept = without(kept, first.parameter)
        error, _ = outcome([*kept, *shlex.split(as_flags(remedy.replace("` and `", "` `")))])
        said = str(error).partition(" Note: ")[0]
        is_about_it = f"`{keyword}` " in said or remedy in said or "does not suit" in said
        if error and (is_about_it or not first):
            refused.append(f"{shlex.join(arguments)}: {remedy}: {said}")
    return refused, len(remedies)


def assert_accepted(trials, at_least):
    refused, tried = [], 0
    for files, arguments in trials:
        with product.folder(files):
            own, count = refused_remedies(arguments)
        refused, tried = refused + own, tried + count
    assert not refused, "\n".join(refused)
    assert tried >= at_least


def test_in_the_cases_of_data_files():
    listed = (case for name in ("data", "accounts", "submissions") for case in cases.listed(name))
    assert_accepted(((data_files.files_of(case), shlex.split(case["run"])) for case in listed), 80)


@pytest.mark.slow
def test_in_the_other_cases():
    names = ("refusals", "remarks", "small-trials", "inputs", "statements")
    listed = (case for name in names for case in cases.listed(name))
    plain = (x for x in listed if re.match("(analyze|size|power|effect|audit) [a-z]", x["run"]))
    # The remedies beside an adjusted alpha are simulated searches of minutes.
    wanted = (x for x in plain if not re.search("--(help|format|report|plot|write|worst|adjust)", x["run"]))
    assert_accepted(((product.sample_files(case), shlex.split(case["run"])) for case in wanted), 25)


def shapes():
    """Files that lack, or blur, what some procedure needs."""
    two, sites, paired = (
        pd.read_csv(io.StringIO(validation_data.text(f"files/sample-{name}.csv")))
        for name in ("two-periods", "sites", "paired")
    )
    wide = two.pivot(index="subject", columns="treatment", values="response")
    return {
        "fixed sequence": two[two.sequence == "TR"],
        "no periods": two.drop(columns="period"),
        "periods under another name": two.drop(columns="sequence").rename(columns={"period": "visit"}),
        "pairs": paired,
        "pairs with sites": paired.assign(site=paired.subject % 2),
        "padded pairs": paired.assign(
            subject=[f"{x:0{1 + i % 2 * 2}}" for i, x in enumerate(paired.subject)]
        ),
        "wide": wide,
        "sites": sites.rename(columns={"group": "site"}),
        "cohorts": two.assign(cohort=two.subject % 2),
        "no treatments": sites.drop(columns="treatment"),
        "numbers restart": paired.rename(columns={"treatment": "arm"}),
    }


@pytest.mark.parametrize("procedure", PROCEDURES)
def test_for_every_procedure_on_files_that_do_not_suit_it(procedure):
    guidelines = ([], ["--guideline", "fda"]) if "guideline" in PROCEDURES[procedure].parameters() else ([],)
    trials = (
        ({"d.csv": frame.to_csv(index=False)}, ["analyze", procedure, "d.csv", *guideline])
        for frame, guideline in itertools.product(shapes().values(), guidelines)
    )
    assert_accepted(trials, int(procedure in ("bioequivalence", "mean-difference")))
