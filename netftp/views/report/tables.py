"""Tables as HTML. Rows are joined here, since a template takes several times as long over 10,000 of them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from html import escape
from typing import Any

from markupsafe import Markup

from netftp.fuzzy.number import Trapezoid
from netftp.views.document import Share, Table, cell_text, is_number

Chooser = Callable[[int, Sequence[Any]], str | None]
"""From a row's position and cells to what it lights up in the diagram."""

FIRST_ROWS = 25


@dataclass(frozen=True)
class Sheet:
    table: Table
    figures: list[bool]  # by column: holds numbers
    first: Markup
    rest: Markup
    shown: int

    @property
    def total(self) -> int:
        return len(self.table.rows)


def sheet_of(table: Table, most: int, chooser: Chooser | None = None) -> Sheet:
    rows = table.rows[:most] if table.can_be_cut else table.rows[:]
    figures = [_holds_figures([row[column] for row in rows[:200]]) for column in range(len(table.columns))]
    starts = ['<td class="figure"' if is_figure else "<td" for is_figure in figures]
    lines = []
    for position, row in enumerate(rows):
        choice = chooser and chooser(position, row)
        cells = "".join(
            f"{start}{_order(cell)}>{escape(cell_text(cell))}</td>" for start, cell in zip(starts, row, strict=False)
        )
        lines.append(f'<tr data-choice="{choice}">{cells}</tr>' if choice else f"<tr>{cells}</tr>")
    split = FIRST_ROWS if table.can_be_cut else len(lines)
    return Sheet(table, figures, Markup("\n".join(lines[:split])), Markup("\n".join(lines[split:])), len(lines))


def _holds_figures(cells: Sequence[Any]) -> bool:
    given = [cell for cell in cells if cell is not None and cell != ""]
    return 2 * sum(is_number(cell) or isinstance(cell, Trapezoid | Fraction) for cell in given) > len(given)


def _order(cell: Any) -> str:
    """What to sort by, where the text does not say."""
    if isinstance(cell, Trapezoid) and not cell.is_crisp:
        return f' data-order="{float(sum(cell)) / 4:.12g}"'
    return f' data-order="{float(cell):.12g}"' if isinstance(cell, Share | Fraction) else ""
