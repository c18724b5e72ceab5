"""The only module that knows HiGHS: a sparse model in, values and duals out."""

import time
from dataclasses import dataclass, field

import numpy as np
from highspy import HighsModelStatus, HighsStatus, cb
from highspy._core import _Highs  # `Highs` adds callbacks that cost time and keep each model alive in a cycle
from numpy.typing import ArrayLike

from engine.clearing.arrays import Entries, Floats, Ints, Mask, changes

_OPTIONS: dict[str, bool | int | float | str] = {"output_flag": False}
_SEARCH_OPTIONS: dict[str, bool | int | float | str] = {
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 0.004,
    "mip_feasibility_tolerance": 1e-7,
    # The models are small and need few nodes, so that heuristics and long rounds of cuts only cost time.
    "mip_pool_soft_limit": 1,
    "mip_lp_age_limit": 1,
    "mip_find_analytic_centre": False,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
}
_NO_SOLUTION = (
    HighsModelStatus.kInterrupt,
    HighsModelStatus.kInfeasible,
    HighsModelStatus.kUnboundedOrInfeasible,
    HighsModelStatus.kUnbounded,
)
_FEASIBLE = 2
_WORTH_PRESOLVING = 80
"""Columns."""


class SolverFailure(Exception):
    """The solver gave no usable answer. `values` is the best that had been found until then."""

    values: Floats | None = None


class OutOfTime(SolverFailure):
    """The time limit passed."""

    def __init__(self, values: Floats | None = None) -> None:
        super().__init__("the time limit passed")
        self.values = values


@dataclass(frozen=True)
class Deadline:
    """The engine's one use of real time (rule T9)."""

    at: float = np.inf

    @classmethod
    def after(cls, seconds: float) -> "Deadline":
        return cls(time.monotonic() + seconds)

    def seconds_left(self) -> float:
        if (left := self.at - time.monotonic()) <= 0:
            raise OutOfTime
        return left


NEVER = Deadline()


@dataclass
class Model:
    """Columns and rows, added in batches."""

    columns: int = 0
    rows: int = 0
    _columns: list[tuple[Floats, Floats, Mask]] = field(default_factory=list)
    _rows: list[tuple[Floats, Floats]] = field(default_factory=list)
    _entries: list[Entries] = field(default_factory=list)

    def add_columns(self, lower: ArrayLike, upper: ArrayLike, integer: ArrayLike = False) -> Ints:
        """One column for each element of `upper`."""
        top = np.asarray(upper, np.float64)
        self._columns.append((np.full(len(top), lower, np.float64), top, np.full(len(top), integer, np.bool_)))
        self.columns += len(top)
        return np.arange(self.columns - len(top), self.columns)

    def add_rows(self, lower: ArrayLike, upper: ArrayLike, *terms: Entries) -> Ints:
        """One row for each element of `upper`. The terms number them from 0."""
        top = np.asarray(upper, np.float64)
        self._rows.append((np.full(len(top), lower, np.float64), top))
        self._entries += [Entries(term.row + self.rows, term.column, term.value) for term in terms]
        self.rows += len(top)
        return np.arange(self.rows - len(top), self.rows)

    def copy(self) -> "Model":
        return Model(self.columns, self.rows, self._columns.copy(), self._rows.copy(), self._entries.copy())

    def column_bounds(self) -> tuple[Floats, Floats, Mask]:
        lower, upper, integer = zip((np.zeros(0), np.zeros(0), np.zeros(0, np.bool_)), *self._columns, strict=True)
        return np.concatenate(lower), np.concatenate(upper), np.concatenate(integer)

    def row_bounds(self) -> tuple[Floats, Floats]:
        lower, upper = zip((np.zeros(0), np.zeros(0)), *self._rows, strict=True)
        return np.concatenate(lower), np.concatenate(upper)

    def entries(self) -> Entries:
        return Entries.joined(self._entries)


def _by_column(entries: Entries, columns: int) -> tuple[int, np.ndarray, np.ndarray, Floats]:
    key = entries.column << 32 | entries.row
    ranked = np.argsort(key, kind="stable")
    key, value = key[ranked], entries.value[ranked]
    if not (first := changes(key)).all():
        key, value = key[first], np.add.reduceat(value, np.flatnonzero(first))
    key, value = key[value != 0], value[value != 0]
    starts = np.searchsorted(key, np.arange(columns) << 32)
    return len(key), starts.astype(np.int32), (key & 0xFFFFFFFF).astype(np.int32), value


def _stop_beyond(
    _kind: object, _text: str, state: cb.HighsCallbackOutput, order: cb.HighsCallbackInput, at_most: float
) -> None:
    """HiGHS's search ignores `objective_bound`, and a row for it makes the search far slower."""
    order.user_interrupt = state.mip_dual_bound > at_most


