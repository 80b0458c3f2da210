"""Grids from data frames and lists of dicts, known by their methods so that no frame library is imported."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from netftp.errors import InputError
from netftp.fuzzy.columns import FLOAT_EXACT
from netftp.io.reading.grids.grid import Cell, Cells, Grid, Origin, Rows, trimmed


class _FrameGrid(Grid):
    """Row 0 has the headers."""

    def __init__(self, name: str, columns: list[tuple[Any, Any]]) -> None:
        self._headers = ["" if header is None else str(header).strip() for header, _ in columns]
        self._columns = [_cells(values) for _, values in columns]
        lengths = {len(cells) for cells in self._columns}
        if len(lengths) > 1:
            raise InputError(f"{name}: the columns differ in length, from {min(lengths):,} to {max(lengths):,}")
        super().__init__(Origin(name), np.full(1 + max(lengths, default=0), len(columns)))

    def row(self, row: int) -> list[Cell]:
        return [cells[row - 1] for cells in self._columns] if row else list(self._headers)

    def cells(self, column: int, rows: Rows) -> Cells:
        return self._columns[column].take(rows - 1)


def frame_grid(table: Any, name: str) -> Grid:
    """A pandas, Polars or Arrow table, a dict of columns, a structured array, or dicts row by row."""
    if hasattr(table, "collect"):
        table = table.collect()
    if hasattr(table, "iloc") and hasattr(table, "columns"):
        levels = [(level, table.index.get_level_values(at)) for at, level in enumerate(table.index.names)]
        columns = [(header, table.iloc[:, at]) for at, header in enumerate(table.columns)]
        return _FrameGrid(name, [level for level in levels if level[0] not in list(table.columns)] + columns)
    if hasattr(table, "get_columns"):
        return _FrameGrid(name, [(column.name, column) for column in table.get_columns()])
    if hasattr(table, "to_pydict"):
        table = table.to_pydict()
    if isinstance(table, np.ndarray) and table.dtype.names:
        table = {header: table[header] for header in table.dtype.names}
    if isinstance(table, Mapping) and all(_is_column(values) for values in table.values()):
        return _FrameGrid(name, list(table.items()))
    if _is_column(table):
        rows = list(table)
        if all(isinstance(row, Mapping) for row in rows):
            headers = dict.fromkeys(header for row in rows for header in row)
            return _FrameGrid(name, [(header, [row.get(header) for row in rows]) for header in headers])
    raise InputError(
        f"{name}: give a data frame, a list of dicts or a dict of columns, not this {type(table).__name__}"
    )


def _is_column(values: Any) -> bool:
    return isinstance(values, Iterable) and not isinstance(values, str | bytes | Mapping)


def _cells(values: Any) -> Cells:
    dtype = getattr(values, "dtype", None)
    if str(dtype).lower() in ("float32", "float16") and np.ndim(values) == 1:
        return Cells.of([frame_cell(value) for value in np.asarray(values, dtype=str(dtype).lower())])
    if isinstance(dtype, np.dtype) and dtype.kind in "iuf" and np.ndim(values) == 1:
        numbers, codes = np.unique(np.asarray(values), return_inverse=True)
        return Cells([frame_cell(number) for number in numbers.tolist()], codes)
    return Cells.of([frame_cell(value) for value in (values.to_list() if hasattr(values, "to_list") else values)])


def frame_cell(value: Any) -> Cell:
    """A frame marks an empty cell with None, NaN or NA, and turns whole numbers to floats to make room for NaN."""
    if type(value) in (str, int):
        return trimmed(value)
    if isinstance(value, np.generic):
        value = float(str(value)) if isinstance(value, np.floating) else value.item()
    if isinstance(value, float):
        return "" if value != value else int(value) if value.is_integer() and abs(value) < FLOAT_EXACT else value
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return ""
    if isinstance(value, list) or (isinstance(value, np.ndarray) and value.ndim):
        return tuple(value)
    return trimmed(str(value)) if isinstance(value, str) else value
