"""Lists the rows and columns of a data file that the test did not use, each with the reason."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from powerproof.base.accounts import Accounts
from powerproof.observed.trial import Trial
from powerproof.tables.cells import own_text
from powerproof.tables.layout import HEADING_REASON
from powerproof.tables.table import Added


def accounts_of(trial: Trial) -> Accounts:
    data, used = trial.data, trial.used_rows
    table, positions = data.table, np.asarray(data.table.positions)
    accounts = table.accounts
    reasons = {
        "another treatment": (data.treatment > 1) & trial.study.excludes_others,
        f"no value of {data.name}": np.isnan(data.value),
        "the test needs all of a subject's measurements": ~used,
    }
    for reason, rows in reasons.items():
        accounts = accounts.with_rows(positions[rows & ~used].tolist(), reason)
    for name, cells in columns_of(trial):
        reason = (
            "no part of this analysis" if any(map(own_text, cells)) else "empty in the rows that were read"
        )
        accounts = accounts.with_columns(table.unused([name], reason))
    if any(table.added.get(name) is Added.HEADING for name in data.used_columns):
        accounts = replace(accounts, rows=tuple(x for x in accounts.rows if x.reason != HEADING_REASON))
    return accounts.closed(positions[used].tolist())


def columns_of(trial: Trial) -> Iterator[tuple[str, Any]]:
    """The name and the cells of each column that is still in the table, and was not used."""
    data, kind = trial.data, trial.study.layout.kind
    idle = {"crossover": (), "paired": ("sequence", "period")}.get(kind, ("sequence",))
    used = data.used_columns - {data.columns.get(role) for role in idle if "treatment" in data.columns}
    for name, cells in zip(data.table.names, data.table.columns, strict=True):
        if name not in used:
            yield name, cells
