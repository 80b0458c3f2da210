"""The fast way through many plain numbers and tuples. What it leaves is read cell by cell, with the same result."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import compress

import numpy as np

from netftp.fuzzy import columns as fuzzy
from netftp.fuzzy.columns import FLOAT_EXACT, Column
from netftp.io.reading.cells.notation import Notation
from netftp.io.reading.cells.numbers import COMMA, CUT_NUMBER, FLOAT_DIGITS
from netftp.io.reading.grids.grid import Cell, Cells, Rows

LEAST_VALUES = 100

_NUMERALS = b"0123456789.-"
_TUPLES = {
    f"{opening}{gap * (count - 1)}{closing}".encode(): (count, gap.encode())
    for opening, closing in ("()", "[]")
    for gap in (", ", ",", "; ", ";", " ")
    for count in (2, 3, 4)
}


def plain_parts(values: list[Cell], notation: Notation) -> Iterator[tuple[Rows, Column]]:
    """Positions in `values`, and the numbers that they hold."""
    if len(values) < LEAST_VALUES:
        return
    try:
        text = "\n".join(values)
    except TypeError:
        yield from _typed_parts(values)
        return
    if text.count("\n") >= len(values) or ("." in text and not notation.trusts_points):
        return
    if notation.mark != COMMA and CUT_NUMBER.search(text):
        return
    if notation.mark == COMMA:
        text = text.replace(",", ".").replace(". ", ", ")  # before a space, a comma parts corners
    data = text.encode("utf-8", "replace")
    for shape, positions, lines in _by_shape(data, len(values)):
        if (column := _parsed(lines, shape, len(positions))) is not None:
            yield positions, column


def _typed_parts(values: list[Cell]) -> Iterator[tuple[Rows, Column]]:
    for kind in (int, float):
        is_kind = [type(value) is kind for value in values]
        numbers = np.array(list(compress(values, is_kind)))
        if len(numbers) and numbers.dtype.kind == np.dtype(kind).kind and fuzzy.largest_size(numbers) < fuzzy.INT_LIMIT:
            yield np.flatnonzero(is_kind), numbers


def _by_shape(data: bytes, count: int) -> Iterator[tuple[bytes, Rows, bytes]]:
    """The lines that are alike but for their numerals: their shape, their positions, and their text."""
    shapes = data.translate(None, _NUMERALS)
    first = shapes.partition(b"\n")[0]
    has_blank = b"\n\n" in data or data.startswith(b"\n") or data.endswith(b"\n")
    if not has_blank and len(shapes) == (len(first) + 1) * count - 1 and shapes + b"\n" == (first + b"\n") * count:
        yield first, np.arange(count), data
        return
    lines, groups = data.split(b"\n"), Cells.of(shapes.split(b"\n"))
    is_worth_trying = np.array([len(line) > 1 or line.isdigit() for line in lines])  # neither blank nor a dash
    for code, shape in enumerate(groups.values):
        if not shape or shape in _TUPLES:
            is_chosen = (groups.codes == code) & is_worth_trying
            yield shape, np.flatnonzero(is_chosen), b"\n".join(compress(lines, is_chosen.tolist()))


def _parsed(lines: bytes, shape: bytes, count: int) -> Column | None:
    corners = 1
    if shape:
        if shape not in _TUPLES:
            return None
        corners, gap = _TUPLES[shape]
        # A bracket that is not at the end of its line stays in, and fails below.
        lines = lines[1:-1].replace(shape[-1:] + b"\n" + shape[:1], b"\n").replace(gap, b"\n")
    numbers = _numbers(lines)
    if numbers is None or len(numbers) != count * corners:
        return None
    return numbers if corners == 1 else fuzzy.as_column(numbers.reshape(count, corners))


def _numbers(lines: bytes) -> Column | None:
    """One number a line, if each is sound and a float holds it."""
    chars = np.frombuffer(lines + b"\n", np.uint8)
    stops = np.flatnonzero(chars == ord("\n"))
    lengths = np.diff(stops, prepend=-1) - 1
    if lines.translate(None, _NUMERALS + b"\n") or not lengths.all():
        return None
    if lengths.max() <= FLOAT_DIGITS:
        return _short_numbers(lines, chars, stops, lengths)
    try:
        texts = lines.decode().split("\n")
        numbers = np.array(texts, dtype=np.float64)
    except ValueError:
        return None
    is_long = lengths > FLOAT_DIGITS
    prints_back = list(map(repr, numbers[is_long].tolist())) == list(compress(texts, is_long.tolist()))
    return numbers if prints_back and fuzzy.largest_size(numbers) < FLOAT_EXACT else None


def _short_numbers(lines: bytes, chars: Column, stops: Rows, lengths: Rows) -> Column | None:
    """Read as integers and divided by a power of ten. Both are exact as floats, so the quotient is rounded right."""
    is_negative = chars[stops - lengths] == ord("-")
    points = np.flatnonzero(chars == ord("."))
    owners = np.arange(len(stops)) if len(points) == len(stops) else np.searchsorted(stops, points)
    decimals = stops[owners] - points - 1
    is_inside = (decimals > 0) & (decimals < lengths[owners])
    is_sound = lines.count(b"-") == is_negative.sum() and (lengths > is_negative).all()
    if not (is_sound and is_inside.all() and np.diff(owners).all()):
        return None
    digits = np.fromstring(lines.replace(b".", b""), dtype=np.int64, sep="\n")
    if not len(points):
        return digits
    numbers = digits.astype(np.float64)
    numbers[owners] /= (10 ** np.arange(FLOAT_DIGITS + 1)).astype(np.float64)[decimals]
    return numbers.astype(np.int64) if (numbers == np.floor(numbers)).all() else numbers
