"""When each point of a series holds."""

import re
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from engine.formats.entsoe import codes
from engine.formats.entsoe.parsing import Node
from engine.formats.published import Fault, shown
from engine.model import limits
from engine.model.fields import YEARS
from engine.model.quarters import DAY, HOUR, QUARTER, Span, iso, quarter_of

_DURATION = re.compile(
    r"P(?:0+Y)?(?:0+M)?(?:(?P<weeks>\d{1,2})W)?(?:(?P<days>\d{1,3})D)?"
    r"(?:T(?:(?P<hours>\d{1,4})H)?(?:(?P<minutes>\d{1,6})M)?(?:(?P<seconds>\d{1,8})(?:\.0+)?S)?)?"
)


class Step(NamedTuple):
    """One step of a period's resolution, and the point that holds in it."""

    start: datetime
    quarters: int
    point: Node


@lru_cache(maxsize=4096)
def read_moment(element: str, text: str) -> datetime:

    try:
        moment = datetime.fromisoformat(text.upper())
    except ValueError:
        raise Fault(element, f"{shown(text)} is not a time; write it like 2026-03-02T10:00Z") from None
    if moment.year not in YEARS:
        raise Fault(element, f"the year {moment.year} is outside {YEARS[0]} to {YEARS[-1]}")
    if moment.tzinfo is None:
        raise Fault(element, f"{shown(text)} has no offset; add Z if it is UTC")
    return moment.astimezone(UTC)


def _resolution(text: str) -> timedelta:
    if not (parts := _DURATION.fullmatch(text.upper())):
        raise Fault("resolution", f"{shown(text)} is not a duration of fixed length, such as PT15M")
    step = timedelta(**{unit: int(count) for unit, count in parts.groupdict("0").items()})
    if not step or step % QUARTER:
        raise Fault("resolution", f"{text} is not a whole number of quarter hours")
    return step


def _span(start_text: str, end_text: str) -> Span:
    span = Span(read_moment("timeInterval/start", start_text), read_moment("timeInterval/end", end_text))
    if span.start != quarter_of(span.start):
        raise Fault("timeInterval/start", f"{iso(span.start)} is not the start of a quarter hour")
    if span.end <= span.start:
        raise Fault("timeInterval/end", f"{iso(span.end)} is not after the start, {iso(span.start)}")
    if span.end - span.start > limits.DAYS * DAY:
        raise Fault("timeInterval", f"the period is longer than the limit of {limits.DAYS} days")
    return span


def _position(point: Node, count: int) -> int:
    position = point.number("position")
    if not position.is_integer() or not 1 <= position <= count:
        raise Fault("position", f"{position:g} is not one of the period's positions, 1 to {count}")
    return int(position)


@lru_cache(maxsize=4096)
def _frame(start_text: str, end_text: str, resolution: str) -> tuple[datetime, timedelta, int, int]:
    """A period's start, its step, the quarter hours in a step, and the number of steps."""
    span, step = _span(start_text, end_text), _resolution(resolution)
    if step == DAY and abs(span.end - span.start - DAY) == HOUR:  # the day of a clock change
        step = span.end - span.start
    count, rest = divmod(span.end - span.start, step)
    if rest:
        raise Fault("resolution", f"{resolution} does not divide the period that ends {iso(span.end)}")
    return span.start, step, step // QUARTER, count


def _period_steps(period: Node, sparse: bool) -> list[Step]:
    if len(intervals := period.all("timeInterval")) != 1:
        raise Fault("timeInterval", "a period needs exactly one, with its start and end")
    start, step, quarters, count = _frame(
        intervals[0].text("start"), intervals[0].text("end"), period.text("resolution")
    )
    listed = period.all("Point")
    if count == len(listed) == 1 and listed[0].get("position") == "1":  # nearly every bid
        return [Step(start, quarters, listed[0])]
    if len(points := {_position(point, count): point for point in listed}) < len(listed):
        raise Fault("position", "two points of a period have the same position")
    return [
        Step(start + index * step, quarters, points[position])
        for position, following in pairwise([*sorted(points), count + 1])
        for index in range(position - 1, following - 1 if sparse else position)
    ]


def _in_order(found: list[Step]) -> list[Step]:
    found.sort(key=lambda step: step.start)
    for earlier, later in pairwise(found):
        if earlier.start + earlier.quarters * QUARTER > later.start:
            raise Fault("Period", f"two periods cover {iso(later.start)}")
    if found[-1].start - found[0].start > limits.DAYS * DAY:
        raise Fault("Period", f"the series is longer than the limit of {limits.DAYS} days")
    return found


def steps(series: Node) -> list[Step]:
    """A series' steps in order of time. With curve type A03 a point holds until the next, or the period's end."""
    curve = series.code("curveType") or codes.EVERY_STEP
    if curve not in (codes.EVERY_STEP, codes.UNTIL_NEXT_POINT):
        raise Fault("curveType", f"{shown(curve)} is not read; use blocks of fixed (A01) or variable (A03) size")
    found: list[Step] = []
    for period in series.all("Period"):
        found += _period_steps(period, curve == codes.UNTIL_NEXT_POINT)
        if len(found) > limits.DAYS * 96:
            raise Fault("Period", f"the series is longer than the limit of {limits.DAYS} days")
    if not found:
        raise Fault("Period", "the series has no period with a point")
    return found if len(found) == 1 else _in_order(found)


def megawatts_per_unit(series: Node, element: str) -> str:
    unit = series.code(element) or codes.MEGAWATT
    if unit not in codes.MEGAWATTS_PER_UNIT:
        raise Fault(element, f"{shown(unit)} is not a unit of power; give quantities in MW (MAW)")
    return codes.MEGAWATTS_PER_UNIT[unit]
