"""Users' functions in Python and R, the strategies, and what the R package speaks to."""

import io
import itertools
import json
import random
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

from scipy import special

import powerproof
from powerproof import validation_data
from powerproof.qualification.checks import Check, Finding, same, says, together
from powerproof.qualification.operational import product
from powerproof.qualification.operational.bench import Bench

_SEEDS = 10
_IN_R = """exact <- function(ratio, total, alpha) {
  if (total > 95) stop("too many")
  pf(qf(alpha, total - 2, total - 2) / ratio, total - 2, total - 2)
}
welch <- function(trial) t.test(response ~ treatment, trial)$p.value < 0.05
"""
_WELCH = "simulate welch --difference 1 --sd-treatment 2 --sd-control 1 --sizes 8:14 --trials 300"


def checks(bench: Bench) -> Iterator[Check]:
    for name, examine in {
        "a fault of twice the tolerance in 2% of the space": _small_fault,
        "the first disagreement is one": _disagreement,
        "an analysis and a formula passed in Python": _in_process,
        "the number of the first disagreement": _numbered,
        "the place of an error, and the worst case": _raising,
        "functions in R": _without_r if bench.oracle.absence else _in_r,
        "claims on two sheets": _two_sheets,
        "strategies": _strategies,
        "strategies at their edges": _strategies_at_edges,
        "the bridge to the R package": _bridge,
    }.items():
        yield Check("audits", "", name, partial(examine, bench.seed))


def with_a_fault(seed: int, size: float = 0.02) -> Any:
    """The F test's power, but `size` too low in a box at a random place."""
    rng = random.Random(seed)
    ratio_from, total_from = rng.uniform(0.4, 0.8), rng.randint(20, 100)

    def formula(ratio: float, total: int, alpha: float) -> float:
        df, inside = total - 2, 0 <= ratio - ratio_from < 0.1 and 0 <= total - total_from < 10
        power = float(special.fdtr(df, df, special.fdtri(df, df, alpha) / ratio))
        return power - size if inside else power

    return formula


def audited(formula: Any, seed: int, **options: Any) -> powerproof.Audit:
    study, vary = powerproof.WithinVariance(alternative="less"), {"ratio": (0.4, 0.9), "total": (20, 119)}
    found: powerproof.Audit = product.public(powerproof, "audit")(
        study, formula, vary=vary, seed=seed, **options
    )
    return found


def _small_fault(seed: int) -> Finding:
    found = [audited(with_a_fault(seed + i), seed + i) for i in range(_SEEDS)]
    return together(
        {
            "verdicts": same(["fail"] * _SEEDS, [each.verdict for each in found], "the planted fault"),
            "without it": same("pass", audited(with_a_fault(seed, 0), seed).verdict, "the F distribution"),
            "class": same(True, isinstance(found[0], product.public(powerproof, "Audit")), "the manual"),
        }
    )


def _disagreement(seed: int) -> Finding:
    """An analysis that never rejects differs first where ours does."""
    with product.folder({"f.py": "def never(trial): return False", "disagreement.csv": "mine"}):
        (row,) = product.rows(_WELCH, "--analysis", "f.py:never", "--seed", seed)
        (again,) = product.rows("analyze welch", row["analysis"]["first_disagreement"]["file"])
        kept = Path("disagreement.csv").read_text()
    return together(
        {
            "our test rejects it": same((True, [8, 14]), (again["reject"], again["sizes"]), "analyze"),
            "no file is replaced": same("mine", kept, "the manual"),
            "its name": same(
                "disagreement-2.csv", row["analysis"]["first_disagreement"]["file"], "the manual"
            ),
        }
    )


def _numbered(seed: int) -> Finding:
    """Our test is all but sure to reject an effect of 50 SDs, so the third trial is the first to differ."""
    study, trials = powerproof.Welch(difference=50, sd_treatment=1, sd_control=1), itertools.count(1)
    result = powerproof.simulate(
        study, n=20, trials=100, seed=seed, jobs=1, analysis=lambda trial: next(trials) != 3
    )
    first = result.to_dict()["analysis"]["first_disagreement"]
    return same([3, "the assumptions"], [first["trial"], first["under"]], "the function")


