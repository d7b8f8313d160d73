"""One trial's data, which may take any form, in the few forms that a table or another language can take."""

import dataclasses
import types
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from powerproof.simulation.trials import Columns

Array: TypeAlias = NDArray[Any]
Plain: TypeAlias = dict[str, Array] | tuple[Array, ...] | Array


class NotPlain(Exception):
    """The data are of a kind that only their own `analyze` understands. Its text names that kind."""


class Opaque(NamedTuple):
    """Data that cannot leave R."""

    kind: str
    digest: object


class Factor(np.ndarray[Any, Any]):
    """Text that keeps the order of its levels, since the first is the reference of a model in R."""

    levels: Sequence[str] = ()

    @classmethod
    def of(cls, values: Any, levels: Sequence[Any]) -> "Factor":
        factor = np.asarray(values, dtype=str).view(cls)
        factor.levels = list(map(str, levels))
        return factor

    def __array_finalize__(self, source: Any) -> None:
        self.levels = getattr(source, "levels", ())

    def __array_wrap__(self, result: Any, *_: Any, **__: Any) -> Any:
        return np.asarray(result)  # such as a comparison, which is no factor


def plain(data: Any) -> Plain:
    """Named arrays, several arrays without names, or one array."""
    if isinstance(data, Opaque):
        raise NotPlain(data.kind)
    if (named := _named_parts(data)) is not None:
        return {str(name): _array(part) for name, part in named.items()}
    if isinstance(data, tuple | list) and not all(map(np.isscalar, data)):
        return tuple(map(_array, data))
    return _array(data)


def columns_of(data: Any) -> Columns:
    """A table. Arrays of unequal lengths, or without names, are stacked as groups."""
    found = plain(data)
    if isinstance(found, np.ndarray):
        return _split("value", np.atleast_1d(found))
    parts = found if isinstance(found, dict) else dict(enumerate(found, 1))
    lengths = {len(each) for each in parts.values() if each.ndim}
    if isinstance(found, dict) and len(lengths) <= 1:
        rows = max(lengths, default=1)
        filled = {name: each if each.ndim else np.repeat(each, rows) for name, each in found.items()}
        return {name: cells for part in filled.items() for name, cells in _split(*part).items()}
    groups = {group: _split("value", np.atleast_1d(each)) for group, each in parts.items()}
    counts = {group: len(np.atleast_1d(each)) for group, each in parts.items()}
    table: Columns = {"part": [group for group, count in counts.items() for _ in range(count)]}
    for name in dict.fromkeys(name for own in groups.values() for name in own):
        table[name] = [cell for x, own in groups.items() for cell in own.get(name, [None] * counts[x])]
    return table


def digest(data: Any) -> str | None:
    """Equal for equal data; None if they cannot be compared."""
    import joblib

    try:
        return str(joblib.hash(plain(data)))
    except NotPlain:
        pass
    try:
        return str(joblib.hash(data))
    except Exception:  # an object may refuse to be pickled in any way
        return None


def without_trial_axis(data: Any) -> Any:
    """The one trial of a `generate` that makes many at once."""
    return _with_each_array(data, lambda each: each[0] if len(each) == 1 else each)


def one_of_many(data: Any, trial: int, trials: int) -> Any:
    """One trial of a batch, as a batch of one."""
    return _with_each_array(data, lambda each: each[trial : trial + 1] if len(each) == trials else each)


def with_trial_axis(data: Any) -> Any:
    return _with_each_array(data, lambda each: each[None])


def shuffled(data: Any, rng: np.random.Generator, has_trial_axis: bool, arms: int) -> Any:
    """With the rows in another order, the same in all arrays of one length. None if the data have no rows.

    A lone array has none, since only a subject's place in it can say which arm the subject is in.
    """
    if hasattr(data, "columns"):
        order = rng.permutation(len(data))
        return data.iloc[order].reset_index(drop=True) if hasattr(data, "iloc") else data[order]
    if not isinstance(data, Mapping | tuple | list) or isinstance(data, Opaque):
        return None
    orders: dict[int, Array] = {}

    def reordered(array: Array) -> Array:
        axis = 1 if has_trial_axis and len(array) == 1 and array.ndim > 1 else 0
        rows = array.shape[axis]
        if rows <= max(2, arms):  # a figure for each arm, rather than for each subject
            return array
        return array.take(orders.setdefault(rows, rng.permutation(rows)), axis)

    found = _with_each_array(data, reordered)
    return found if orders else None


def _with_each_array(data: Any, change: Callable[[Array], Any]) -> Any:
    def changed(part: Any) -> Any:
        if isinstance(part, list) and part and all(map(np.isscalar, part)):
            return np.asarray(change(np.asarray(part))).tolist()
        if hasattr(part, "iloc") and part.ndim == 1:  # a pandas series
            return type(part)(change(part.to_numpy()))
        return change(part) if isinstance(part, np.ndarray) and part.ndim else part

    if isinstance(data, Mapping):
        return {name: changed(part) for name, part in data.items()}
    if isinstance(data, tuple | list):
        return getattr(data, "_make", type(data))(map(changed, data))  # a named tuple has `_make`
    return changed(data)


def _named_parts(data: Any) -> Mapping[Any, Any] | None:
    if isinstance(data, Mapping):
        return data
    if hasattr(data, "columns"):  # a frame of pandas or polars
        return {name: data[name] for name in data.columns}
    if isinstance(data, np.ndarray) and data.dtype.names:
        return {name: data[name] for name in data.dtype.names}
    if isinstance(data, tuple) and hasattr(data, "_asdict"):
        return dict(data._asdict())
    if dataclasses.is_dataclass(data) or isinstance(data, types.SimpleNamespace):
        return vars(data) if hasattr(data, "__dict__") else None
    if isinstance(data, list) and data and all(isinstance(row, Mapping) for row in data):
        return {name: [row.get(name) for row in data] for name in data[0]}
    return None


def _array(part: Any) -> Array:
    if isinstance(part, Factor):
        return part
    if str(getattr(part, "dtype", "")) == "category":
        return Factor.of(part, getattr(part, "cat", part).categories)
    try:
        array = np.asarray(part)
    except ValueError:
        raise NotPlain("lists of unequal lengths within lists") from None
    if array.dtype.kind == "O" and all(isinstance(cell, str) for cell in array.flat):
        return array.astype(str)
    if array.dtype.kind not in "biufU":
        raise NotPlain(f"a {type(part).__name__} that is not of numbers or text")
    return array


def _split(name: str, array: Array) -> Columns:
    """A matrix becomes numbered columns."""
    if array.ndim == 1:
        return {name: array.tolist()}
    return {f"{name}_{i}": cells for i, cells in enumerate(array.reshape(len(array), -1).T.tolist(), 1)}
