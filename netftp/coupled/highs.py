"""Solves a program with HiGHS, for one objective after another.

A later objective never trades against an earlier one, and no big number keeps them apart: `settle` pins each variable
that has a reduced cost to its bound, and what stays feasible then is exactly the set of optimal answers.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from netftp import progress
from netftp.coupled.program import Floats, Indices, Program, certify, noise_in
from netftp.errors import CertificateError, InputError
from netftp.wording import number_text

_TYPICAL_AMOUNT, _TYPICAL_COST = 128, 16  # after scaling: far above HiGHS's tolerances, far below its rounding
_WIDEST_SPAN = 1e10
_DUAL_SIMPLEX, _PRIMAL_SIMPLEX = 1, 4
_POLL_SECONDS = 0.1


class NoOptimumError(Exception):
    """The program is infeasible or unbounded. Whoever built it knows how to say why."""


@dataclass(frozen=True, eq=False)
class Optimum:
    """A certified answer, in the units of the program."""

    amounts: Floats  # per column
    activities: Floats  # per row
    reduced: Floats  # per column and then per row; exactly 0 where nothing holds the objective back
    pinned: Indices  # the variables that could move, but only for the worse
    noise: float  # amounts closer than this cannot be told apart

    @property
    def duals(self) -> Floats:
        return self.reduced[len(self.amounts) :]

    def duals_despite(self, earlier: Sequence[Optimum], given: Indices) -> Floats:
        """Duals that hold without what the `earlier` objectives pinned, apart from the `given` columns.

        Each earlier objective is priced at the least that keeps its pinned variables where they are.
        """
        reduced = self.reduced
        for stage in reversed(earlier):
            if len(pinned := np.setdiff1d(stage.pinned, given)):
                reduced = reduced + (-reduced[pinned] / stage.reduced[pinned]).max() * stage.reduced
        return reduced[len(self.amounts) :]


class Solver:
    """One program, whose bounds may change between solves. Every column and row is an amount of goods."""

    def __init__(self, program: Program, needs: Floats, task: str) -> None:
        """`needs` are the amounts that must not get lost in rounding, such as the demands."""
        self.program, self._task = program, task
        self._smallest = float(needs[needs > 0].min(initial=math.inf))
        _refuse_wide_span(self._smallest, float(needs.max(initial=0)))
        self._scale = _power_of_two(_TYPICAL_AMOUNT / middle_size(needs))
        self._lower, self._upper = program.lower * self._scale, program.upper * self._scale
        self._highs = _loaded(program, self._lower, self._upper)

    def lean_towards(self, objective: Floats, typical: float) -> Optimum | None:
        """Start from the optimum of a rough blend of all the objectives. That saves time, and decides nothing."""
        try:
            return self._optimum(objective, _cost_scale(typical))
        except (NoOptimumError, CertificateError):
            self._highs.clearSolver()
            return None

    def minimise(self, objective: Floats) -> Optimum:
        scale = _cost_scale(typical_size(objective))
        try:
            return self._optimum(objective, scale)
        except (NoOptimumError, CertificateError):  # it may be the fault of the basis that it started from
            self._highs.clearSolver()
            return self._optimum(objective, scale)

    def settle(self, objective: Floats) -> Optimum:
        """Minimise, and from now on allow only answers that are optimal for this objective."""
        optimum = self.minimise(objective)
        held = optimum.pinned
        at = np.where(optimum.reduced[held] > 0, self._lower[held], self._upper[held])
        self._bound(held, at, at)
        return optimum

    def release(self) -> None:
        """Back to the bounds of the program."""
        self._bound(np.arange(len(self._lower)), self.program.lower * self._scale, self.program.upper * self._scale)

    def bound_columns(self, columns: Indices, lower: ArrayLike, upper: ArrayLike) -> None:
        self._bound(columns, np.multiply(lower, self._scale), np.multiply(upper, self._scale))

    def bound_rows(self, rows: Indices, lower: ArrayLike, upper: ArrayLike) -> None:
        self.bound_columns(rows + self.program.column_count, lower, upper)

    def trusted(self, optimum: Optimum, columns: Indices) -> Optimum:
        """The optimum, unless these columns have grown so large that a need could hide in their rounding."""
        _refuse_wide_span(self._smallest, float(optimum.amounts[columns].max(initial=0)))
        return optimum

    def is_free(self, columns: Indices) -> Any:
        return self._lower[columns] < self._upper[columns]

    def _bound(self, variables: Indices, lower: Any, upper: Any) -> None:
        changed = variables[(self._lower[variables] != lower) | (self._upper[variables] != upper)]
        self._lower[variables], self._upper[variables] = lower, upper
        count = self.program.column_count
        columns = np.sort(changed[changed < count]).astype(np.int32)
        self._highs.changeColsBounds(len(columns), columns, self._lower[columns], self._upper[columns])
        for row in changed[changed >= count].tolist():
            self._highs.changeRowBounds(row - count, self._lower[row], self._upper[row])

    def _optimum(self, objective: Floats, scale: float) -> Optimum:
        program, highs, objective = self.program, self._highs, objective * scale
        count = program.column_count
        highs.changeColsCost(count, np.arange(count, dtype=np.int32), objective)
        highs.setOptionValue("simplex_strategy", _PRIMAL_SIMPLEX if highs.getBasis().valid else _DUAL_SIMPLEX)
        run_until_stopped(highs, self._task)
        status = highs.getModelStatus().name
        if status in ("kInfeasible", "kUnbounded", "kUnboundedOrInfeasible"):
            raise NoOptimumError
        solution = highs.getSolution()
        if not (solution.value_valid and solution.dual_valid):
            raise CertificateError(f"HiGHS gave no answer ({highs.modelStatusToString(highs.getModelStatus())})")
        values, duals = program.with_rows(np.array(solution.col_value)), np.array(solution.row_dual)
        reduced = program.reduced_costs(objective, duals)
        certify(values, reduced, self._lower, self._upper, program.row_count)
        reduced[np.abs(reduced) <= noise_in(duals)] = 0
        pinned = np.flatnonzero((reduced != 0) & (self._lower < self._upper))
        amounts, activities = np.split(values / self._scale, [count])
        goods = values[:count][program.lower[:count] > -math.inf]  # a free column is a sum of money
        return Optimum(amounts, activities, reduced / scale, pinned, noise_in(goods) / self._scale)


def typical_size(values: Floats) -> float:
    """The median of those that are not 0, which an outlier does not move."""
    sizes = np.abs(values[values != 0])
    return float(np.median(sizes)) if len(sizes) else 1.0


def middle_size(needs: Floats) -> float:
    """Halfway, by orders of magnitude, between the smallest amount above 0 and the largest."""
    sizes = needs[needs > 0]
    return math.sqrt(sizes.min()) * math.sqrt(sizes.max()) if len(sizes) else 1.0


def _refuse_wide_span(smallest: float, largest: float) -> None:
    if largest > smallest * _WIDEST_SPAN:
        raise InputError(
            f"the amounts run from {number_text(smallest)} to {number_text(largest)}, and a linear program in floating "
            "point would lose the smallest; plan for that apart, or write inf where a huge number means no limit"
        )


def _cost_scale(typical: float) -> float:
    return _power_of_two(_TYPICAL_COST / typical)


def _power_of_two(near: float) -> float:
    """Scaling by it loses no digit."""
    return math.ldexp(1, math.frexp(near)[1])


def _loaded(program: Program, lower: Floats, upper: Floats) -> Any:
    import highspy

    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    for option, value in {"output_flag": False, "solver": "simplex", "threads": 1}.items():
        highs.setOptionValue(option, value)
    count = program.column_count
    matrix = program.column_starts.astype(np.int32), program.rows.astype(np.int32), program.entries
    sizes = count, program.row_count, len(program.entries)
    bounds = lower[:count], upper[:count], lower[count:], upper[count:]
    form = int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize), 0.0
    status = highs.passModel(*sizes, *form, np.zeros(count), *bounds, *matrix, np.zeros(count, dtype=np.int32))
    if status == highspy.HighsStatus.kError:
        raise InputError("the costs or amounts differ too much in size for a linear program; mend the outliers")
    return highs


def run_until_stopped(highs: Any, task: str) -> None:
    """Run HiGHS in a thread of its own, so that this one can show progress and take Ctrl-C."""
    stop, done = threading.Event(), threading.Event()
    steps = 0

    def look_up(event: Any) -> None:
        nonlocal steps
        steps += 1
        event.interrupt(stop.is_set())

    def run() -> None:
        try:
            highs.run()
        finally:
            done.set()

    highs.cbSimplexInterrupt.subscribe(look_up)
    try:
        threading.Thread(target=run, daemon=True).start()
        while not done.wait(_POLL_SECONDS):
            progress.report(task, steps)
    finally:
        stop.set()
        if done.wait(5 * _POLL_SECONDS):  # presolve does not look up, and is left to end by itself
            highs.cbSimplexInterrupt.unsubscribe(look_up)