def _raising(seed: int) -> Finding:
    def formula(ratio: float, total: int) -> float:
        return 1 / (total - total)

    exact, line = with_a_fault(seed, 0), formula.__code__.co_firstlineno + 1

    def both_ways(ratio: float, total: int, alpha: float) -> float:
        power = float(exact(ratio, total, alpha))
        if total < 30:
            return power + 0.05
        if total > 100:
            return power - 0.02
        return power

    worst = audited(both_ways, seed).worst or {}
    return together(
        {
            "an error": says(
                str(audited(formula, seed)),
                [f"raised ZeroDivisionError at users_code.py, line {line}: division by zero"],
                "the function",
            ),
            "the larger of two faults": same(0.05, round(worst["gap"], 6), "the function"),
        }
    )


def _in_process(seed: int) -> Finding:
    from scipy import stats

    def welch(trial: Any) -> Any:
        arms = (trial["response"][trial["treatment"] == each] for each in "TR")
        return stats.ttest_ind(*arms, equal_var=False).pvalue < 0.05

    study = powerproof.Welch(difference=1, sd_treatment=2, sd_control=1)
    right, wrong = (
        powerproof.simulate(study, sizes=(9, 14), lost=0.1, trials=200, seed=seed, analysis=each)
        for each in (welch, lambda trial: 2 if len(trial["response"]) % 2 else False)
    )
    assert right.analysis
    assert wrong.analysis
    return together(
        {
            "the same test": same(
                (0, 0, right.power),
                (right.analysis.disagreements, right.analysis.failed, right.analysis.power),
                "scipy.stats.ttest_ind",
            ),
            "no decision": says(str(wrong), ["returned 2, not True or False"], "the manual"),
            "which never rejects": same(0, wrong.analysis.power, "the manual"),
            "no power": says(
                str(audited(lambda ratio, total: float("nan"), seed)), ["returned NaN"], "the manual"
            ),
        }
    )


def _two_sheets(seed: int) -> Finding:
    import openpyxl

    book, header = openpyxl.Workbook(), ["cv", "total", "quantity", "expected"]
    for name, claims in (("right", [0.8158] * 3), ("wrong", [0.99])):
        sheet = book.create_sheet(name)
        for row in (header, *([0.3, 40, "power", each] for each in claims)):
            sheet.append(row)
    with product.folder():
        book.save("t.xlsx")
        choices: tuple[list[str], ...] = ([], ["--sheet", "right"], ["--sheet", "wrong"])
        found = [product.command("audit bioequivalence --claims t.xlsx", *each).status for each in choices]
    return same([2, 0, 1], found, "PowerTOST's help: 0.8158")


def _without_r(seed: int) -> Finding:
    with product.folder({"f.R": _IN_R}), patch.dict("os.environ", R_HOME="none"):
        return says(
            product.command(_WELCH, "--analysis", "f.R:welch").err, ["needs R and rpy2"], "the manual"
        )


def _in_r(seed: int) -> Finding:
    line = f"audit within-variance --alternative less --ratio 0.5 --seed {seed} --formula f.R:exact --vary"
    with product.folder({"f.R": _IN_R}):
        right, wrong = (product.command(line, f"total=10:{most}").out for most in (90, 100))
        (row,) = product.rows(_WELCH, "--analysis", "f.R:welch", "--seed", seed)
    counts = [row["analysis"][name] for name in ("disagreements", "failed", "power")]
    return together(
        {
            "a correct formula": says(right, ["Verdict: pass"], "stats::pf"),
            "its error": says(
                wrong, ["total = 100, f.R:exact raised an error at f.R, line 2: too many"], "the file"
            ),
            "an analysis": same([0, 0, row["power"]], counts, "stats::t.test"),
        }
    )