class Solver:
    """One model in HiGHS. Solving a linear one again after a change starts from the last basis."""

    def __init__(self, model: Model, deadline: Deadline = NEVER, *, integer: Mask | None = None) -> None:
        self._highs, self._deadline = _Highs(), deadline
        self.lower, self.upper, _ = model.column_bounds()
        self.row_lower, self.row_upper = model.row_bounds()
        self._searches = integer is not None and bool(integer.any())
        for option, value in (_OPTIONS | _SEARCH_OPTIONS if self._searches else _OPTIONS).items():
            self._highs.setOptionValue(option, value)
        self._presolves = self._searches and model.columns > _WORTH_PRESOLVING
        self._highs.setOptionValue("presolve", "on" if self._presolves else "off")
        count, starts, rows, values = _by_column(model.entries(), model.columns)
        kinds = np.zeros(model.columns, np.int32) if integer is None else integer.astype(np.int32)
        bounds = self.lower, self.upper, self.row_lower, self.row_upper
        shape, by_column_and_minimising = (model.columns, model.rows, count), (1, 1, 0.0)
        cost = np.zeros(model.columns)
        self._check(
            self._highs.passModel(*shape, *by_column_and_minimising, cost, *bounds, starts, rows, values, kinds)
        )

    @staticmethod
    def _check(status: HighsStatus) -> None:
        if status == HighsStatus.kError:
            raise SolverFailure("HiGHS refused the model")

    def add_columns(self, cost: Floats, upper: Floats, entries: Entries) -> None:
        lower = np.zeros(len(cost))
        self._check(self._highs.addCols(len(cost), cost, lower, upper, *_by_column(entries, len(cost))))
        self.lower, self.upper = np.concatenate([self.lower, lower]), np.concatenate([self.upper, upper])

    def hold(self, cost: Floats, level: float) -> None:
        """Add a row that keeps an objective at or below a level."""
        used = np.flatnonzero(cost)
        self._check(self._highs.addRow(-np.inf, level, len(used), used.astype(np.int32), cost[used]))
        self.row_lower, self.row_upper = np.append(self.row_lower, -np.inf), np.append(self.row_upper, level)

    def bound_columns(self, columns: Ints, lower: Floats | float, upper: Floats | float) -> None:
        self.lower[columns], self.upper[columns] = lower, upper
        self._highs.changeColsBounds(len(columns), columns.astype(np.int32), self.lower[columns], self.upper[columns])

    def bound_row(self, row: int, lower: float, upper: float) -> None:
        self.row_lower[row], self.row_upper[row] = lower, upper
        self._highs.changeRowBounds(row, lower, upper)

    def minimise(self, cost: Floats | None = None, at_most: float = np.inf) -> Floats | None:
        """The best values, or None where none cost `at_most`. Columns beyond the end of `cost` cost nothing."""
        highs, columns = self._highs, len(self.lower)
        if not columns:
            return np.zeros(0) if (self.row_lower <= 1e-7).all() and (self.row_upper >= -1e-7).all() else None
        if cost is not None:
            padded = np.concatenate([cost, np.zeros(columns - len(cost))])
            highs.changeColsCost(columns, np.arange(columns, dtype=np.int32), padded)
        if self._searches and at_most < np.inf:
            highs.setCallback(_stop_beyond, at_most)
            highs.startCallback(cb.HighsCallbackType.kCallbackMipInterrupt)
        status = self._run()
        if status == HighsModelStatus.kOptimal:
            self._solution = highs.getSolution()
            return np.array(self._solution.col_value) if highs.getObjectiveValue() <= at_most else None
        if status in _NO_SOLUTION:
            return None
        if status == HighsModelStatus.kTimeLimit:
            found = self._searches and highs.getInfoValue("primal_solution_status")[1] == _FEASIBLE
            raise OutOfTime(np.array(highs.getSolution().col_value) if found else None)
        raise SolverFailure(f"HiGHS ended with the status '{highs.modelStatusToString(status)}'")

    def _run(self) -> HighsModelStatus:
        highs = self._highs
        for presolve in (None, "off" if self._presolves else "on"):
            if presolve:  # numerical trouble seldom survives a start from scratch by another road
                highs.clearSolver()
                highs.setOptionValue("presolve", presolve)
            spent = 0.0 if self._searches else highs.getRunTime()  # a linear model's clock runs on between solves
            highs.setOptionValue("time_limit", spent + self._deadline.seconds_left())
            highs.run()
            status = highs.getModelStatus()
            if status in (HighsModelStatus.kOptimal, HighsModelStatus.kTimeLimit, *_NO_SOLUTION):
                break
        return status

    def duals(self) -> Floats:
        return np.array(self._solution.row_dual)

    def keep_optimal(self, values: Floats) -> None:
        """Shut out all but the optima of the last linear objective, by complementary slackness and so exactly."""
        if not len(values):
            return
        priced = np.flatnonzero(np.abs(self._solution.col_dual) > 1e-7)
        self.bound_columns(priced, values[priced], values[priced])
        duals = self.duals()
        for row in np.flatnonzero((np.abs(duals) > 1e-7) & (self.row_lower < self.row_upper)).tolist():
            level = self.row_lower[row] if duals[row] > 0 else self.row_upper[row]
            self.bound_row(row, level, level)

    def nearest_to_zero(self, counted: Mask) -> Floats | None:
        """The values with the least sum of squares over the counted columns."""
        columns = np.flatnonzero(counted).astype(np.int32)
        starts = np.searchsorted(columns, np.arange(len(counted))).astype(np.int32)
        self._highs.setOptionValue("qp_regularization_value", 1e-11)
        self._highs.setOptionValue("qp_iteration_limit", 100 * (len(counted) + len(self.row_lower)))
        self._check(self._highs.passHessian(len(counted), len(columns), 1, starts, columns, np.ones(len(columns))))
        return self.minimise()


def in_strict_order(solver: Solver, objectives: list[Floats]) -> Floats | None:
    """The optimum of a linear model for each objective in turn, among the optima of those before it."""
    values = None
    for cost in objectives:
        if values is not None and not cost[(solver.lower < solver.upper)[: len(cost)]].any():
            continue
        if (values := solver.minimise(cost)) is None:
            return None
        solver.keep_optimal(values)
    return values
