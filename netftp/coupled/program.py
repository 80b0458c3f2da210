"""A sparse linear program, built from whole arrays, and the check of an answer to it.

Minimise `objective @ x` with bounds on each column `x` and on each row `A @ x`. A row is treated as one more variable
after the columns, so one array holds all bounds, one all values, and one all reduced costs (a row's is its dual).
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from netftp.errors import CertificateError

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

TOLERANCE = 1e-6
"""What counts as zero once amounts and costs are scaled: ten times what HiGHS allows itself."""

_ROUNDING = 1e-13  # of the largest value, which a sum of floats may be off by


class Builder:
    """Collects columns, rows and entries. Each `add` takes arrays or single values, and gives the new positions."""

    def __init__(self) -> None:
        self._columns: list[Floats] = [np.zeros((2, 0))]
        self._rows: list[Floats] = [np.zeros((2, 0))]
        self._entries: list[tuple[NDArray[np.generic], ...]] = [(np.zeros(0, dtype=np.intp),) * 3]
        self._column_count = self._row_count = 0

    def add_columns(self, count: int, lower: ArrayLike = 0, upper: ArrayLike = math.inf) -> Indices:
        self._columns.append(_bounds(count, lower, upper))
        self._column_count += count
        return np.arange(self._column_count - count, self._column_count)

    def add_rows(self, count: int, lower: ArrayLike = -math.inf, upper: ArrayLike = math.inf) -> Indices:
        self._rows.append(_bounds(count, lower, upper))
        self._row_count += count
        return np.arange(self._row_count - count, self._row_count)

    def add_entries(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike) -> None:
        """No pair of row and column may be given twice."""
        self._entries.append(tuple(np.broadcast_arrays(np.atleast_1d(rows), columns, values)))

    def build(self) -> Program:
        rows, columns, values = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        order = np.argsort(columns, kind="stable")
        order = order[values[order] != 0]
        lower, upper = np.concatenate([*self._columns, *self._rows], axis=1)
        return Program(self._column_count, rows[order], columns[order], values[order].astype(float), lower, upper)


def _bounds(count: int, lower: ArrayLike, upper: ArrayLike) -> Floats:
    bounds = np.empty((2, count))
    bounds[0], bounds[1] = lower, upper
    return bounds


@dataclass(frozen=True, eq=False)
class Program:
    """The entries of the matrix, column by column, and the bounds of the columns and then of the rows."""

    column_count: int
    rows: Indices
    columns: Indices
    entries: Floats
    lower: Floats
    upper: Floats

    @property
    def row_count(self) -> int:
        return len(self.lower) - self.column_count

    @cached_property
    def column_starts(self) -> Indices:
        return np.searchsorted(self.columns, np.arange(self.column_count + 1))

    def objective(self, *terms: tuple[Indices, Floats | float]) -> Floats:
        """A value for each column, from pairs of columns and their values."""
        objective = np.zeros(self.column_count)
        for columns, values in terms:
            objective[columns] += values
        return objective

    def with_rows(self, amounts: Floats) -> Floats:
        """The columns' values, followed by the rows'."""
        return np.concatenate([amounts, np.bincount(self.rows, self.entries * amounts[self.columns], self.row_count)])

    def reduced_costs(self, objective: Floats, duals: Floats) -> Floats:
        priced = np.bincount(self.columns, self.entries * duals[self.rows], self.column_count)
        return np.concatenate([objective - priced, duals])


def noise_in(values: Floats) -> float:
    """The size below which one of these scaled values cannot be told from zero."""
    return TOLERANCE + _ROUNDING * float(np.abs(values).max(initial=0))


def certify(values: Floats, reduced: Floats, lower: Floats, upper: Floats, row_count: int) -> None:
    """Raise unless every bound holds, conservation among them, and no variable adds to the duality gap.

    The gap is the sum, over all variables, of the reduced cost times the distance from the bound that it points to.
    """
    slack = noise_in(values)
    if not ((values >= lower - slack) & (values <= upper + slack)).all():
        raise CertificateError("the answer of HiGHS breaks a limit of the model")
    distance = np.where(reduced > 0, values - lower, upper - values)
    if not ((np.abs(reduced) <= noise_in(reduced[len(values) - row_count :])) | (distance <= slack)).all():
        raise CertificateError("the answer of HiGHS is not proved optimal by its duals")
