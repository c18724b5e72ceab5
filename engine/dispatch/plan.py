"""The working behind one instruction, as things stood when it was issued."""

from dataclasses import dataclass
from itertools import takewhile

from engine.dispatch.layers import Layer
from engine.dispatch.levels import HALF_RAMP, Level, Period
from engine.dispatch.line import Line
from engine.dispatch.ramps import Course, Ramp, extended, planned_ramps, profile, ramp_at
from engine.dispatch.rates import Capability


@dataclass(frozen=True, slots=True, eq=False)
class Plan:
    period: Period
    unit: Capability
    baseline: Line
    level: Level
    course: Course | None
    """The committed course, which ignores BOAs."""
    line: Line
    """The instruction's points."""

    @property
    def last_minute(self) -> float:
        return max(self.line.minutes[-1], self.period.end)

    @property
    def ramps(self) -> list[Ramp]:
        """The committed ramps from the period's start until the unit is back."""
        return ramps_from(self.course, self.period.start)


def ramps_from(course: Course | None, boundary: int) -> list[Ramp]:
    return list(takewhile(lambda ramp: ramp.boundary >= boundary, planned_ramps(course)))[::-1]


def instructed_line(course: Course | None, boundary: int) -> Line:
    """The points of the ramps from this boundary on."""
    parts = []
    while course and course.ramp.boundary >= boundary:
        parts.append(course.corners)
        course = course.earlier
    return Line.through(dict.fromkeys(corner for part in reversed(parts) for corner in part))


def line_among_boas(layer: Layer, plan: Plan, told: Line, boas: Line, until: int) -> Line:
    """Points that leave from what the unit was last `told`, and return to the BOA in force (rule D7).

    No level is held from `until`, where the last period ends that was or is now instructed.
    """
    start, issued = plan.period.start, plan.period.issued

    def leaving_at(boundary: int, level: Level | None) -> Course | None:
        first = extended(None, ramp_at(boundary, level, None, told, plan.unit, issued))
        return layer.continued(first, boundary + 1, plan.baseline, boas, issued, until)

    course = leaving_at(start, plan.level)
    # The ramp of a boundary close behind may start even earlier; then it is that one which leaves from `told`.
    earliest = min(ramps_from(course, start), key=lambda ramp: ramp.start)
    if earliest.boundary > start:
        course = leaving_at(earliest.boundary, earliest.level)
    return instructed_line(course, start)


def committed_then(plan: Plan) -> Line:
    return profile(plan.course, plan.baseline, plan.period.start - 3 * HALF_RAMP)
