"""Evaluates a workbook's formulas as linear expressions of the decision cells. The total work is limited."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple

from netftp.io.reading.excel_tables import with_plain_ranges
from netftp.io.reading.grid import Percent, column_number
from netftp.io.reading.names import name_key
from netftp.io.reading.numbers import cell_error_text
from netftp.io.reading.solver.functions import UNKNOWN, Array, Linear, call, flat_values, total_of
from netftp.io.reading.solver.parsing import (
    MOST_CHARACTERS,
    MOST_DEPTH,
    MOST_STEPS,
    Node,
    Nonlinear,
    Ref,
    Unsupported,
    parse,
)

if TYPE_CHECKING:
    from netftp.io.reading.layout.pages import Page
_CORNER = re.compile(r"(\$?)([A-Za-z]*)(\$?)(\d*)")


class Context(NamedTuple):
    """Where a formula stands. A shared formula is stored once, and is `down` and `right` of that cell."""

    sheet: str
    down: int = 0
    right: int = 0


class Evaluator:
    """Evaluates the cells of one workbook. `variables` are the decision cells."""

    def __init__(self, pages: Mapping[str, Page], variables: Iterable[Ref] = ()) -> None:
        self.pages, self.variables = pages, dict.fromkeys(variables)
        self.purpose: Any = None
        self.read: dict[Ref, Any] = {}
        """For each cell that was evaluated, the `purpose` that first needed it."""
        self.values: dict[Ref, Any] = {cell: Linear({cell: Fraction(1)}) for cell in self.variables}
        self._book = next(iter(pages.values())).file.workbook
        self._sheets = {title.casefold(): title for title in pages}
        self._indexes: dict[tuple[Ref, Ref], dict[str, list[int]]] = {}
        self._ranges: dict[tuple[str, range, range], list[list[Ref]]] = {}
        self._steps = self._depth = 0

    def saved(self, cell: Ref) -> Any:
        """The value that the workbook has for a cell."""
        cells = self.pages[cell.sheet].sheet.cells
        value = cells[cell.row, cell.column] if cell.row < cells.shape[0] and cell.column < cells.shape[1] else ""
        value = value.value if isinstance(value, Percent) else value
        if type(value) is str:
            return UNKNOWN if cell_error_text(value) else value
        return Fraction(repr(value)) if math.isfinite(float(value)) else UNKNOWN

    def formula(self, cell: Ref) -> tuple[Node, Context] | None:
        assert self._book is not None
        if found := self._book.formulas(cell.sheet).get((cell.row, cell.column)):
            return self._parsed(found[0], cell), Context(cell.sheet, *found[1:])
        return None

    def named(self, name: str, sheet: str) -> Node | None:
        assert self._book is not None
        text = self._book.names.get((sheet, name), self._book.names.get((None, name)))
        return None if text is None else self._parsed(text, Ref("", 0, 0))

    def _parsed(self, text: str, cell: Ref) -> Node:
        assert self._book is not None
        has_tables = "[" in text and len(text) <= MOST_CHARACTERS
        return parse(with_plain_ranges(text, self._book.tables, cell) if has_tables else text)

    def cells(self, node: Node, context: Context, depth: int = 0) -> list[list[Ref]] | None:
        """The cells of a range or of a name for one, row by row; None for any other formula."""
        if node[0] == "UNION":
            parts = [self.cells(part, context, depth) for part in node[1:]]
            return [[cell] for part in parts for row in part or () for cell in row] if all(parts) else None
        if node[0] not in ("range", "name") or depth > 10:
            return None
        if (sheet := self._sheets.get((node[1] or context.sheet).casefold())) is None:
            raise Unsupported(f"refers to the sheet {node[1]!r}, which is not in this workbook")
        if node[0] == "name":
            target = self.named(node[2], sheet)
            return self.cells(target, Context(sheet), depth + 1) if target else None
        grid, rows, columns = self.pages[sheet].grid, [], []
        for corner in node[2].split(":"):
            fixes_column, letters, fixes_row, digits = _CORNER.fullmatch(corner).groups()  # type: ignore[union-attr]
            rows += (
                [int(digits) - 1 + context.down * (not (fixes_row or (fixes_column and not letters)))]
                if digits
                else [0, grid.height]
            )
            columns += [column_number(letters) + context.right * (not fixes_column)] if letters else [0, grid.width]
        key = sheet, range(max(min(rows), 0), max(rows) + 1), range(max(min(columns), 0), max(columns) + 1)
        if key not in self._ranges:
            self.count(len(key[1]) * len(key[2]))
            self._ranges[key] = [[Ref(sheet, row, column) for column in key[2]] for row in key[1]]
        if not self._ranges[key] or not self._ranges[key][0]:
            raise Unsupported("refers to cells outside of the sheet")
        return self._ranges[key]

    def count(self, steps: int) -> None:
        self._steps += steps
        if self._steps > MOST_STEPS:
            raise Unsupported(f"needs more than {MOST_STEPS:,} steps with the formulas before it")

    def value(self, cell: Ref) -> Any:
        """A number, text, a `Linear`, or `UNKNOWN`."""
        if cell not in self.values:
            self.read[cell], value = self.purpose, UNKNOWN
            try:
                if found := self.formula(cell):
                    value = self.array(*found)[0][0]
            except Unsupported as error:
                if str(error).startswith("the formula in"):
                    raise
                raise type(error)(f"the formula in {cell} {error}") from None
            self.values[cell] = self.saved(cell) if value is UNKNOWN else value
        return self.values[cell]

    def array(self, node: Node, context: Context) -> Array:
        """The value of a formula. One value is an array of one row and one column."""
        self._depth += 1
        try:
            if self._depth > MOST_DEPTH:
                raise Unsupported(f"depends on itself, or on a chain of more than {MOST_DEPTH} steps")
            if node[0] == "value":
                return [[node[1]]]
            if cells := self.cells(node, context):
                self.count(len(cells) * len(cells[0]))
                return [[self.value(cell) for cell in row] for row in cells]
            if node[0] == "name":
                target = self.named(node[2], self._sheets[(node[1] or context.sheet).casefold()])
                return (
                    self.array(target, context)
                    if target
                    else [[{"true": Fraction(1), "false": Fraction(0)}.get(node[2], UNKNOWN)]]
                )
            if node[0] in ("SUMIF", "SUMIFS") and (summed := self.summed_cells(node, context)) is not None:
                return [[total_of(map(self.value, summed))]]
            return call(node[0], [self.array(part, context) for part in node[1:]], self.count)
        finally:
            self._depth -= 1

    def summed_cells(self, node: Node, context: Context) -> list[Ref] | None:
        """The cells that SUMIF or SUMIFS adds, if its criteria are plain values. Each range is indexed once."""
        summed, tests = (node[-1 if len(node) == 4 else 1], node[1:3]) if node[0] == "SUMIF" else (node[1], node[2:])
        cells, chosen = self.cells(summed, context), None
        purpose, self.purpose = self.purpose, "name"
        try:
            for labels, wanted in zip(tests[::2], tests[1::2], strict=False):
                area, value = self.cells(labels, context), self.array(wanted, context)[0][0]
                if (
                    not (cells and area)
                    or isinstance(value, Linear)
                    or value is UNKNOWN
                    or re.match(r"[<>]|.*[*?]", str(value))
                ):
                    return None
                if (key := (area[0][0], area[-1][-1])) not in self._indexes:
                    self._indexes[key] = defaultdict(list)
                    for at, label in enumerate(flat_values(self.array(labels, context))):
                        if isinstance(label, Linear):
                            raise Nonlinear("is not linear in the decision cells")
                        self._indexes[key][name_key(label)].append(at)
                found = self._indexes[key].get(name_key(value).removeprefix("="), [])
                chosen = found if chosen is None else sorted(set(chosen) & set(found))
        finally:
            self.purpose = purpose
        if not cells or chosen is None or not area:
            return None
        first, width = cells[0][0], len(area[0])
        self.count(len(chosen))
        return [Ref(first.sheet, first.row + at // width, first.column + at % width) for at in chosen]
