"""Least regrets by price and by extra supply, and the ways to combine them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.clearing.arrays import NOISE, Floats
from engine.clearing.solver import Deadline

_MOST_WORK = 1_000_000_000
_CALL = 5_000
"""What handling a table costs, however small, counted in cells."""
_CACHED = 20_000
"""Cells that fit the processor's cache."""


State = tuple[int, int]
"""A price level and extra MW."""


class Unfit(Exception):
    """Tables cannot prove this auction's optimum, or not quickly."""


@dataclass
class Effort:
    """It is counted in cells and not in seconds, so that an auction goes the same way on every machine."""

    deadline: Deadline
    cells: int = 0

    def spend(self, cells: int, tables: int = 1) -> None:
        self.cells += tables * (cells + _CALL)
        self.deadline.seconds_left()
        if self.cells > _MOST_WORK:
            raise Unfit("the tables grow too large")


class Table(NamedTuple):
    """`regret` is [price level, extra MW], from `level` and `mw` on."""

    regret: Floats
    level: int
    mw: int

    @property
    def levels(self) -> range:
        return range(self.level, self.level + self.regret.shape[0])

    @property
    def most_mw(self) -> int:
        return self.mw + int(self.regret.shape[1]) - 1

    def at(self, level: int, mw: int) -> float:
        column = mw - self.mw
        return self.regret.item(level - self.level, column) if 0 <= column < self.regret.shape[1] else np.inf

    def part(self, levels: range, least_mw: int, most_mw: int) -> "Table | None":
        level, mw = max(self.level, levels.start), max(self.mw, least_mw)
        stop, most_mw = min(self.levels.stop, levels.stop), min(self.most_mw, most_mw)
        if level >= stop or mw > most_mw:
            return None
        return Table(
            self.regret[level - self.level : stop - self.level, mw - self.mw : most_mw - self.mw + 1], level, mw
        )

    def trimmed(self, budget: float) -> "Table | None":
        """The smallest part that holds all regrets within the budget."""
        within = self.regret <= budget + NOISE
        rows, columns = np.flatnonzero(within.any(axis=1)), np.flatnonzero(within.any(axis=0))
        if not len(rows):
            return None
        row, column = rows.item(0), columns.item(0)
        kept = self.regret[row : rows.item(-1) + 1, column : columns.item(-1) + 1]
        return Table(kept, self.level + row, self.mw + column)

    def plus(self, other: "Table", least_mw: int, most_mw: int, effort: Effort) -> "Table | None":
        """The least regret of both together at the levels of the other, for totals within these bounds."""
        least_mw, most_mw = max(least_mw, self.mw + other.mw), min(most_mw, self.most_mw + other.most_mw)
        one = self.part(other.levels, least_mw - other.most_mw, most_mw - other.mw)
        two = one and other.part(one.levels, least_mw - one.most_mw, most_mw - one.mw)
        if one is None or two is None or least_mw > most_mw:
            return None
        narrow, wide = (one, two) if one.regret.size < two.regret.size else (two, one)
        (levels, steps), totals = narrow.regret.shape, most_mw - least_mw + 1
        if steps == 1:
            return Table(one.regret + two.regret, one.level, one.mw + two.mw)
        effort.spend(levels * steps * totals)
        padded, first = np.full((levels, totals + steps - 1), np.inf), wide.mw + narrow.most_mw - least_mw
        padded[:, first : first + wide.regret.shape[1]] = wide.regret
        row, cell = padded.strides
        shifted: Floats = np.ndarray((levels, steps, totals), np.float64, padded, 0, (row, cell, cell))
        added, total, at_once = (
            narrow.regret[:, ::-1, None],
            np.empty((levels, totals)),
            _CACHED // (steps * totals) + 1,
        )
        for row in range(0, levels, at_once):
            rows = slice(row, row + at_once)
            (shifted[rows] + added[rows]).min(axis=1, out=total[rows])
        return Table(total, one.level, least_mw)


def slide(regret: Floats, count: int, per_mw: float) -> Floats:
    """The least regrets after adding 0 to `count` − 1 MW at a steady rate. Each round doubles the MW covered."""
    levels, width = regret.shape
    slid, covered = np.full((levels, width + count - 1), np.inf), 1
    slid[:, :width] = regret
    while step := min(covered, count - covered):
        later = slid[:, step : step + width + covered - 1]
        np.minimum(later, slid[:, : width + covered - 1] + step * per_mw, out=later)
        covered += step
    return slid
