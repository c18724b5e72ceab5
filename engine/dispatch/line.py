"""Megawatts over minutes since 1970: the arithmetic that every dispatch rule is written in."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import groupby, pairwise

import numpy as np

from engine.model.bid_table import Floats
from engine.model.fields import plain_number
from engine.model.profile import Point

Corner = tuple[float, float]
"""A minute and the MW there."""

NOISE = 1e-6
"""Floating-point noise, which must not tip a rounding."""

_TIMELESS = 0.0
"""The minute at which a constant keeps its only corner. No case reaches back to 1970."""


def minute_of(moment: datetime) -> float:
    return moment.timestamp() / 60


def moment_of(minute: float) -> datetime:
    return datetime.fromtimestamp(round(minute * 60, 3), UTC)


def half_up(mw: float) -> int:
    return math.floor(mw + 0.5 + NOISE)


def whole_below(value: float) -> int:
    return math.floor(value + NOISE)


def whole_above(value: float) -> int:
    return math.ceil(value - NOISE)


def as_points(corners: Iterable[Corner]) -> tuple[Point, ...]:
    """Corners as documents give them, without repeats."""
    rounded = groupby((minute, round(mw, 6)) for minute, mw in corners if minute != _TIMELESS)
    return tuple((moment_of(minute), plain_number(mw)) for (minute, mw), _ in rounded)


@dataclass(frozen=True, slots=True)
class Line:
    """Corners joined by straight lines and level outside them. A step is two corners at one minute."""

    minutes: tuple[float, ...]
    mw: tuple[float, ...]

    @classmethod
    def through(cls, corners: Iterable[Corner]) -> Line:
        return cls(*zip(*corners, strict=True))

    @classmethod
    def of(cls, profile: float | Sequence[Point]) -> Line:
        if isinstance(profile, int | float):
            return cls((_TIMELESS,), (profile,))
        return cls.through((minute_of(moment), mw) for moment, mw in profile)

    @property
    def corners(self) -> list[Corner]:
        return list(zip(self.minutes, self.mw, strict=True))

    def _on_stretch(self, end: int, minute: float) -> float:
        if end == 0:
            return self.mw[0]
        if end == len(self.mw):
            return self.mw[-1]
        since, until = self.minutes[end - 1], self.minutes[end]
        if minute == until:
            return self.mw[end]
        return self.mw[end - 1] + (self.mw[end] - self.mw[end - 1]) * (minute - since) / (until - since)

    def at(self, minute: float) -> float:
        """At a step, the later level."""
        return self._on_stretch(bisect_right(self.minutes, minute), minute)

    def arriving(self, minute: float) -> float:
        """At a step, the earlier level."""
        return self._on_stretch(bisect_left(self.minutes, minute), minute)

    def inside(self, start: float, end: float) -> list[Corner]:
        """The corners after `start` and before `end`."""
        rows = slice(bisect_right(self.minutes, start), bisect_left(self.minutes, end))
        return list(zip(self.minutes[rows], self.mw[rows], strict=True))

    def between(self, start: float, end: float) -> list[Corner]:
        """The line from `start` to `end`. A step at either end lies outside."""
        return [(start, self.at(start)), *self.inside(start, end), (end, self.arriving(end))]

    def energy_mwh(self, start: float, end: float) -> float:
        area, since, level = 0.0, start, self.at(start)
        for row in range(bisect_right(self.minutes, start), bisect_left(self.minutes, end)):
            area += (self.minutes[row] - since) * (level + self.mw[row])
            since, level = self.minutes[row], self.mw[row]
        return (area + (end - since) * (level + self.arriving(end))) / 120

    def mean(self, start: float, end: float) -> float:
        return self.energy_mwh(start, end) * 60 / (end - start)

    def _levels(self, start: float, end: float) -> Sequence[float]:
        return self.mw if len(self.mw) == 1 else [mw for _, mw in self.between(start, end)]

    def lowest(self, start: float, end: float) -> float:
        return min(self._levels(start, end))

    def highest(self, start: float, end: float) -> float:
        return max(self._levels(start, end))

    def overlaid(self, other: Line) -> Line:
        """This line, with `other` in its place from that one's first corner to its last."""
        start, end = other.minutes[0], other.minutes[-1]
        before, after = bisect_left(self.minutes, start), bisect_right(self.minutes, end)
        return Line(
            (*self.minutes[:before], start, *other.minutes, end, *self.minutes[after:]),
            (*self.mw[:before], self.arriving(start), *other.mw, self.at(end), *self.mw[after:]),
        )

    def sample(self, minutes: Floats) -> Floats:
        if len(self.mw) == 1 or not len(minutes):
            return np.full(len(minutes), float(self.mw[0]))
        first = max(bisect_left(self.minutes, minutes.min()) - 1, 0)
        rows = slice(first, bisect_right(self.minutes, minutes.max()) + 1)
        return np.interp(minutes, self.minutes[rows], self.mw[rows])


def in_succession(lines: Sequence[tuple[float, Line]]) -> Line:
    """Each line from its minute until the next one's; the first also before its own."""
    if all(line == lines[0][1] for _, line in lines[1:]):
        return lines[0][1]
    corners: list[Corner] = []
    starts = [-math.inf, *(since for since, _ in lines[1:]), math.inf]
    for (start, end), (_, line) in zip(pairwise(starts), lines, strict=True):
        if start < end:
            corners += [corner for corner in line.between(start, end) if math.isfinite(corner[0])]
    return Line.through(corners)
