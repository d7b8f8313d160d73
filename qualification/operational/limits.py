"""Input just beyond each of the manual's limits is refused, and the tolerances in use are the plan's."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import powerproof
from powerproof import validation_data
from powerproof.crosscheck import call
from powerproof.planning import agreement
from powerproof.qualification.checks import Check, Finding, same, says, together, within
from powerproof.qualification.operational import product
from powerproof.qualification.operational.bench import Bench

_MANUAL = "the manual's limits"


def checks(bench: Bench) -> Iterator[Check]:
    planned = validation_data.toml("plan/requirements.toml")["tolerances"]
    in_use = {name: each.size for name, each in vars(call).items() if isinstance(each, call.Tolerance)}
    yield Check("completeness", "", "the tolerances against R", partial(same, planned, in_use, "the plan"))
    yield Check("completeness", "", "the tolerance where R simulates", _tolerance_of_simulations)
    analyze, study = partial(powerproof.analyze, "welch"), powerproof.MeanDifference(difference=1, sd=1)
    points = ",".join(["1:1"] * 100_001)
    beyond: dict[str, Callable[[], Any]] = {
        "larger than the limit of 300 MB": lambda: analyze(_file_of_size(300 * 10**6 + 1)),
        "larger than the limit of 20 MB": lambda: powerproof.run(_file_of_size(20 * 10**6 + 1)),
        "the limit of 2,000,000 rows": lambda: analyze({"y": range(2_000_001)}),
        "the limit of 100,000 rows": lambda: study.replace(joint_prior={"probability": range(100_001)}),
        "1 to 1,000 columns": lambda: analyze({str(x): [1] for x in range(1001)}),
        "the limit of 1,000 columns": lambda: analyze(
            _file_holding("x," * 1000 + "y\n" + "1," * 1000 + "1\n")
        ),
        "has 101 periods; the limit is 100": lambda: analyze(dict.fromkeys(("period", "y"), range(101))),
        "measurements a subject: the limit is 100": lambda: powerproof.analyze(
            "mean-difference", {"subject": [1] * 101, "y": range(101)}
        ),
        "at most 100,000 points": lambda: study.replace(prior=f"sd=points({points})"),
        "1 to 1,000 tables": lambda: powerproof.run(_file_holding("[[analysis]]\n" * 1001)),
        "a list of 1 to 100,000 values": lambda: powerproof.grid(powerproof.power, study, n=range(100_001)),
        "a number of over 75 digits": lambda: powerproof.power(study, n=10**400),
    }
    for phrase, attempt in beyond.items():
        yield Check("refusals", "", phrase, partial(refused, phrase, attempt))


def refused(phrase: str, attempt: Callable[[], Any]) -> Finding:
    with product.folder():
        try:
            said = f"no error, but {attempt()!r}"
        except product.public(powerproof, "InputError") as error:
            said = str(error)
    return says(said, [phrase], _MANUAL)


def _file_of_size(size: int) -> Path:
    """Make a sparse file of this many bytes, which takes no room on most file systems."""
    with Path("large").open("wb") as file:
        file.truncate(size)
    return Path("large")


def _file_holding(text: str) -> Path:
    Path("given").write_text(text, encoding="utf-8")
    return Path("given")


def _tolerance_of_simulations() -> Finding:
    """At 4 standard errors of 10,000 trials. A rate near 0 counts as one with ten events."""
    simulated = call.Call("", {}, trials=10_000)
    return together(
        {
            f"at {rate}": within(
                due, agreement.tolerance(simulated, rate, 4), 1e-6, "Rounding.", "4√(p(1 − p)/n)"
            )
            for rate, due in ((0.5, 0.02), (0.0, 0.001265))
        }
    )
