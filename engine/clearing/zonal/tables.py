"""Least regrets by price and by extra supply, and the ways to combine them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.clearing.arrays import Floats
from engine.clearing.solver import Deadline

SAME = 1e-3
LARGEST_REGRET = 2e10
"""In €/h. Regrets that are nearer than `SAME` tie, and up to the largest their rounding stays well below that."""
_MOST_WORK = 5_000_000_000
_LARGEST_TABLE = 2_000_000
_CALL = 5_000
"""What handling a table costs, however small, counted in cells."""
_CACHED = 20_000
"""Cells that fit the processor's cache."""
_WORTH_NARROWING = 8_000
"""Cells for one price level."""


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
            raise Unfit("the tables take too much work")


def unreached(levels: int, width: int) -> Floats:
    """A table's regrets before any result is known."""
    if levels * width > _LARGEST_TABLE:
        raise Unfit("the tables take too much memory")
    return np.full((levels, width), np.inf)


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
        within = self.regret <= budget + SAME
        rows, columns = np.flatnonzero(within.any(axis=1)), np.flatnonzero(within.any(axis=0))
        if not len(rows):
            return None
        row, column = rows.item(0), columns.item(0)
        kept = self.regret[row : rows.item(-1) + 1, column : columns.item(-1) + 1]
        return Table(kept, self.level + row, self.mw + column)

    def plus(self, other: "Table", least_mw: int, most_mw: int, budget: float, effort: Effort) -> "Table | None":
        """The least regret of both together, for totals within these bounds. Beyond the budget it may err high."""
        least_mw, most_mw = max(least_mw, self.mw + other.mw), min(most_mw, self.most_mw + other.most_mw)
        one = self.part(other.levels, least_mw - other.most_mw, most_mw - other.mw)
        two = one and other.part(one.levels, least_mw - one.most_mw, most_mw - one.mw)
        if one is None or two is None or least_mw > most_mw:
            return None
        steps, totals = min(one.regret.shape[1], two.regret.shape[1]), most_mw - least_mw + 1
        if steps == 1:
            return Table(one.regret + two.regret, one.level, one.mw + two.mw)
        total = unreached(len(one.levels), totals)
        if steps * totals < _WORTH_NARROWING:
            effort.spend(total.size * steps)
            at_once = _CACHED // (steps * totals) + 1
            for rows in (slice(row, row + at_once) for row in range(0, len(total), at_once)):
                _convolve(one.regret[rows], two.regret[rows], least_mw - one.mw - two.mw, total[rows])
            return Table(total, one.level, least_mw)
        windows = _windows(one.regret, two.regret, budget), _windows(two.regret, one.regret, budget)
        for row, ((first, stop), (other_first, other_stop)) in enumerate(zip(*windows, strict=True)):
            lowest = one.mw + first + two.mw + other_first - least_mw
            start, end = max(lowest, 0), min(lowest + stop - first + other_stop - other_first - 1, totals)
            if first < stop and other_first < other_stop and start < end:
                effort.spend((end - start) * min(stop - first, other_stop - other_first))
                parts = one.regret[None, row, first:stop], two.regret[None, row, other_first:other_stop]
                _convolve(*parts, start - lowest, total[None, row, start:end])
        return Table(total, one.level, least_mw)


def _windows(regret: Floats, beside: Floats, budget: float) -> list[tuple[int, int]]:
    """For each row, where the columns begin and end that stay within the budget beside the other table's best."""
    within = regret + beside.min(axis=1, keepdims=True) <= budget + SAME
    first, stop = within.argmax(axis=1), within.shape[1] - within[:, ::-1].argmax(axis=1)
    return list(zip(first.tolist(), (stop * within.any(axis=1)).tolist(), strict=True))


def _convolve(one: Floats, other: Floats, skipped: int, total: Floats) -> None:
    """Row by row, `total[k]` becomes the least `one[i] + other[j]` with `i + j = k + skipped`."""
    narrow, wide = (one, other) if one.shape[1] < other.shape[1] else (other, one)
    (levels, steps), totals = narrow.shape, total.shape[1]
    padded = np.full((levels, wide.shape[1] + 2 * steps - 2), np.inf)
    padded[:, steps - 1 : steps - 1 + wide.shape[1]] = wide
    row, cell = padded.strides
    shifted: Floats = np.ndarray((levels, steps, totals), np.float64, padded, skipped * cell, (row, cell, cell))
    (shifted + narrow[:, ::-1, None]).min(axis=1, out=total)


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
