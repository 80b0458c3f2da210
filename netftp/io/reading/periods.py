"""Finds the periods of a table: in a column of their own, or in headers such as 'demand Jan'."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netftp.io.reading.diagnostics import Ambiguous, column_flag, quoted
from netftp.io.reading.headers import ARCS, ITEMS, Heading, are_periods
from netftp.io.reading.roles import words_of
from netftp.io.reading.table import InputTable
from netftp.model.horizon import LabelError, plain_label
from netftp.wording import list_text

_HEADER = re.compile(r"(?:time )?(?:period|day|week|wk|month|quarter|year|date|t)(?: (?:no|nr|number|id|index))?")


def with_period_column(table: InputTable) -> InputTable:
    """A column such as 'week' has the periods of a node table, if a node has a row for each of several."""
    if table.kind == ARCS or not table.heading("name") or table.heading("period"):
        return table
    found = [heading for heading in _candidates(table) if _count_rows(table, [heading]) > _count_rows(table, [])]
    found = [heading for heading in found if words_of(heading.text) == "date"] or found
    if len(found) > 1:
        raise Ambiguous(
            f"{table}: {list_text([quoted(heading.text) for heading in found])} could each have the periods",
            "join them in one column, as in 2026-03, or choose one",
            column_flag("period", found[-1].text),
        )
    return table.assigned(found[0], "period") if found else table


def with_shared_periods(groups: Sequence[list[InputTable]]) -> None:
    """Once the nodes have periods, a column such as 'week' has periods in every table."""
    tables = [table for group in groups for table in group]
    texts = {words_of(heading.text) for table in tables if (heading := table.heading("period"))}
    if texts or has_period_headers(tables):
        for group in groups:
            for at, table in enumerate(group):
                may_differ = texts <= {"period"} and not table.is_own_format
                found = [heading for heading in _candidates(table) if may_differ or words_of(heading.text) in texts]
                if len(found) == 1 and not table.heading("period"):
                    group[at] = table.assigned(found[0], "period")


def has_period_headers(tables: Iterable[InputTable]) -> bool:
    """Whether headers such as 'demand Jan' name periods, and not items."""
    return are_periods({label for table in tables for _, label in table.fields.columns if label})


def period_cells(table: InputTable) -> NDArray[Any] | None:
    """The period of each row, or None. It is None as a whole if no row has a period."""
    heading = table.heading("period")
    if heading is None or (cells := table.cells(heading)).blank.all():
        return None
    labels = (table.grid.text(cell) or None if isinstance(cell, str) else cell for cell in cells.values)
    return np.fromiter(labels, object)[cells.codes]


def unfit_periods(table: InputTable) -> list[str]:
    """Why the column 'period' cannot have periods. Where nodes are repeated it must, and a bad cell is an error."""
    heading = table.fields.columns["period", None][0]
    if table.kind != ARCS and _count_rows(table, []) < len(table):
        return []
    try:
        for cell in filter(None, table.cells(heading).values):
            plain_label(cell)
    except LabelError as error:
        return [str(error)]
    return []


def _candidates(table: InputTable) -> list[Heading]:
    others = [] if table.kind == ITEMS else table.others
    return [heading for heading in others if _HEADER.fullmatch(words_of(heading.text))]


def _count_rows(table: InputTable, headings: list[Heading]) -> int:
    """How many rows differ in their node, their item or these columns."""
    keys = [*filter(None, map(table.heading, ("name", "item"))), *headings]
    codes = np.zeros(len(table), dtype=np.int64)
    for cells in map(table.cells, keys):  # at most three columns, so the key fits
        codes = codes * len(cells.values) + cells.codes
    return int(np.count_nonzero(np.diff(np.sort(codes), prepend=-1)))
