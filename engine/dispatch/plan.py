"""The working behind one instruction, as things stood when it was issued."""

from collections.abc import Sequence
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


def line_among_boas(
    layer: Layer, period: Period, level: Level, unit: Capability, lines: Sequence[Line], until: int
) -> Line:
    """Points that leave from what the unit was last told, and return to the BOA in force (rule D7).

    `lines` are the baseline, what the unit was last told, and the BOAs over the baseline.
    """
    baseline, told, home = lines
    leaving = extended(None, ramp_at(period.start, level, None, told, unit, period.issued))
    course = layer.continued(leaving, period.start + 1, baseline, home, period.issued, until)
    # A close second boundary may start its ramp before the first; it too leaves from what the unit was told.
    first = ramps_from(course, period.start)
    overtaking = min(first, key=lambda ramp: ramp.start)
    if overtaking.start < leaving.ramp.start and told.at(overtaking.start) != home.at(overtaking.start):
        leaving = extended(None, ramp_at(overtaking.boundary, overtaking.level, None, told, unit, period.issued))
        course = layer.continued(leaving, overtaking.boundary + 1, baseline, home, period.issued, until)
    return instructed_line(course, period.start)


def committed_then(plan: Plan) -> Line:
    return profile(plan.course, plan.baseline, plan.period.start - 3 * HALF_RAMP)
