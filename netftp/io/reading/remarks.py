"""Places in a file, and what the reader has to say about them."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from netftp.errors import MOST_PROBLEMS_LISTED, InputError

_LONGEST_QUOTE = 60


class Place(NamedTuple):
    table: str  # the file, and the sheet if there is one
    row: int | None = None  # as its user counts it
    column: str = ""

    def __str__(self) -> str:
        row = "" if self.row is None else f", row {self.row}"
        return self.table + row + (f", column {self.column}" if self.column else "")


@dataclass
class Remarks:
    """Problems stop the reading, warnings are about what looks wrong, and notes say which reading was taken."""

    problems: list[tuple[Place, str]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    columns: list[tuple[str, str, str]] = field(default_factory=list)
    """Each table's headers, and what they were read as."""

    def problem(self, place: Place, cause: str) -> None:
        self.problems.append((place, cause))

    def warn(self, place: Place | str, text: str) -> None:
        self.warnings.append(f"{place}: {text}")

    def note(self, place: Place | str, text: str) -> None:
        self.notes.append(f"{place}: {text}")

    def refuse_problems(self) -> None:
        """Raise all the problems as one error: table by table, from top to bottom, and one for each cell."""
        if not self.problems:
            return
        tables = list(dict.fromkeys(place.table for place, _ in self.problems))
        causes = dict(reversed(self.problems))
        places = dict.fromkeys(place for place, _ in self.problems)
        ordered = sorted(places, key=lambda place: (tables.index(place.table), place.row or 0))
        raise InputError.listing(f"{place}: {causes[place]}" for place in ordered)


ENOUGH = MOST_PROBLEMS_LISTED + 1
"""How many problems of one kind are worth collecting: one more than is shown, so the message can say there are more."""


def quoted(cell: object) -> str:
    """A cell for a message."""
    text = str(cell)
    return f"'{text}'" if len(text) <= _LONGEST_QUOTE else f"'{text[:_LONGEST_QUOTE]}...'"
