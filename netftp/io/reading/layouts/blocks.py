"""Finds a cost matrix whose margins have no labels, or that has no margins, by the shape of its numbers."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product

from netftp.errors import InputError
from netftp.io.reading.cells.numbers import looks_numeric, rough_number
from netftp.io.reading.grids.grid import Cell, is_blank
from netftp.io.reading.layouts.headers import is_header
from netftp.io.reading.layouts.margins import Matrix, Sheet, is_amount, is_closed, margin_of, without_buffer
from netftp.io.reading.layouts.words import is_total
from netftp.io.reading.names import name_key


def bare_matrix(sheet: Sheet) -> Matrix | None:
    """Costs alone, with a label of its own on every row and column."""
    block = _first_block(sheet)
    if block is None or block.label_row is None or block.label_column is None or _is_table(sheet, block):
        return None
    down = [sheet.at(row, block.label_column) for row in block.rows]
    across = [sheet.at(block.label_row, column) for column in block.columns]
    return block if all(len(set(labels) - {""}) == len(labels) for labels in (down, across)) else None


def _first_block(sheet: Sheet) -> Matrix | None:
    """The first rectangle of numbers with its labels, taken as costs throughout."""
    rows = list(_numeric_rows(sheet))
    if len(rows) > 2 and _states_size(sheet, rows):
        rows = rows[1:]
    counted = [
        [at for at, cell in enumerate(sheet.rows[row]) if is_amount(cell) and (cell != "L" or at)] for row in rows
    ]
    if not any(counted):
        return None
    left, right = min(row[0] for row in counted if row), max(row[-1] for row in counted if row)
    top = next((row for row in range(rows[0] - 1, -1, -1) if any(sheet.rows[row])), -1)
    while left > 1 and _is_all_closed(sheet, rows, left - 1):
        left -= 1
    while _is_all_closed(sheet, rows, right + 1):
        right += 1
    columns = [column for column in range(left, right + 1) if any(sheet.has(row, column) for row in [top, *rows])]
    has_top = sum(sheet.has(top, column) for column in columns) >= max(len(columns) - 1, 1 + (len(columns) > 1))
    has_left = sum(sheet.has(row, left - 1) for row in rows) >= max(len(rows) - 1, 1)
    return _with_numeric_labels(
        sheet, Matrix(sheet, rows, columns, top if has_top else None, left - 1 if has_left else None)
    )


def unlabelled_matrix(sheet: Sheet) -> Matrix | None:
    """The first block with its outer row and column as margins, told by the corner where they meet."""
    block = _first_block(sheet)
    if block is None or len(block.rows) < 2 or len(block.columns) < 2 or _is_table(sheet, block):
        return None
    corners = list(product((block.rows[-1], block.rows[0]), (block.columns[-1], block.columns[0])))
    options = [option for end, side in corners if (option := _cut(sheet, block, end, side))]
    if sheet.grid.origin.separator == " " and sheet.grid.counts[block.rows[0]] < sheet.grid.counts[block.rows[-1]]:
        raise _unclear(block)  # spaces do not show at which end the first row is short
    if len(options) > 1:
        options = [option for option in options if _is_named(sheet, option)] or options
    if len(options) > 1:
        options = [option for option in options if _is_balanced(sheet, option)]
        if len(options) != 1:
            raise _unclear(block)
    return options[0] if options else None


def _unclear(block: Matrix) -> InputError:
    return InputError(
        f"{block.grid.origin}: it is unclear which row and column are the margins of this cost matrix; "
        "head the one with Supply and label the other Demand"
    )


def _numeric_rows(sheet: Sheet) -> Iterator[int]:
    """The first run of rows of numbers. Empty rows do not end it."""
    has_begun = False
    for row, cells in enumerate(sheet.rows):
        filled = [cell for cell in cells if not is_blank(cell)]
        amounts = sum(is_amount(cell) and (has_begun or cell != "L") for cell in filled)
        words = sum(not (is_amount(cell) or is_closed(cell)) for cell in filled)
        if amounts > 1 or (amounts and (has_begun or len(filled) - words > 1 or _next_is_alike(sheet, row))):
            has_begun = True
            yield row
        elif filled and has_begun:
            return


def _next_is_alike(sheet: Sheet, row: int) -> bool:
    """Whether a row with one number is under a row of labels, which 'Year, 2024' above a table is not."""
    return row > 0 and sum(not is_blank(cell) for cell in sheet.rows[row - 1][1:]) > 1


def _states_size(sheet: Sheet, rows: list[int]) -> bool:
    """Coursework files start with the numbers of rows and columns."""
    first, second = ([str(cell) for cell in sheet.rows[row] if not is_blank(cell)] for row in rows[:2])
    return first == [str(len(rows) - 2), str(len(second) - 1)]


def _is_all_closed(sheet: Sheet, rows: Sequence[int], column: int) -> bool:
    cells = [sheet.at(row, column) for row in rows]
    return any(cells) and all(map(is_closed, cells))


def _with_numeric_labels(sheet: Sheet, block: Matrix) -> Matrix:
    """A first row or column that counts 1, 2, 3 is labels, if the corner before it is no cost."""
    rows, columns = block.rows, block.columns
    if len(rows) < 2 or len(columns) < 2:
        return block
    has_corner = is_amount(sheet.at(rows[0], columns[0]))
    across = [sheet.at(rows[0], column) for column in columns]
    down = [sheet.at(row, columns[0]) for row in rows]
    if block.label_row is None and block.label_column is None and not has_corner:
        if _counts(across[1:]) and _counts(down[1:]):
            return replace(block, rows=rows[1:], columns=columns[1:], label_row=rows[0], label_column=columns[0])
    elif block.label_row is None and block.label_column is not None:
        corner = sheet.at(rows[0], block.label_column)
        is_corner = is_blank(corner) or not _is_like(corner, sheet.at(rows[1], block.label_column))
        if is_corner and _counts(across):
            return replace(block, rows=rows[1:], label_row=rows[0])
    elif block.label_column is None and block.label_row is not None:
        is_corner = not _is_like(sheet.at(block.label_row, columns[0]), sheet.at(block.label_row, columns[1]))
        if is_corner and _counts(down):
            return replace(block, columns=columns[1:], label_column=columns[0])
    return block


def _counts(cells: list[Cell]) -> bool:
    """Whether cells run 1, 2, 3 or 0, 1, 2. The last may be a margin's, and anything but a number."""
    texts = list(map(str, cells if is_amount(cells[-1]) else cells[:-1]))
    start = int(texts[0]) if texts and texts[0].isascii() and texts[0].isdigit() and len(texts[0]) < 4 else None
    return start is not None and len(texts) > 1 and texts == [str(start + step) for step in range(len(texts))]


