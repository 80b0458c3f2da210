"""The fast grid for long text files: cells stay spans of bytes, and only different values become strings."""

from __future__ import annotations

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from netftp.io.reading.grids.grid import Cell, Cells, Grid, Mask, Origin, Rows

Bytes = NDArray[np.uint8]

MIXER = np.uint64(0x9E3779B97F4A7C15)

_QUOTE, _NEWLINE, _RETURN = b'"\n\r'
_WORD = 8
_WIDEST = 12 * _WORD
_LOW_BYTES = np.array([2 ** (8 * count) - 1 for count in range(_WORD + 1)], dtype=np.uint64)
_BRACKETS = (b"()", b"[]", b"{}", b"<>")


def span_grid(text: str, origin: Origin) -> Grid | None:
    """None if the text needs the care of the `csv` module: stray quotes, or tuples cut at their commas."""
    separator = ord(origin.separator or ",")
    data = text.encode("utf-8", "replace") + (b"" if text.endswith("\n") else b"\n")
    padded = data + bytes(_WIDEST + _WORD)
    chars = np.frombuffer(padded, np.uint8)
    ends_line = chars == _NEWLINE
    if b"\r" in data:
        ends_line[:-1] |= (chars[:-1] == _RETURN) & ~ends_line[1:]
    ends_cell = ends_line | (chars == separator)
    if b'"' in data and not _hide_quoted(chars, ends_cell, separator):
        return None
    stops = np.flatnonzero(ends_cell)
    if _cuts_tuples(data, chars, stops):
        return None
    return _SpanGrid(origin, padded, stops, np.flatnonzero(ends_line[stops]))


def _hide_quoted(chars: Bytes, ends_cell: Mask, separator: int) -> bool:
    """Clear `ends_cell` inside quotes. False unless every quote opens a cell, closes one, or is doubled inside one."""
    is_quote = chars == _QUOTE
    quotes = np.flatnonzero(is_quote)
    is_edge = np.zeros(256, dtype=bool)
    is_edge[[separator, _QUOTE, _NEWLINE, _RETURN, 0]] = True  # before the first byte comes the padding
    if len(quotes) % 2 or not (is_edge[chars[quotes[::2] - 1]].all() and is_edge[chars[quotes[1::2] + 1]].all()):
        return False
    ends_cell &= ~np.logical_xor.accumulate(is_quote)
    return True


def _cuts_tuples(data: bytes, chars: Bytes, stops: Rows) -> bool:
    for opening, closing in _BRACKETS:
        if opening in data:
            opened, closed = np.flatnonzero(chars == opening), np.flatnonzero(chars == closing)
            if len(opened) != len(closed) or (stops[np.searchsorted(stops, opened)] < closed).any():
                return True
    return "⟨".encode() in data


class _SpanGrid(Grid):
    def __init__(self, origin: Origin, data: bytes, stops: Rows, last_cells: Rows) -> None:
        counts = np.diff(last_cells, prepend=-1)
        super().__init__(origin, counts)
        self._data, self._first_cells = data, last_cells - counts + 1
        self._fewest, self._has_returns, self._has_quotes = counts.min(), b"\r" in data, b'"' in data
        self._edges = np.concatenate([[-1], stops])
        self._chars = np.frombuffer(data, np.uint8)
        self._words = np.ndarray((len(data) - _WORD + 1,), "<u8", data, strides=(1,))  # one starts at every byte

    def row(self, row: int) -> list[Cell]:
        first = self._first_cells[row]
        edges = self._edges[first : first + self.counts[row] + 1].tolist()
        cells = [self._data[start + 1 : stop].decode().strip() for start, stop in pairwise(edges)]
        return [cell[1:-1].replace('""', '"').strip() if cell[:1] == '"' else cell for cell in cells]

    def cells(self, column: int, rows: Rows) -> Cells:
        starts, lengths = self._spans(column, rows)
        widest = int(lengths.max(initial=0))
        if widest > _WIDEST or not len(rows):
            spans = zip(starts.tolist(), (starts + lengths).tolist(), strict=True)
            return Cells.of([self._data[start:stop].decode().replace('""', '"') for start, stop in spans])
        words = [
            self._words[starts + offset] & _LOW_BYTES[np.clip(lengths - offset, 0, _WORD)]
            for offset in range(0, max(widest, 1), _WORD)
        ]
        firsts, codes = _grouped(words)
        return Cells(_strings([word[firsts] for word in words]), codes)

    def _spans(self, column: int, rows: Rows) -> tuple[Rows, Rows]:
        """Where each cell starts and how long it is, without its quotes."""
        cells = self._first_cells[rows] + column
        is_there = True if column < self._fewest else self.counts[rows] > column
        cells *= is_there
        starts, stops = self._edges[cells] + 1, self._edges[1:][cells]
        if self._has_returns:
            stops -= self._chars[stops - 1] == _RETURN
        if self._has_quotes:
            is_quoted = self._chars[starts] == _QUOTE
            starts += is_quoted
            stops -= is_quoted
        stops -= starts
        stops *= is_there
        return starts, np.maximum(stops, 0, out=stops)


def _grouped(words: list[NDArray[np.uint64]]) -> tuple[Rows, Rows]:
    """The first row of each group of equal rows, and each row's group.

    Sorting a hash with the row in its low bits is several times quicker than an argsort. Groups are then cut by
    comparing the bytes themselves, so a clash of hashes can only list a value twice.
    """
    count = len(words[0])
    keys = np.zeros(count, dtype=np.uint64)
    for word in words:
        keys ^= word
        keys *= MIXER
        keys ^= keys >> np.uint64(32)
    keys *= MIXER
    row_bits = np.uint64(2 ** count.bit_length() - 1)
    keys &= ~row_bits
    keys |= np.arange(count, dtype=np.uint64)
    keys.sort()
    order = (keys & row_bits).view(np.int64)
    is_new = np.zeros(count, dtype=bool)
    is_new[0] = True
    for word in words:
        ordered = word[order]
        is_new[1:] |= ordered[1:] != ordered[:-1]
    codes = np.empty(count, dtype=np.intp)
    codes[order] = np.cumsum(is_new) - 1
    return order[is_new], codes


def _strings(words: list[NDArray[np.uint64]]) -> list[str]:
    chars = np.stack([*words, np.zeros_like(words[0])], axis=1).astype("<u8", copy=False).view(np.uint8)
    is_kept = chars != 0
    is_kept[:, -1] = True  # one NUL stays, to part the values
    text = chars[is_kept][:-1].tobytes().decode().replace('""', '"')
    return list(map(str.strip, text.split("\0")))
