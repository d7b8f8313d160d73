"""What the R package is told for study files, generated data, CVs and plots. None of it needs R."""

import base64
import hashlib
import io
import json
import math
import zlib
from collections.abc import Iterator
from functools import partial
from typing import Any
from unittest.mock import patch

import powerproof
from powerproof.qualification.checks import Check, Finding, same, says, together
from powerproof.qualification.operational import product
from powerproof.qualification.operational.bench import Bench

_THE_COMMAND = "the command line"
_DPI = 50
_STUDY = """procedure = "bioequivalence"
[[analysis]]
cv = [0.2, 0.3]
power = 0.8
[[analysis]]
cv = 0.25
total = 24
seed = 7
"""


def checks(bench: Bench) -> Iterator[Check]:
    for group, name, examine in (
        ("study-files", "a study file", _study_file),
        ("python", "generated data", _generated),
        ("helpers", "the helpers for CVs", _helpers),
        ("python", "text that looks like a number", _text),
        ("refusals", "errors in R's words", _errors),
        ("plots", "the plot of one row of a grid", _plot_of_a_row),
        ("plots", "the plot of a study file's second analysis", _plot_of_a_run),
        ("plots", "the plots of an analysis and an audit", _other_plots),
    ):
        yield Check(group, "", f"the bridge to the R package: {name}", partial(examine, bench.seed))


def _reply(command: str, arguments: dict[str, Any], **more: Any) -> Any:
    procedure = [] if command == "run" else "bioequivalence"
    call = {"protocol": 1, "command": command, "procedure": procedure, "arguments": arguments} | more
    with patch("sys.stdin", io.StringIO(json.dumps(call))):
        return json.loads(product.command("bridge").out)


def _study_file(seed: int) -> Finding:
    with product.folder({"study.toml": _STUDY}):
        rows = product.rows(f"run study.toml --dropout 0.1 --seed {seed}")
        reply = _reply("run", {"path": "study.toml", "dropout": 0.1, "seed": seed})
    return together(
        {
            "rows": same(rows, reply["result"], _THE_COMMAND),
            "analyses": same([1, 1, 2], reply["analysis_numbers"], "the study file"),
        }
    )


def _generated(seed: int) -> Finding:
    rows = json.loads(
        product.command(f"generate bioequivalence --cv 0.3 --n 4 --seed {seed} --format json").out
    )
    columns = {name: [row[name] for row in rows] for name in rows[0]}
    reply = _reply("generate", {"cv": 0.3, "n": 4, "seed": seed})
    return same({"columns": columns, "seed": seed}, reply, _THE_COMMAND)


def _helpers(seed: int) -> Finding:
    calls: dict[str, tuple[str, dict[str, Any]]] = {
        "cv_from_interval": (
            "from-interval --lower 0.89 --upper 1.15 --sizes 16:8",
            {"lower": 0.89, "upper": 1.15, "sizes": [16, 8]},
        ),
        "pool_cvs": ("pool --cvs 0.2,0.3 --dfs 10,30", {"cvs": [0.2, 0.3], "dfs": [10, 30]}),
        "cv_limits": ("limits --cv 0.3 --df 22 --side lower", {"cv": 0.3, "df": 22, "side": "lower"}),
    }
    found = {}
    for function, (line, arguments) in calls.items():
        (row,) = product.rows(f"cv {line}")
        expected = {name: repr(math.inf if x is None else float(x)) for name, x in row.items()}
        found[function] = same(expected, _reply(function, arguments)["figures"], _THE_COMMAND)
    return together(found)


def _text(seed: int) -> Finding:
    (row,) = _reply("power", {"cv": 0.3, "n": 12, "check": False, "pilot": "NA"}, mark_text=True)["result"]
    return same("\x1fNA", row["inputs"]["pilot"], "the mark that the R package takes off")


def _errors(seed: int) -> Finding:
    plot = {
        "rows": [0],
        "seeds": [str(seed)],
        "kind": "pie",
        "device": {"width": 7, "height": 7, "dpi": _DPI},
    }
    with product.folder({"study.toml": 'procedure = "welch"\nsd-control = -1\n'}):
        replies = [
            _reply("cv_limits", {"cv": [0.2, 0.3], "df": 10}),
            _reply("generate", {"cv": [0.2, 0.3], "n": 4}),
            _reply("run", {"path": "study.toml"}),
            _reply("power", {"cv": 0.3, "n": 12, "check": False}, plot=plot),
        ]
    phrases = [
        "`cv` is c(0.2, 0.3)",
        "`cv` takes one value",
        "study.toml: sd-control is -1",
        "`kind` is 'pie'",
    ]
    return says(" ".join(each["error"] for each in replies), phrases, "the inputs", never=["powerproof.grid"])


def _same_picture(
    figure: Any, command: str, arguments: dict[str, Any], row: int, kind: str | None
) -> Finding:
    """As in R, the call is made once for its result, and again for the plot of one `row`."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    seeds = _reply(command, arguments).get("seeds", [])[row : row + 1]
    device = {"width": figure.get_figwidth(), "height": figure.get_figheight(), "dpi": _DPI}
    plot = {"rows": [row], "seeds": seeds, "kind": kind, "device": device}
    sent = zlib.decompress(base64.b64decode(_reply(command, arguments, plot=plot)["picture"]["pixels"]))
    figure.set_dpi(_DPI)
    drawn, _ = FigureCanvasAgg(figure).print_to_buffer()  # type: ignore[no-untyped-call]
    return same(hashlib.sha256(drawn).hexdigest(), hashlib.sha256(sent).hexdigest(), "the plot in Python")


def _plot_of_a_row(seed: int) -> Finding:
    result = powerproof.sample_size(powerproof.Bioequivalence(cv=0.3), power=0.8, seed=seed)
    arguments = {"cv": [0.2, 0.3], "power": 0.8, "seed": seed}
    unseeded = _reply("size", {"cv": 0.3, "power": 0.8})
    return together(
        {
            "power": _same_picture(result.plot(), "size", arguments, 1, None),
            "sensitivity": _same_picture(result.plot("sensitivity"), "size", arguments, 1, "sensitivity"),
            # As a boolean, since a fresh seed would make the evidence differ from run to run.
            "a seed of its own choice is kept": same(
                True, unseeded["seeds"] == [str(unseeded["result"][0]["seed"])], "the result"
            ),
        }
    )


def _plot_of_a_run(seed: int) -> Finding:
    result = powerproof.power(powerproof.Bioequivalence(cv=0.25), total=24, seed=7)
    with product.folder({"study.toml": _STUDY}):
        return _same_picture(result.plot(), "run", {"path": "study.toml"}, 2, None)


def _other_plots(seed: int) -> Finding:
    data = powerproof.generate(powerproof.Bioequivalence(cv=0.2), n=6, seed=seed)
    data["other"] = data["response"][::-1]
    analysis = powerproof.analyze("bioequivalence", data, response="other")
    both = {"data": data, "response": ["response", "other"]}
    claims = {"cv": [0.3], "total": [40], "quantity": ["power"], "expected": [0.9]}
    audit = powerproof.audit("bioequivalence", claims=claims)
    return together(
        {
            "the second response": _same_picture(analysis.plot("subjects"), "analyze", both, 1, "subjects"),
            "an audit": _same_picture(audit.plot(), "audit", {"claims": claims}, 0, None),
        }
    )
