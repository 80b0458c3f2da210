"""Writes tables as the sheets of an Excel workbook."""

from __future__ import annotations

import io
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from fractions import Fraction
from typing import Any

import numpy as np
import xlsxwriter

from netftp import progress
from netftp.errors import InputError
from netftp.fuzzy.number import Trapezoid
from netftp.io.spelling import exact_text
from netftp.views.document import Share, Table, View, cell_text, is_number
from netftp.views.plan import PlanView

MOST_ROWS = 1_048_575  # below the header
MOST_COLUMNS = 16_384
MOST_CHARACTERS = 32_767
_EXACT_BELOW = 10**15
_LONGEST_TITLE = 27  # Excel allows 31, and a repeat gets a number
_WIDEST = 80
_ROWS_MEASURED = 200
_ROWS_PER_REPORT = 10_000


def view_sheets(view: View) -> list[Table]:
    tables = view.tables()
    return [_summary(view, tables), *tables]


def _summary(view: View, tables: list[Table]) -> Table:
    rows: list[list[Any]] = [["result", view.title]]
    if isinstance(view, PlanView):
        plan = view.plan
        rows += [["status", plan.status], ["cost", plan.cost], ["fuzzy cost", plan.fuzzy_cost]]
        rows += [["delivered", plan.delivered], ["shortfall", plan.shortfall]]
    for kind, remarks in (("finding", view.finding()), ("warning", view.warnings()), ("note", view.notes())):
        rows += [[kind, line] for remark in remarks for line in remark.splitlines()]
    rows += [[f"sheet {table.title}", table.note] for table in tables if table.note]
    if view.options is not None:
        chosen = view.options.as_keywords().items()
        rows += [[f"option {name}", value] for name, value in chosen if value is not None and value is not False]
    return Table("Summary", ["what", "value"], rows)


def xlsx_bytes(tables: Sequence[Table], remarks: list[str]) -> bytes:
    stream = io.BytesIO()
    book = _Book(stream)
    for table in tables:
        for part in _parts(table, remarks):
            book.add(part)
    book.close()
    remarks += book.losses
    return stream.getvalue()


def _parts(table: Table, remarks: list[str]) -> Iterator[Table]:
    if len(table.columns) > MOST_COLUMNS:
        raise InputError(f"the table {table.title} is wider than Excel's {MOST_COLUMNS:,} columns; write .csv or .json")
    if len(table.rows) > MOST_ROWS:
        remarks.append(f"a sheet holds {MOST_ROWS:,} rows, so the table {table.title} goes on in further sheets")
    for start in range(0, len(table.rows) or 1, MOST_ROWS):
        yield replace(table, rows=table.rows[start : start + MOST_ROWS])


class _FullDigits(float):
    """XlsxWriter prints 16 digits, and some floats need 17 to come back the same."""

    def __format__(self, _: str) -> str:
        return repr(float(self))


class _Book:
    def __init__(self, stream: io.BytesIO) -> None:
        self._book = xlsxwriter.Workbook(stream, {"in_memory": True, "use_zip64": True})
        self._book.set_properties({"created": datetime(2000, 1, 1)})  # the same result gives the same bytes
        self._header = self._book.add_format({"bold": True, "bottom": 1})
        self._percent = self._book.add_format({"num_format": "0.0%"})
        self._wrapped = self._book.add_format({"text_wrap": True, "valign": "top", "align": "left"})
        self._titles: set[str] = set()
        self.losses: dict[str, None] = {}

    def close(self) -> None:
        self._book.close()

    def add(self, table: Table) -> None:
        sheet = self._book.add_worksheet(self._free_title(table.title))
        for column, header in enumerate(table.columns):
            sample = [row[column] for row in table.rows[:_ROWS_MEASURED]]
            width = max([len(header) + 2, *(len(cell_text(cell)) for cell in sample)]) + 2
            sheet.set_column(column, column, min(width, _WIDEST), self._wrapped if width > _WIDEST else None)
            self._write_text(sheet, 0, column, header, self._header)
        for row, cells in enumerate(table.rows, start=1):
            for column, cell in enumerate(cells):
                if cell is not None:
                    self._write(sheet, row, column, cell)
            if row % _ROWS_PER_REPORT == 0:
                progress.report(f"Writing {table.title}", row, len(table.rows))
        sheet.freeze_panes(1, 0)

    def _free_title(self, title: str) -> str:
        stem = re.sub(r"[\[\]:*?/\\\x00-\x1f]", " ", title)[:_LONGEST_TITLE].strip("' ") or "Table"
        free, number = stem, 1
        while free.lower() in self._titles:
            number += 1
            free = f"{stem} {number}"[-31:]
        self._titles.add(free.lower())
        return free

    def _write(self, sheet: Any, row: int, column: int, cell: Any) -> None:
        if isinstance(cell, Trapezoid) and cell.is_crisp and cell.height == 1:
            cell = cell.a
        if isinstance(cell, int | np.integer) and abs(int(cell)) >= _EXACT_BELOW:
            self.losses["Excel keeps 15 digits, so longer whole numbers are written as text"] = None
        elif is_number(cell) and math.isfinite(cell):
            number = cell if isinstance(cell, int) else _FullDigits(cell)
            sheet.write_number(row, column, number, self._percent if isinstance(cell, Share) else None)
            return
        elif isinstance(cell, Fraction) and abs(cell) < _EXACT_BELOW and Fraction(repr(float(cell))) == cell:
            sheet.write_number(row, column, _FullDigits(cell))
            return
        self._write_text(sheet, row, column, exact_text(cell))

    def _write_text(self, sheet: Any, row: int, column: int, text: str, style: Any = None) -> None:
        if len(text) > MOST_CHARACTERS:
            self.losses[f"an Excel cell holds {MOST_CHARACTERS:,} characters, so longer text is cut"] = None
            text = text[:MOST_CHARACTERS]
        if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would take it for its own markup
            sheet.write_rich_string(row, column, text[0], text[1], text[2:])
        elif text:
            sheet.write_string(row, column, text, style)