def _strategies(seed: int) -> Finding:
    import hypothesis

    from powerproof.qualification.performance.properties import searching

    strategies, seen = product.public(powerproof, "strategies"), []

    @hypothesis.given(hypothesis.strategies.data())
    def draw(data: Any) -> None:
        study = data.draw(strategies.studies("bioequivalence", cv=(0.2, 0.4), design="2x2x3"))
        sizes = data.draw(strategies.sizes(study, 3, 9))
        found = powerproof.analyze(study, data.draw(strategies.data_sets(study, sizes=sizes)))
        seen.append(0.2 <= study.cv <= 0.4 and found.sizes == sizes and max(sizes) <= 9)

    searching(draw, seed)
    return same([True] * max(len(seen), 10), seen, "what was asked for")


def _strategies_at_edges(seed: int) -> Finding:
    import hypothesis

    from powerproof.qualification.performance.properties import searching

    strategies, welch = powerproof.strategies, powerproof.Welch(difference=1, sd_treatment=1, sd_control=1)
    seen: dict[str, set[Any]] = defaultdict(set)

    @hypothesis.given(hypothesis.strategies.data())
    def draw(data: Any) -> None:
        study = data.draw(strategies.studies(replicates=(2, 3)))
        seen["replicates"].add(study.replicates)
        seen["within H1"].add(bool(study.at_centre().hypothesis.is_true(study.at_centre().effect)))
        seen["a stated effect"].add(data.draw(strategies.studies("bioequivalence", ratio=3.0)).ratio)
        seen["an effect in H0"].add(
            data.draw(strategies.studies("welch", difference="0", null=None)).difference
        )
        seen["least sizes"].add(data.draw(strategies.sizes(welch, 0, 2)))
        seen["equal sizes"].add(data.draw(strategies.sizes(welch, 5, 6, equal=True)))
        seen["rows"].add(8 <= len(data.draw(strategies.data_sets(welch))["response"]) <= 60)

    def refused(procedure: str | None, **parameters: Any) -> str:
        try:
            strategies.studies(procedure, **parameters)
        except powerproof.InputError as error:
            return str(error)
        return ""

    searching(draw, seed)
    expected = {
        "replicates": [2, 3],
        "within H1": [True],
        "a stated effect": [3.0],
        "an effect in H0": [0.0],
        "least sizes": [(2, 2)],
        "equal sizes": [(5, 5), (6, 6)],
        "rows": [True],
    }
    refusals = [refused("welch", sdd=1), refused(None, rho=0.5, rule="ema"), refused("welch", limits=(2, 1))]
    return together(
        {
            "drawn": same(expected, {name: sorted(x) for name, x in seen.items()}, "what was asked for"),
            "refused": says(
                " ".join(refusals), ["'sdd'", "No procedure has all", "`limits` is"], "the manual"
            ),
        }
    )


def _bridge(seed: int) -> Finding:
    def reply(command: str, **arguments: Any) -> Any:
        call = {"protocol": 1, "command": command, "procedure": "bioequivalence", "arguments": arguments}
        with patch("sys.stdin", io.StringIO(json.dumps(call))):
            return json.loads(product.command("bridge").out)

    rows = product.rows(f"size bioequivalence --cv 0.2,0.3 --power 0.8 --seed {seed}")
    text = validation_data.content("files/sample-two-periods.csv").decode()
    with product.folder({"d.csv": text}):
        (row,) = product.rows("analyze bioequivalence d.csv")
        (analysed,) = reply("analyze", data=product.columns_of(text), report="r.html")["result"]
        is_saved = Path("r.html").exists()
    claims = {"cv": [0.3], "total": [40], "quantity": ["power"], "expected": [0.9]}
    return together(
        {
            "rows": same(
                rows, reply("size", cv=[0.2, 0.3], power=0.8, seed=seed)["result"], "the command line"
            ),
            "an error": says(reply("size", cv_control=-1)["error"], ["`cv_control` is -1"], "the inputs"),
            "an analysis": same(
                (row["interval"], True), (analysed["interval"], is_saved), "the command line"
            ),
            "an audit": says(
                reply("audit", claims=claims)["text"], ["0.8158", "Verdict: fail"], "PowerTOST's help"
            ),
        }
    )
