"""Tables whose cells are kept apart by spaces alone."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

Token = re.Match[str]

_PART = r'(?:"[^"]*"|[(\[{][^()\[\]{}]{0,200}[)\]}]|\S)+'
# `30 + L` is one cell, and so is a header with its unit in brackets.
_WORD = re.compile(rf"{_PART}(?: \+ {_PART}| \([^\d()]{{1,40}}\))*")
_PHRASE = re.compile(rf"{_PART}(?: {_PART})*")


def spaced_rows(lines: Sequence[str]) -> list[list[str]]:
    """The cells of each line. A line with too few has them placed under the columns that they are aligned with."""
    lines = [line.replace("\xa0", " ").expandtabs() for line in lines]
    words, phrases = ([list(pattern.finditer(line)) for line in lines] for pattern in (_WORD, _PHRASE))
    # Where wide gaps part the columns, a single space belongs to a name.
    tokens = phrases if _has_wide_gaps(phrases) else words
    counts = Counter(len(row) for row in tokens if len(row) > 1)
    usual = max(counts, key=lambda count: (counts[count], count), default=0)
    width = max((count for count in counts if count <= usual + 2), default=0)
    full = [row for row in tokens if len(row) == width]
    extents = [(min(row[i].start() for row in full), max(row[i].end() for row in full)) for i in range(width)]
    is_aligned = all(left[1] <= right[0] for left, right in pairwise(extents))
    return [
        (is_aligned and "  " in line and len(row) < width and _placed(row, extents)) or list(map(_text, row))
        for line, row in zip(lines, tokens, strict=True)
    ]


def _has_wide_gaps(phrases: Sequence[Sequence[Token]]) -> bool:
    rows = [row for row in phrases if len(row) > 1]
    joins_numbers = any(re.fullmatch(r"[-\d.,]+(?: [-\d.,]+)+", token[0]) for row in rows for token in row)
    return not joins_numbers and 2 * len(rows) > sum(map(bool, phrases))


def _placed(row: Sequence[Token], extents: Sequence[tuple[int, int]]) -> list[str] | None:
    cells = [""] * len(extents)
    for token in row:
        column = bisect_right(extents, token.start(), key=lambda extent: extent[1])
        touches = [start < token.end() for start, _ in extents[column : column + 2]]
        if touches[:1] != [True] or touches[1:] == [True] or cells[column]:
            return None
        cells[column] = _text(token)
    return cells


def _text(token: Token) -> str:
    text = token[0]
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] == '"' else text