def _is_like(label: Cell, other: Cell) -> bool:
    """Whether two labels belong to one series: D1 and D4, or A and C."""
    one, two = (re.sub(r"\d+$|\b[^\W\d]$", "#", str(cell)) for cell in (label, other))
    return one == two and "#" in one


def _is_table(sheet: Sheet, block: Matrix) -> bool:
    """A node or arc table with headers that were not understood must not pass for a matrix."""
    headers = [] if block.label_row is None else [cell for cell in sheet.rows[block.label_row] if type(cell) is str]
    has_two_labels = block.label_column is not None and all(
        type(cell := sheet.at(row, block.label_column - 1)) is str and cell for row in block.rows
    )
    return (
        has_two_labels
        or sum(is_header(cell) and not margin_of(cell) for cell in headers[1:]) > 0
        or (sum(bool(margin_of(cell)) for cell in headers) > 1)
    )


def _cut(sheet: Sheet, block: Matrix, end: int, side: int) -> Matrix | None:
    rows = [row for row in block.rows if row != end]
    columns = [column for column in block.columns if column != side]
    matrix = replace(block, rows=rows, columns=columns, side=side, end=end)
    margins = _margins(sheet, matrix)
    if not all(is_amount(cell) for margin in margins for cell in margin):
        return None
    corner = sheet.at(end, side)
    if is_amount(corner):
        if not any(math.isclose(_total([corner]), _total(margin)) for margin in margins):
            return None
    elif looks_numeric(corner):
        return None
    head, label = _margin_labels(sheet, matrix)
    kinds = [margin_of(str(cell)) for cell in (head, label)]
    odd = [cell for cell, kind in zip((head, label), kinds, strict=True) if cell != "" and not (kind or is_total(cell))]
    first_head = "" if block.label_row is None else sheet.at(block.label_row, columns[0])
    first_label = "" if block.label_column is None else sheet.at(rows[0], block.label_column)
    is_a_node = (
        _is_like(head, first_head) or _is_like(label, first_label) or (odd and name_key(head) == name_key(label))
    )
    if is_a_node or (odd and is_amount(corner) and not _is_balanced(sheet, matrix)):
        return None
    doubt = "labels that netftp does not know" if odd else "no labels"
    if is_amount(corner) and not (any(kinds) or _is_balanced(sheet, matrix)):
        doubt = "no labels, and totals that differ"
    return replace(matrix, side_is_demand=kinds[0] == "demand" or kinds[1] == "supply", doubt=doubt)


def _margin_labels(sheet: Sheet, matrix: Matrix) -> tuple[Cell, Cell]:
    assert matrix.side is not None and matrix.end is not None
    head = "" if matrix.label_row is None else sheet.at(matrix.label_row, matrix.side)
    return head, "" if matrix.label_column is None else sheet.at(matrix.end, matrix.label_column)


def _margins(sheet: Sheet, matrix: Matrix) -> tuple[list[Cell], list[Cell]]:
    assert matrix.side is not None and matrix.end is not None
    return [sheet.at(row, matrix.side) for row in matrix.rows], [sheet.at(matrix.end, c) for c in matrix.columns]


def _is_named(sheet: Sheet, matrix: Matrix) -> bool:
    return any(margin_of(str(cell)) or is_total(cell) for cell in _margin_labels(sheet, matrix))


def _is_balanced(sheet: Sheet, matrix: Matrix) -> bool:
    return math.isclose(*map(_total, _margins(sheet, matrix)))


def _total(cells: Sequence[Cell]) -> float:
    return sum(rough_number(without_buffer(cell)) for cell in cells)
