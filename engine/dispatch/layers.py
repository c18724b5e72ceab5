"""RR on the FPN and mFRR on the PRCL: the same planning, boundary by boundary (rules D1 and D5)."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

from engine.dispatch.levels import QUARTER_MINUTES, Level, Period, level_of
from engine.dispatch.line import Line
from engine.dispatch.ramps import Course, Ramp, extended, planned_before, ramp_at
from engine.dispatch.rates import Capability

LONGEST_RETURN = 31 * 24 * 60
"""Minutes after which a unit that is still not back is left at the level that it has reached."""


@dataclass(frozen=True, slots=True)
class Layer:
    """The course that one product gives a unit, and the periods that can still change it."""

    course: Course | None = None
    periods: tuple[tuple[Period, Capability], ...] = ()
    """In the order of issue, each with the rates and limits known then."""

    def with_period(self, period: Period, unit: Capability, now: float) -> Layer:
        live = (entry for entry in self.periods if entry[0].end >= now - QUARTER_MINUTES)
        return Layer(self.course, (*live, (period, unit)))

    def without_period(self, period: Period) -> Layer:
        return Layer(self.course, tuple(entry for entry in self.periods if entry[0] != period))

    def unit_at(self, boundary: int) -> Capability | None:
        """A boundary belongs to the latest instruction that has begun by then."""
        return next((unit for period, unit in reversed(self.periods) if period.start <= boundary), None)

    def level_at(self, boundary: int, baseline: Line) -> Level | None:
        in_force = [period for period, _ in self.periods if period.holds(boundary)]
        unit = self.unit_at(boundary)
        return level_of(in_force, baseline, unit) if in_force and unit else None

    def edges(self) -> set[int]:
        return {edge for period, _ in self.periods for edge in (period.start, period.end)}

    def replanned(self, first: int, baseline: Line, now: float) -> Layer:
        """Every boundary from `first` on is planned anew."""
        course = planned_before(self.course, first)
        return Layer(self.continued(course, first, baseline, baseline, now), self.periods)

    def rebased(self, baseline: Line, now: float) -> Layer:
        """The baseline has changed: ramps that have not begun are planned anew."""
        course, first = self.course, None
        while course and course.ramp.start >= now:
            first, course = course.ramp.boundary, course.without
        return self if first is None else self.replanned(first, baseline, now)

    def continued(
        self, course: Course | None, first: int, baseline: Line, home: Line, now: float, until: float = math.inf
    ) -> Course | None:
        """Ramps at each boundary from `first`, until the unit is back on `home`. No level is held from `until`."""
        edges = {edge for edge in self.edges() if first <= edge <= until}
        last = max(edges, default=first)
        for boundary in _boundaries(edges, first, last + LONGEST_RETURN):
            level = self.level_at(boundary, baseline) if boundary < until else None
            away = course is not None and not course.ramp.returns
            if boundary in edges if level else away:
                unit = self.unit_at(boundary) or (course.ramp.unit if course else None)
                assert unit is not None
                course = extended(course, ramp_at(boundary, level, course, home, unit, now))
            if boundary >= last and (course is None or course.ramp.returns or _stuck(course.ramp, home)):
                break
        return course


def _boundaries(edges: set[int], first: int, horizon: int) -> Iterable[int]:
    """The starts and ends of periods, and the start of every quarter hour."""
    quarters = range(first + -first % QUARTER_MINUTES, horizon, QUARTER_MINUTES)
    among_edges = len(range(quarters.start, max(edges, default=0) + 1, QUARTER_MINUTES))
    yield from sorted(edges.union(quarters[:among_edges]))
    yield from quarters[among_edges:]


def _stuck(ramp: Ramp, home: Line) -> bool:
    """Under 0.1 MW/min, ten minutes gain no whole MW. Once the baseline is level, no later stage would either."""
    return ramp.level is None and ramp.from_mw == ramp.to_mw and home.minutes[-1] <= ramp.start
