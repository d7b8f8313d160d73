"""What every result can do: be read, become rows, and be saved in any format."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, overload

from powerproof.base.accounts import numbered
from powerproof.base.errors import InputError
from powerproof.base.read_file import ReadFile
from powerproof.base.version import VERSION
from powerproof.documents import files, sheets, text
from powerproof.documents.model import Block, Document, Heading
from powerproof.presentation import provenance
from powerproof.presentation.words import Spelling, as_keys, as_keywords, written
from powerproof.studies.kinds import Choice

if TYPE_CHECKING:
    import pandas
    import polars
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from powerproof.documents.canvas import Canvas

_LIBRARIES = Choice(("pandas", "polars"))
PICTURES = (".png", ".svg")
SUFFIXES = (*files.DOCUMENT_WRITERS, ".csv", ".xlsx", ".json", *PICTURES, ".toml")


class Outcome:
    _spell = staticmethod(as_keys)  # as a report names keywords

    def to_rows(self) -> list[dict[str, Any]]:
        """Flat rows of numbers and text, which `pandas.DataFrame` and `polars.DataFrame` take."""
        return aligned([dict(_flattened(record)) for record in self._records()])

    @overload
    def to_frame(self, library: Literal["pandas"] = "pandas") -> "pandas.DataFrame": ...

    @overload
    def to_frame(self, library: Literal["polars"]) -> "polars.DataFrame": ...

    def to_frame(self, library: str = "pandas") -> "pandas.DataFrame | polars.DataFrame":
        """The rows of `to_rows` as a data frame of pandas or polars, which must be installed."""
        library = _LIBRARIES.read("library", library)
        try:
            frames = import_module(library)
        except ImportError:
            raise InputError(
                f"to_frame needs {library}. Run: pip install {library}", "library", library
            ) from None
        rows = self.to_rows()
        # By columns, since polars would take their types from the first rows alone.
        columns = {name: [row[name] for row in rows] for name in rows[0]}
        return frames.DataFrame(columns, **({"strict": False} if library == "polars" else {}))

    def to_toml(self) -> str:
        """The study file that reproduces this."""
        return self._study_file()

    def plot(self, kind: str | None = None, ax: "Axes | Sequence[Axes] | None" = None) -> "Figure":
        """Draw one plot, and return its Matplotlib figure.

        A plan has the kinds power (the default), effect, priors, sensitivity, level and stages. An analysis
        has interval (the default) and subjects. An audit has only its map.

        The plot is drawn in `ax` if that is given. For a plot with several panels, `ax` may hold one Axes for
        each.
        """
        from powerproof.documents.canvas import Canvas

        canvas = Canvas(ax)
        self._draw(kind, canvas)
        return canvas.figure

    def save(
        self,
        path: str | os.PathLike[str],
        *,
        plot: str | None = None,
        title: str = "",
        study_id: str = "",
        author: str = "",
    ) -> None:
        """Write a report (.html, .docx, .pdf), a table (.csv, .xlsx, .json), plot (.png, .svg) or .toml.

        `title` heads a report or a study file. A report shows `study_id` and `author` beside its date.
        """
        target = files.destination(path, SUFFIXES)
        files.refuse_overwriting(target, self._files())
        suffix = target.suffix.lower()
        if suffix in files.DOCUMENT_WRITERS:
            content = files.rendered(self._report(target, str(title), str(study_id), str(author)), suffix)
        else:
            content = self._content(suffix, plot, str(title))
        files.write_whole(target, content)

    def __repr__(self) -> str:
        return text.render(self._summary(as_keywords))

    def _repr_html_(self) -> str:
        from powerproof.documents import page

        return page.fragment(self._summary(as_keywords))

    # What each kind of result supplies.

    @property
    def _title(self) -> str:
        raise NotImplementedError

    def _records(self) -> list[dict[str, Any]]:
        """The objects of the JSON output."""
        raise NotImplementedError

    def _summary(self, spell: Spelling) -> list[Block]:
        """What a terminal or a notebook shows."""
        raise NotImplementedError

    def _sections(self, spell: Spelling) -> list[Block]:
        """What a report shows."""
        raise NotImplementedError

    def _draw(self, kind: str | None, canvas: "Canvas") -> None:
        """The plot of that kind, or else the usual one."""
        raise NotImplementedError

    def _study_tables(self) -> list[dict[str, Any]]:
        raise NotImplementedError

    def _files(self) -> set[ReadFile | None]:
        """Those that were read for it."""
        raise NotImplementedError

    def _command(self) -> list[str]:
        """The arguments that give this again; none if only its study file can."""
        raise NotImplementedError

    def _run_options(self) -> list[str]:
        """What `run` needs beside its study file."""
        return []

    def _json(self) -> object:
        return self._records()

    def _warnings(self) -> Sequence[str]:
        return list(dict.fromkeys(text for record in self._records() for text in record["warnings"]))

    def _report(self, path: Path, title: str, study_id: str, author: str) -> Document:
        stated = {
            "title": title or None,
            "study_id": study_id or None,
            "author": author or None,
            "report": path.name,
        }
        command = [
            *(self._command() or ["run", "STUDY.toml", *self._run_options()]),
            *provenance.as_arguments(stated),
        ]
        blocks = [*self._sections(self._spell), *provenance.section(self._files(), command)]
        return Document(
            title or self._title, f"powerproof {VERSION}", blocks, provenance.byline(study_id, author), author
        )

    def _study_file(self, title: str = "") -> str:
        from powerproof import study_file

        return study_file.text(self._study_tables(), title)

    def _content(self, suffix: str, plot: str | None, title: str) -> bytes:
        if suffix in PICTURES:
            from powerproof.documents import charts

            return charts.image(self.plot(plot), suffix[1:])
        writers: dict[str, Callable[[], bytes]] = {
            ".csv": lambda: sheets.as_csv(self.to_rows()).encode("utf-8-sig"),  # Excel needs the mark
            ".xlsx": lambda: sheets.as_workbook(self.to_rows()),
            ".json": lambda: sheets.as_json(self._json()).encode(),
            ".toml": lambda: self._study_file(title).encode(),
        }
        return writers[suffix]()


class Collection(Outcome):
    """The analyses of one study file, presented together."""

    def __init__(self, parts: Sequence[Outcome], title: str, command: list[str]) -> None:
        self._parts, self._name, self._arguments = parts, title, command

    def _draw(self, kind: str | None, canvas: "Canvas") -> None:
        self._parts[0]._draw(kind, canvas)
        if len(self._parts) > 1:
            canvas.remark(f"The first of {len(self._parts):,} analyses is shown.")

    def _command(self) -> list[str]:
        return self._arguments

    @property
    def _title(self) -> str:
        return self._name or (self._parts[0]._title if len(self._parts) == 1 else "Sample size and power")

    def _files(self) -> set[ReadFile | None]:
        return {file for part in self._parts for file in part._files()}

    def _records(self) -> list[dict[str, Any]]:
        return [record for part in self._parts for record in part._records()]

    def _summary(self, spell: Spelling) -> list[Block]:
        return [block for part in self._parts for block in part._summary(spell)]

    def _sections(self, spell: Spelling) -> list[Block]:
        if len(self._parts) == 1:
            return self._parts[0]._sections(spell)
        blocks: list[Block] = []
        for number, part in enumerate(self._parts, 1):
            blocks.append(Heading(f"{number}. {part._title}"))
            blocks += [Heading(x.text, 2) if isinstance(x, Heading) else x for x in part._sections(spell)]
        return blocks

    def _study_tables(self) -> list[dict[str, Any]]:
        return [table for part in self._parts for table in part._study_tables()]


def aligned(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Each with all the keys that any has."""
    names = dict.fromkeys(name for row in rows for name in row)
    return [{name: row.get(name) for name in names} for row in rows]


def _flattened(record: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """Inputs keep their names unless a result has that name too; other groups are prefixed."""
    for name, value in record.items():
        if name == "notices":  # their texts stand under warnings and notes
            continue
        if name == "unused_rows":  # a cell could not hold their every number
            yield name, "; ".join(f"{numbered(each['rows'])} ({each['reason']})" for each in value)
            continue
        if not isinstance(value, Mapping):
            yield name, _cell(value)
            continue
        for key, each in value.items():
            if name == "figures":
                yield from ((f"{statistic}_{key}", x) for statistic, x in each.items())
            elif name != "inputs":
                yield f"{name}_{key}", _cell(each)
            elif key in ("power", "assurance"):
                yield f"target_{key}", each
            elif key not in record:
                yield key, _cell(each)


def _cell(value: Any) -> Any:
    return written(value) if isinstance(value, list | Mapping) else value
