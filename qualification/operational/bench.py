"""What the checks of one run share: its seed, and R."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from powerproof.crosscheck.call import CLOSED_FORM, Call
from powerproof.crosscheck.oracle import Oracle, Reply, recordings
from powerproof.crosscheck.request import as_text
from powerproof.qualification.checks import Finding


@dataclass(frozen=True)
class Bench:
    seed: int
    oracle: Oracle
    _fixed: set[str] = field(default_factory=set)
    _replies: dict[str, Reply] = field(default_factory=dict)

    def reply(self, call: Call) -> Reply:
        if call.text not in self._replies:
            self._replies[call.text] = self.oracle.ask(call)
        return self._replies[call.text]

    def against_r(
        self, call: Call, judge: Callable[[dict[str, float]], Finding], fixed: bool = True
    ) -> Finding:
        """`judge` gets R's figures. A fixed call must have a recording, for installations without R."""
        source = f"{call.author}: {call.text}"
        if fixed:
            self._fixed.add(call.text)
            if not self.is_recorded(call):
                return Finding("fail", source=source, remark="There is no recording of this call.")
        reply = self.reply(call)
        return replace(judge(reply.values), source=source, mode=reply.mode)

    @property
    def calls_made(self) -> int:
        return len(self._fixed)

    def is_recorded(self, call: Call) -> bool:
        return call.text in recordings()[1]


def call_of(function: str, words: Mapping[str, Any], origin: str = "") -> Call:
    """A call that gives R the keywords as they were typed, so that the product's parsing plays no part."""
    return Call(function, {"words": as_text(words)}, CLOSED_FORM, origin)
