"""Whole columns of cells as quantities, answers of yes or no, and positions on the map."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netftp.fuzzy import columns as fuzzy
from netftp.fuzzy.columns import Column
from netftp.io.reading.cells.bulk import plain_parts
from netftp.io.reading.cells.notation import Notation, Placed
from netftp.io.reading.cells.numbers import POINT, Unreadable, Value, flaw_text, value_of
from netftp.io.reading.grids.grid import Cell, Mask, is_blank
from netftp.io.reading.names import name_key
from netftp.io.reading.remarks import ENOUGH, Remarks, quoted
from netftp.wording import count_text

_DASH = re.compile(r"[$€£]? *[-–—−]{1,3} *[$€£]?")
_PROGRAM_BLANKS = ("NA", "<NA>", "NULL", "null", "None", "\\N")
_TYPED_BLANKS = ("n/a", "n.a.", "na", "none", "nil")
_CLOCK = re.compile(r"(\d{1,4}):([0-5]\d)(?::([0-5]\d))?")
_DEGREES = re.compile(r"(-?[\d.]+) ?°? ?(?:([\d.]+) ?['′’] ?)?(?:([\d.]+) ?(?:[\"″”]|'') ?)?([NSEW]?)")
_ANSWERS = dict.fromkeys(["yes", "y", "true", "t", "1", "1.0", "x", "✓", "✔", "oui", "ja", "si", "sim"], True)
_ANSWERS |= dict.fromkeys(["vrai", "wahr", name_key("sí")], True)
_ANSWERS |= dict.fromkeys(
    ["no", "n", "false", "f", "0", "0.0", "non", "nein", "faux", "falsch", name_key("não")], False
)


@dataclass(frozen=True)
class Parsed:
    """A column's values, with the default where a cell is not `filled`. A faulty cell counts as filled."""

    values: Column
    filled: Mask
    height: NDArray[np.float64] | None = None
    unit: str = ""


def is_dash(cell: Cell) -> bool:
    return type(cell) is str and bool(_DASH.fullmatch(cell))


def quantities(column: Placed, field: str, default: Any, notation: Notation, remarks: Remarks) -> Parsed:
    cells = column.cells
    parts = list(plain_parts(cells.values, notation))
    is_left = np.ones(len(cells.values), dtype=bool)
    for positions, _ in parts:
        is_left[positions] = False
    left = {code: cells.values[code] for code in np.flatnonzero(is_left).tolist()}
    empty = _empty_codes(column, left, field, remarks)
    filled = {code: cell for code, cell in left.items() if code not in empty}
    values = _read_each(column, filled, lambda cell: field_value(cell, field, notation), remarks)
    rest = [values[code].corners if code in values else (default,) for code in left]
    parts.append((np.flatnonzero(is_left), fuzzy.from_corners(rest)))
    is_filled, heights = np.ones(len(cells.values), dtype=bool), np.ones(len(cells.values))
    is_filled[list(empty)] = False
    heights[list(values)] = [value.height for value in values.values()]
    return Parsed(
        np.take(_joined(parts, len(cells.values)), cells.codes, axis=0),
        is_filled[cells.codes],
        heights[cells.codes] if (heights != 1).any() else None,
        _one_unit(column, values, remarks),
    )


def field_value(cell: Cell, field: str, notation: Notation) -> Value:
    """The value of a filled cell, if `field` can take it."""
    if field in ("lat", "lon"):
        return Value((_degrees(cell),))
    if field == "time" and type(cell) is str and (clock := _CLOCK.fullmatch(cell)):
        return Value((sum(int(part or 0) / 60**place for place, part in enumerate(clock.groups())),), unit="h")
    value = notation.value(cell)
    if value.height != 1 and field != "cost":
        raise Unreadable("has a height, and only a cost can have one; remove it")
    return value


def answers(column: Placed, default: bool, remarks: Remarks) -> Parsed:
    cells = column.cells
    filled = {code: cell for code, cell in enumerate(cells.values) if not (is_blank(cell) or is_dash(cell))}
    found = _read_each(column, filled, answer_of, remarks)
    codes = range(len(cells.values))
    values = np.array([found.get(code, default) for code in codes], dtype=bool)
    return Parsed(values[cells.codes], np.array([code in filled for code in codes], dtype=bool)[cells.codes])


