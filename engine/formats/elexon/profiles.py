"""Elexon's segments and rates as the points and rate tables of a unit."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from datetime import datetime
from itertools import pairwise
from typing import NamedTuple

from engine.model.fields import UNLIMITED_MW
from engine.model.profile import Point


class Segment(NamedTuple):
    """A straight piece of a profile. Segments sort so that the one that prevails comes last."""

    sequence: float
    row: int
    start: datetime
    end: datetime
    start_mw: float
    end_mw: float

    def level(self, moment: datetime) -> float:
        share = (moment - self.start) / (self.end - self.start)
        return round(self.start_mw + share * (self.end_mw - self.start_mw), 3)

    def before(self, moment: datetime) -> "Segment":
        return self._replace(end=moment, end_mw=self.level(moment))

    def after(self, moment: datetime) -> "Segment":
        return self._replace(start=moment, start_mw=self.level(moment))


def prevailing(segments: Iterable[Segment]) -> list[Segment]:
    """What is left of each segment, in order of time, once later notifications have covered earlier ones."""
    kept: list[Segment] = []
    for segment in sorted(segments):
        first = bisect_right(kept, segment.start, key=lambda other: other.end)
        last = max(first, bisect_left(kept, segment.end, key=lambda other: other.start))
        covered = kept[first:last]
        before = [covered[0].before(segment.start)] if covered and covered[0].start < segment.start else []
        after = [covered[-1].after(segment.end)] if covered and covered[-1].end > segment.end else []
        kept[first:last] = [*before, segment, *after]
    return kept


def joined(segments: Iterable[Segment]) -> list[Point]:
    """The points of segments that follow each other. A step is two points at the same time."""
    points: list[Point] = []
    for segment in segments:
        for point in ((segment.start, segment.start_mw), (segment.end, segment.end_mw)):
            if len(points) > 1 and points[-2][0] == point[0]:
                points.pop()
            if not points or points[-1] != point:
                points.append(point)
    return points


def has_gap(segments: Iterable[Segment]) -> bool:
    return any(earlier.end < later.start for earlier, later in pairwise(segments))


class Rates(NamedTuple):
    """Up to three rates in the order of travel, and the levels at which each gives way to the next."""

    time: datetime
    rates: tuple[float, ...]
    elbows: tuple[float, ...]


def rate_table(declared: Rates, *, rising: bool, exporting: bool) -> list[tuple[float, float]]:
    """`[from_mw, rate]` in ascending order, for one side of 0 MW. A stretch that is never reached is left out."""
    side, travel = (1 if exporting else -1), (1 if rising else -1)
    low, high = sorted((0, side * UNLIMITED_MW))
    level, last = (low, high) if rising else (high, low)
    position: float = level
    stretches = []
    for rate, until in zip(declared.rates, [*(side * abs(elbow) for elbow in declared.elbows), last], strict=True):
        if (until - position) * travel > 0:
            stretches.append((min(position, until) + 0.0, rate))
            position = until
    return sorted(stretches)
