"""Published examples, design spaces, R recordings and requirements: data, each with its source."""

import json
import tomllib
from functools import cache
from importlib import resources
from typing import Any


def has(name: str) -> bool:
    return resources.files(__name__).joinpath(name).is_file()


def content(name: str) -> bytes:
    return resources.files(__name__).joinpath(name).read_bytes()


def text(name: str) -> str:
    return resources.files(__name__).joinpath(name).read_text(encoding="utf-8")


def toml(name: str) -> dict[str, Any]:
    return tomllib.loads(text(name))


def json_lines(name: str) -> list[Any]:
    return [json.loads(line) for line in text(name).splitlines()]


@cache
def deviations() -> dict[str, dict[str, str]]:
    """Each kind of known deviation, by its identifier."""
    return toml("plan/deviations.toml")
