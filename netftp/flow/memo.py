"""Spares a re-solve the work on columns that have not changed."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from fractions import Fraction
from typing import Any, TypeVar

Result = TypeVar("Result")
Entries = dict[Hashable, tuple[tuple[Any, ...], Any]]


class Memo:
    """Remembers the last call under each label. Columns are read-only, so the same object means the same values."""

    def __init__(self, earlier: Entries | None = None) -> None:
        self._earlier = earlier or {}
        self.entries: Entries = {}

    def __call__(self, label: Hashable, function: Callable[..., Result], *arguments: Any) -> Result:
        entry = self._earlier.get(label)
        if entry is None or not all(map(_same, entry[0], arguments)):
            entry = arguments, function(*arguments)
        self.entries[label] = entry
        result: Result = entry[1]
        return result


def _same(old: Any, new: Any) -> bool:
    return old is new or (isinstance(old, int | float | Fraction | tuple) and type(old) is type(new) and old == new)
