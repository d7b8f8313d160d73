"""`analyze` as the qualification examines it: through a file, as a user's data would come."""

import tempfile
from pathlib import Path
from typing import Any

from powerproof.analysis import analyze
from powerproof.documents import sheets
from powerproof.studies import Procedure


def figures(study: Procedure, data: dict[str, list[Any]]) -> dict[str, float]:
    rows = sheets.rows_of(data)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "data.csv")
        path.write_text(sheets.as_csv(rows[::-1]), encoding="utf-8")
        found = analyze(study, path)
    lower, upper = found.interval
    return {
        "estimate": found.estimate,
        "lower": lower,
        "upper": upper,
        "reject": found.reject,
        **found.figures,
    }
