"""The ramp at one boundary, and a unit's course as a chain of them (rules D3 to D6, GB principles §4.3 to §4.7)."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from engine.dispatch.levels import Level
from engine.dispatch.line import NOISE, Corner, Line, half_up, whole_above, whole_below
from engine.dispatch.rates import LONGEST_RAMP, Capability

Corners = tuple[tuple[int, int], ...]

NEAR_CORNER = 20
"""Minutes within which a corner of the baseline takes up the rounding at a ramp's end."""


@dataclass(frozen=True, slots=True)
class Ramp:
    """The move at one boundary, as it was planned."""

    boundary: int
    corners: Corners
    target_mw: int
    level: Level | None
    """None where no activation is in force, so that the target is the baseline."""
    unit: Capability
    planned: float

    @property
    def start(self) -> int:
        return self.corners[0][0]

    @property
    def end(self) -> int:
        return self.corners[-1][0]

    @property
    def from_mw(self) -> int:
        return self.corners[0][1]

    @property
    def to_mw(self) -> int:
        return self.corners[-1][1]

    @property
    def too_slow(self) -> bool:
        return self.to_mw != self.target_mw

    @property
    def returns(self) -> bool:
        """Whether the unit is back on its baseline afterwards."""
        return self.level is None and not self.too_slow


@dataclass(frozen=True, slots=True, eq=False)
class Course:
    """A unit's latest ramp, chained to all before it, so that a new plan shares the past with the old one."""

    ramp: Ramp
    corners: Corners
    """The ramp's own, unless the next one cut it short."""
    earlier: Course | None = field(repr=False)
    without: Course | None = field(repr=False)
    """The course as it was before this ramp was planned."""

    @property
    def follows_baseline(self) -> bool:
        return self.ramp.returns and self.corners is self.ramp.corners


def ramp_window(boundary: int, minutes: int) -> tuple[int, int]:
    """The first and last minute of a ramp: half to each side of the boundary, the larger half first (§4.4)."""
    return boundary - math.ceil(minutes / 2), boundary + minutes // 2


def _begun_before(course: Course | None, minute: float) -> Course | None:
    while course and course.ramp.start >= minute:
        course = course.earlier
    return course


def position(course: Course | None, baseline: Line, minute: int) -> int:
    """The whole MW from which a ramp can leave at this minute."""
    course = _begun_before(course, minute)
    if course is None or (course.follows_baseline and minute > course.ramp.end):
        return half_up(baseline.arriving(minute))
    if minute >= course.corners[-1][0]:
        return course.corners[-1][1]
    towards_its_start = whole_below if course.ramp.to_mw > course.ramp.from_mw else whole_above
    return towards_its_start(Line.through(course.corners).at(minute))


def _corners(unit: Capability, start: int, end: int, from_mw: int, to_mw: int) -> Corners:
    """A point at each elbow. Minutes to spare go to the last stretch."""
    corners = [(start, from_mw)]
    for stretch in unit.stretches(from_mw, to_mw)[:-1]:
        corners.append((corners[-1][0] + stretch.minutes, stretch.to_mw))
    return (*corners, (end, to_mw))


def ramp_at(
    boundary: int, level: Level | None, course: Course | None, baseline: Line, unit: Capability, now: float
) -> Ramp:
    """The shortest ramp that the rates allow; failing that, as far as the unit gets in ten minutes (§4.4, §4.5)."""
    level_mw = level.target_mw if level else None
    for minutes in range(1, LONGEST_RAMP + 1):
        # Only an override can come so late that a centred ramp would start in the past.
        start = max(ramp_window(boundary, minutes)[0], math.ceil(now))
        end = start + minutes
        from_mw = position(course, baseline, start)
        target_mw = half_up(baseline.at(end)) if level_mw is None else level_mw
        if unit.can_ramp(from_mw, target_mw, minutes):
            return Ramp(boundary, _corners(unit, start, end, from_mw, target_mw), target_mw, level, unit, now)
    corners = _corners(unit, start, end, from_mw, unit.reach(from_mw, target_mw))
    return Ramp(boundary, corners, target_mw, level, unit, now)


def extended(course: Course | None, ramp: Ramp) -> Course:
    """The course with one more ramp, which takes over from any that is still under way (rule D6)."""
    earlier = _begun_before(course, ramp.start)
    if earlier and earlier.corners[-1][0] > ramp.start:
        kept = tuple(corner for corner in earlier.corners if corner[0] < ramp.start)
        earlier = replace(earlier, corners=(*kept, ramp.corners[0]))
    return Course(ramp, ramp.corners, earlier, course)


def planned_before(course: Course | None, boundary: int) -> Course | None:
    """The course as it was before this boundary, or any later one, was planned."""
    while course and course.ramp.boundary >= boundary:
        course = course.without
    return course


def planned_ramps(course: Course | None) -> Iterator[Ramp]:
    """The ramp of every boundary, the latest first."""
    while course:
        yield course.ramp
        course = course.without


def _along(baseline: Line, left: Ramp | None, next_ramp: Ramp | None) -> list[Corner]:
    """The baseline between two ramps.

    Their ends are rounded to whole MW. The difference is taken up at the baseline's nearest corner, or within
    a minute where none is near, and never before the next ramp was planned.
    """
    start, end = left.end if left else -math.inf, next_ramp.start if next_ramp else math.inf
    corners = baseline.inside(start, end)
    if left and end > start + 1 and abs(baseline.at(start) - left.to_mw) > NOISE:
        replanned = abs(baseline.at(start) - left.to_mw) > 0.5 + NOISE
        if replanned or not corners or corners[0][0] > start + NEAR_CORNER:
            corners = [(start + 1, baseline.arriving(start + 1)), *(c for c in corners if c[0] >= start + 1)]
    if next_ramp and end > start + 1 and abs(baseline.arriving(end) - next_ramp.from_mw) > NOISE:
        replanned = abs(baseline.arriving(end) - next_ramp.from_mw) > 0.5 + NOISE
        if replanned or not corners or corners[-1][0] < max(next_ramp.planned, end - NEAR_CORNER):
            corners = [*(c for c in corners if c[0] <= end - 1), (end - 1, baseline.at(end - 1))]
    return corners


def profile(course: Course | None, baseline: Line, since: float = -math.inf) -> Line:
    """The ramps, the levels held between them, and the baseline wherever the unit follows it; true from `since`."""
    if course is None:
        return baseline
    parts: list[Corners | list[Corner]] = []
    following: Ramp | None = None
    while course:
        if course.follows_baseline:
            parts.append(_along(baseline, course.ramp, following))
        parts.append(course.corners)
        if course.ramp.start <= since:
            break
        following, course = course.ramp, course.earlier
    else:
        parts.append(_along(baseline, None, following))
    return Line.through(corner for part in reversed(parts) for corner in part)
