"""What one running server knows, and its work needs outside any request."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import quote, urlencode

from powerproof.analysis import Analyses
from powerproof.families import PROCEDURES
from powerproof.results import Results
from powerproof.studies import Procedure
from powerproof.web.shelf import Shelf

# An address holds a form's inputs. Longer ones, such as a large prior, are held here under a key.
LONGEST_QUERY = 6000  # characters
HELD_INPUTS = "held-inputs"  # no parameter can have a name with a dash
_MEGABYTES_HELD = 1000


@dataclass(frozen=True)
class Site:
    token: str
    folder: Path  # for files while they are read or written
    own: Sequence[type[Procedure]] = ()  # named on the command line: no request can name code
    results: Shelf[Results | Analyses] = field(default_factory=lambda: Shelf(_MEGABYTES_HELD))
    inputs: Shelf[dict[str, str]] = field(default_factory=lambda: Shelf(_MEGABYTES_HELD))

    @property
    def procedures(self) -> dict[str, type[Procedure]]:
        return {each.procedure: each for each in self.own} | dict(PROCEDURES)

    def address(self, procedure: type[Procedure], texts: Mapping[str, str]) -> str:
        """Of the procedure's form, filled in with these texts."""
        query = urlencode(texts)
        if len(query) > LONGEST_QUERY:
            query = urlencode({HELD_INPUTS: self.inputs.put(dict(texts), len(query) / 1e6)})
        return f"/plan/{quote(procedure.procedure)}?token={self.token}&{query}"