def answer_of(cell: Cell) -> bool:
    answer = _ANSWERS.get(name_key(cell))
    if answer is None:
        raise Unreadable("is neither yes nor no; write one of the two")
    return answer


def cause_text(cell: Cell, error: Unreadable) -> str:
    return flaw_text(cell) or f"{quoted(cell)} {error}"


def _read_each(
    column: Placed, cells: Mapping[int, Cell], read: Callable[[Cell], Any], remarks: Remarks
) -> dict[int, Any]:
    values, causes = {}, {}
    for code, cell in cells.items():
        try:
            values[code] = read(cell)
        except Unreadable as error:
            causes[code] = cause_text(cell, error)
    if causes:
        codes = column.cells.codes
        for row in np.flatnonzero(np.isin(codes, list(causes)))[:ENOUGH].tolist():
            remarks.problem(column.place(row), causes[codes[row]])
    return values


def _empty_codes(column: Placed, cells: Mapping[int, Cell], field: str, remarks: Remarks) -> set[int]:
    """The values that say nothing: blanks, dashes, and the words that programs and people put for an empty cell."""
    texts = {code: cell for code, cell in cells.items() if type(cell) is str and not cell[:1].isdigit()}
    dashes = [code for code, cell in texts.items() if is_dash(cell)]
    words = [code for code, cell in texts.items() if cell in _PROGRAM_BLANKS]
    typed = [code for code, cell in texts.items() if cell.casefold() in _TYPED_BLANKS]
    # One n/a among numbers is more likely a figure that nobody had than this table's way to leave a cell empty.
    if typed and np.isin(column.cells.codes, typed).sum() > 1:
        words += typed
    # An accountant's dash is 0, which is the same as empty but for a capacity.
    if doubtful := words + (dashes if field == "capacity" else []):
        count = int(np.isin(column.cells.codes, doubtful).sum())
        meaning = ", which is no limit" if field == "capacity" else ""
        text = f"{quoted(texts[doubtful[0]])} was read as an empty cell{meaning} ({count_text(count, 'such cell')})"
        remarks.warn(column.place_of_value(doubtful[0]), text)
    return {*dashes, *words, *(code for code, cell in texts.items() if not cell)}


def _one_unit(column: Placed, values: Mapping[int, Value], remarks: Remarks) -> str:
    codes = {value.unit: code for code, value in reversed(list(values.items())) if value.unit}
    units = sorted(codes, key=codes.__getitem__)
    for unit in units[1:]:
        cell, other = (quoted(column.cells.values[codes[name]]) for name in (unit, units[0]))
        remarks.problem(column.place_of_value(codes[unit]), f"{cell} is not in the unit of {other}; convert it")
    return units[0] if units else ""


def _joined(parts: list[tuple[Any, Column]], count: int) -> Column:
    parts = [part for part in parts if len(part[0])] or parts
    columns = fuzzy.aligned(column for _, column in parts)
    joined = np.empty((count, *columns[0].shape[1:]), dtype=columns[0].dtype)
    for (positions, _), column in zip(parts, columns, strict=True):
        joined[positions] = column
    return joined


def _degrees(cell: Cell) -> float:
    """A coordinate has no thousands, so either mark is its decimal mark: they are often pasted from elsewhere."""
    try:
        text = cell.replace(",", ".") if type(cell) is str else cell
        if type(text) is str and (parts := _DEGREES.fullmatch(text)):
            size = sum(abs(float(part or 0)) / 60**place for place, part in enumerate(parts.groups()[:3]))
            return -size if text.startswith("-") or parts[4] in ("S", "W") else size
        (number,) = value_of(text, POINT).corners
        if math.isfinite(number):
            return float(number)
    except (ValueError, OverflowError, Unreadable):
        pass
    raise Unreadable("is not a coordinate; give degrees, as in -18.91")
