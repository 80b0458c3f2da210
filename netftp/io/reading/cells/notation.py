"""Whether a file writes 2.5 or 2,5, decided for the file as a whole."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import islice

from netftp.errors import InputError
from netftp.io.reading.cells.numbers import COMMA, POINT, Unreadable, Value, value_of
from netftp.io.reading.grids.grid import Cell, Cells, Origin
from netftp.io.reading.remarks import Place, Remarks, quoted

MARK_NAMES = {POINT: "point", COMMA: "comma"}

_OTHER = {POINT: COMMA, COMMA: POINT}
_MARKED = re.compile(r"[.,][\d-]")
_ROUND = re.compile(r"[1-9]\d{0,2}\.\d00")
_GIVEN = "that --decimal asks for"
_MOST_LOOKED_AT, _ENOUGH_VOTES = 1000, 50


@dataclass(frozen=True)
class Placed:
    """Cells, and the place of each."""

    cells: Cells
    place: Callable[[int], Place]

    def place_of_value(self, code: int) -> Place:
        return self.place(int((self.cells.codes == code).argmax()))


@dataclass
class Notation:
    """A file's decimal mark, and why. Without one, a cell that could go either way is in doubt."""

    origin: Origin
    mark: str | None = None
    reason: str = ""
    is_borrowed: bool = False  # from other columns or files, where its own numbers do not tell
    taken_as_point: list[str] = field(default_factory=list)

    @property
    def trusts_points(self) -> bool:
        """Whether 1.125 is a little over one. A file with decimal commas is seldom separated by commas too."""
        return self.mark == POINT or (self.mark is None and (self.origin.separator == COMMA or self.origin.is_frame))

    def value(self, cell: Cell) -> Value:
        mark = self.mark or POINT
        if type(cell) is not str or not _MARKED.search(cell):
            return value_of(cell, mark)
        try:
            value = value_of(cell, mark)
        except Unreadable:
            if (other := _attempt(cell, _OTHER[mark])) is None:
                raise
            if self.mark is None:
                return other
            raise Unreadable(f"does not fit the decimal {MARK_NAMES[mark]} {self.reason}; write all alike") from None
        if self.mark is None and _attempt(cell, COMMA) not in (None, value):
            self._settle(cell)
        elif mark == POINT and self.origin.separator == ";" and self.reason != _GIVEN and _ROUND.fullmatch(cell):
            self.taken_as_point.append(cell)  # such files are often German, with a stray 2.5 typed in
        return value

    def _settle(self, cell: str) -> None:
        """Let a cell that has two readings pass with a decimal point, or refuse it."""
        has_comma = bool(re.search(r"\d,\d", cell))
        if self.origin.separator != ";":
            if has_comma and cell[0] in "([{" and ";" not in cell and (", " in cell or " " not in cell):
                return
            is_round = bool(re.search(r"\.\d\d0", cell))
            if not has_comma and (self.trusts_points or not is_round):
                if is_round or not self.trusts_points:
                    self.taken_as_point.append(cell)
                return
        raise Unreadable(
            "could have a decimal mark or a thousands separator, and no other number tells which; "
            "give --decimal point (1,250.5) or --decimal comma (1.250,5)"
        )

    def report(self, remarks: Remarks) -> None:
        if self.taken_as_point:
            cell = quoted(self.taken_as_point[0])
            remarks.warn(self.origin.file, f"{cell} was read with a decimal point; for thousands, give --decimal comma")
        elif self.mark == COMMA and self.reason != _GIVEN and not self.is_borrowed:
            remarks.note(self.origin.file, f"read with the decimal comma {self.reason}")


def given_mark(decimal: str | None) -> str | None:
    """The mark that `--decimal` names."""
    marks = {POINT: POINT, "point": POINT, "dot": POINT, "period": POINT, COMMA: COMMA, "comma": COMMA}
    if decimal is not None and str(decimal).casefold() not in marks:
        raise InputError(f"--decimal {decimal} is unknown; give point or comma")
    return None if decimal is None else marks[decimal.casefold()]


def notation_of(origin: Origin, columns: Iterable[Placed], decimal: str | None) -> Notation:
    """The mark that most of the telling cells have. Those that have the other become errors when they are read."""
    if mark := given_mark(decimal):
        return Notation(origin, mark, _GIVEN)
    votes: Counter[str] = Counter()
    witnesses: dict[str, str] = {}
    for column in columns:
        for code, mark in islice(_votes(column.cells.values), _ENOUGH_VOTES):
            votes[mark] += 1
            if mark not in witnesses:
                witnesses[mark] = f"of {quoted(column.cells.values[code])} ({column.place_of_value(code)})"
    if not votes:
        return Notation(origin)
    mark = votes.most_common(1)[0][0]
    return Notation(origin, mark, witnesses[mark])


def _votes(values: list[Cell]) -> Iterable[tuple[int, str]]:
    try:
        if not _MARKED.search("\n".join(values).replace(", ", "")):
            return
    except TypeError:  # a workbook's numbers
        pass
    marked = ((code, cell) for code, cell in enumerate(values) if type(cell) is str and _MARKED.search(cell))
    for code, cell in islice(marked, _MOST_LOOKED_AT):
        fitting = [mark for mark in MARK_NAMES if _attempt(cell, mark) is not None]
        if len(fitting) == 1:
            yield code, fitting[0]


def _attempt(cell: str, mark: str) -> Value | None:
    try:
        return value_of(cell, mark)
    except Unreadable:
        return None
