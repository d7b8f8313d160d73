"""From a study to the arguments of the user's functions, and back to words."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from powerproof.base.errors import keyword_with
from powerproof.families.own.code import Batch
from powerproof.families.own.declaration import Declaration, keyword_of
from powerproof.families.own.design import OwnDesign

MOST_SEED = 10**15  # of one trial. R's numbers still hold it exactly


def batch_of(study: OwnDesign, sizes: Sequence[int], seeds: list[int], at_once: int = 1) -> Batch:
    """A study's arrays have a value for each seed. `at_once` is for a `generate` that names `trials`."""
    return batch_for(study.declaration, study.inputs, sizes, seeds, at_once)


def batch_for(
    declaration: Declaration, values: Mapping[str, Any], sizes: Sequence[int], seeds: list[int], at_once: int
) -> Batch:
    offered = {**values, "sizes": tuple(sizes)}
    if declaration.makes_many_at_once:
        offered["trials"] = at_once
    for_analyze = declaration.arguments("analyze", offered)
    for_generate = declaration.arguments("generate", offered) if declaration.names_in("generate") else {}
    drawn = {
        x: [declaration.passed(x, each) for each in value.tolist()]
        for x, value in (for_generate | for_analyze).items()
        if isinstance(value, np.ndarray)
    }
    for arguments in (for_generate, for_analyze):
        arguments.update({name: values[0] for name, values in drawn.items() if name in arguments})
    return Batch(seeds, for_generate, for_analyze, drawn, offered.get("trials", 0))


def stated_in(values: Mapping[str, Any], sizes: Sequence[int], call: int = 0) -> str:
    """The keywords that give these values and sizes, for a message. An array gives its value for `call`."""
    words = [f"`n={sizes[0]}`" if len(set(sizes)) == 1 else keyword_with("sizes", ":".join(map(str, sizes)))]
    for name, value in values.items():
        value = float(value[call]) if isinstance(value, np.ndarray) else value
        if isinstance(value, str | tuple):
            text = value if isinstance(value, str) else ":".join(map(repr, value))
            words.append(keyword_with(keyword_of(name), text))
        else:
            words.append(f"`{keyword_of(name)}={repr(value).removesuffix('.0')}`")
    return " ".join(words)
