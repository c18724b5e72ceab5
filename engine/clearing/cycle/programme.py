"""A small linear programme that grows as it goes and takes its objectives one after the other."""

from collections.abc import Iterable, Mapping
from math import inf

import highspy
import numpy as np

from engine.clearing.cycle.problem import SolverFailure

Terms = Mapping[int, float]
ZERO = 1e-7
_OPTIONS: dict[str, bool | int | str] = {"output_flag": False, "presolve": "off", "solver": "simplex"}


def _sparse(vectors: list[Terms]) -> tuple[int, list[int], list[int], list[float]]:
    starts: list[int] = []
    indices: list[int] = []
    values: list[float] = []
    for terms in vectors:
        starts.append(len(indices))
        indices += terms
        values += terms.values()
    return len(indices), starts, indices, values


class Programme:
    """Columns and rows are known by their numbers. They reach HiGHS in batches, at the next solve."""

    def __init__(self) -> None:
        self._highs = highspy.Highs()  # type: ignore[no-untyped-call]
        for option, value in _OPTIONS.items():
            self._highs.setOptionValue(option, value)
        self._columns: list[tuple[float, float]] = []
        self._rows: list[tuple[float, float]] = []
        self._new_columns: list[Terms] = []
        self._new_rows: list[Terms] = []
        self._rebounded: set[int] = set()
        self.values: list[float] = []
        self.row_duals: list[float] = []

    def column(self, lowest: float = 0, highest: float = inf, rows: Terms | None = None) -> int:
        """A new column. It may enter `rows` that an earlier solve has seen."""
        self._columns.append((lowest, highest))
        self._new_columns.append(rows or {})
        return len(self._columns) - 1

    def row(self, terms: Terms, lowest: float = -inf, highest: float = inf) -> int:
        self._rows.append((lowest, highest))
        self._new_rows.append(terms)
        return len(self._rows) - 1

    def bound(self, columns: Iterable[int], lowest: float, highest: float) -> None:
        for column in columns:
            self._columns[column] = (lowest, highest)
            self._rebounded.add(column)

    def is_zero(self, column: int) -> bool:
        return self._columns[column] == (0, 0)

    def flush(self) -> None:
        if count := len(self._new_columns):
            lowest, highest = np.array(self._columns[-count:], float).T.tolist()
            self._highs.addCols(count, np.zeros(count), lowest, highest, *_sparse(self._new_columns))
        if count := len(self._new_rows):
            lowest, highest = np.array(self._rows[-count:], float).T.tolist()
            self._highs.addRows(count, lowest, highest, *_sparse(self._new_rows))
        if columns := sorted(self._rebounded):
            lowest, highest = np.array([self._columns[column] for column in columns], float).T.tolist()
            self._highs.changeColsBounds(len(columns), columns, lowest, highest)
        self._new_columns, self._new_rows, self._rebounded = [], [], set()

    def minimise(self, costs: Terms) -> None:
        self.flush()
        dense = np.zeros(len(self._columns))
        dense[list(costs)] = list(costs.values())
        self._highs.changeColsCost(len(dense), np.arange(len(dense), dtype=np.int32), dense)
        self._highs.run()
        if (status := self._highs.getModelStatus()) != highspy.HighsModelStatus.kOptimal:
            raise SolverFailure(self._highs.modelStatusToString(status))
        solution = self._highs.getSolution()
        self.values, self.row_duals = list(solution.col_value), list(solution.row_dual)

    def hold(self) -> None:
        """Allow only the optima of the last objective from now on.

        By complementary slackness they are the points at which every bound with a dual value is met, which needs no
        tolerance on the objective that a later one could spend.
        """
        for column, dual in enumerate(self._highs.getSolution().col_dual):
            if abs(dual) > ZERO:
                value = self._columns[column][dual < 0]
                self.bound([column], value, value)
        for row, dual in enumerate(self.row_duals):
            if abs(dual) > ZERO and self._rows[row][0] < self._rows[row][1]:
                value = self._rows[row][dual < 0]
                self._rows[row] = (value, value)
                self._highs.changeRowBounds(row, value, value)
