"""The studies in which each procedure is examined. They are fixed data, so R's answers can be recorded."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, cast

from powerproof import validation_data
from powerproof.families import PROCEDURES, analysable
from powerproof.planning import grids
from powerproof.planning.question import Question
from powerproof.studies.analysable import Analysable

SIMULATED = 200  # scenarios of each procedure in the simulation study


@dataclass(frozen=True)
class Scenario:
    inputs: dict[str, Any]  # as a user would give them
    study: Analysable
    sizes: tuple[int, ...]
    target: float = 0.8  # for the question of size

    @property
    def label(self) -> str:
        return f"{described(self.inputs)}, sizes={':'.join(map(str, self.sizes))}"


@cache
def space(procedure: str) -> dict[str, Any]:
    return validation_data.toml(f"spaces/{procedure}.toml")


@cache
def scenarios(procedure: str, start: int = 0, stop: int = SIMULATED) -> tuple[Scenario, ...]:
    rows = map(json.loads, validation_data.text(f"scenarios/{procedure}.jsonl").splitlines()[start:stop])
    return tuple(
        Scenario(
            row["inputs"],
            analysable(PROCEDURES[procedure])(**row["inputs"]),
            tuple(row["sizes"]),
            row["target"],
        )
        for row in rows
    )


def listed(procedure: str, key: str) -> list[Scenario]:
    """The rows of the grids that the design space lists under `key`."""
    rows = (each for words in space(procedure).get(key, ()) for each in questions("power", procedure, words))
    return [Scenario(x.study.given, cast(Analysable, x.study), x.sizes) for x in rows]


def questions(command: str, procedure: str, inputs: Mapping[str, Any]) -> list[Question]:
    """The rows that the command line would make of these keywords."""
    return grids.questions(
        command, PROCEDURES[procedure], grids.read_lists(command, PROCEDURES[procedure], inputs)
    )


def described(inputs: Mapping[str, Any]) -> str:
    def shown(name: str, value: Any) -> str:
        if name == "joint_prior":
            return "a table"
        if isinstance(value, list | tuple):
            return (" " if name == "prior" else ":").join(shown("", each) for each in value)
        return f"{value:.10g}" if isinstance(value, float) else str(value)

    return ", ".join(f"{name}={shown(name, value)}" for name, value in inputs.items())
