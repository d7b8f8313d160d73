"""Frozen objects whose fields are declared parameters."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self, dataclass_transform


@dataclass_transform(kw_only_default=True, frozen_default=True)
class Declared:
    """Every subclass is a frozen dataclass that keeps the constructor it inherits."""

    def __init_subclass__(cls) -> None:
        dataclass(cls, init=False, repr=False, frozen=True, kw_only=True)

    def at(self, **values: object) -> Self:
        """An unchecked copy, whose numbers may be arrays: a whole grid or prior in one study."""
        return self._from_fields(vars(self) | values)

    @classmethod
    def _from_fields(cls, state: Mapping[str, object]) -> Self:
        made = object.__new__(cls)
        made._set_fields(state)
        return made

    def _set_fields(self, state: Mapping[str, object]) -> None:
        """Give a new object its fields, as a frozen dataclass's own constructor does."""
        for name, value in state.items():
            object.__setattr__(self, name, value)
