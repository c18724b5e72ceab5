"""Quarter hours, spans and how times are written. Every time in the engine is an aware UTC datetime."""

from collections.abc import Iterator
from datetime import UTC, date, datetime, time, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

SECOND = timedelta(seconds=1)
MINUTE = timedelta(minutes=1)
QUARTER = timedelta(minutes=15)
HOUR = timedelta(hours=1)
DAY = timedelta(days=1)
CYCLE = timedelta(seconds=4)
MARKET_ZONE = ZoneInfo("Europe/Brussels")
EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


class Span(NamedTuple):
    """From `start` up to, but without, `end`."""

    start: datetime
    end: datetime

    @property
    def hours(self) -> float:
        return (self.end - self.start) / HOUR

    def holds(self, moment: datetime) -> bool:
        return self.start <= moment < self.end

    def overlaps(self, other: "Span") -> bool:
        return self.start < other.end and other.start < self.end

    def quarters(self) -> Iterator[datetime]:
        """The start of every quarter hour that the span touches."""
        start = quarter_of(self.start)
        while start < self.end:
            yield start
            start += QUARTER


ALWAYS = Span(EPOCH, datetime(3000, 1, 1, tzinfo=UTC))


def floor_to(moment: datetime, step: timedelta) -> datetime:
    return moment - (moment - EPOCH) % step


def ceil_to(moment: datetime, step: timedelta) -> datetime:
    return moment + (EPOCH - moment) % step


def quarter_of(moment: datetime) -> datetime:
    return floor_to(moment, QUARTER)


def hour_of(moment: datetime) -> datetime:
    return floor_to(moment, HOUR)


def quarter_span(start: datetime, quarters: int = 1) -> Span:
    return Span(start, start + quarters * QUARTER)


def market_day(day: date) -> Span:
    """A day in market time, which has 92, 96 or 100 quarter hours."""
    start, end = (datetime.combine(d, time(), MARKET_ZONE).astimezone(UTC) for d in (day, day + DAY))
    return Span(start, end)


def iso(moment: datetime) -> str:
    """The time as documents give it: UTC with `Z`."""
    return moment.astimezone(UTC).isoformat().replace("+00:00", "Z")


def clock_text(moment: datetime, timezone: str, *, day: bool = False) -> str:
    """The time as people read it, always with its zone: `10:45 CET`, or `2 Mar 2026 10:45 CET`."""
    local = moment.astimezone(ZoneInfo(timezone))
    text = f"{local:%H:%M:%S %Z}" if local.second else f"{local:%H:%M %Z}"
    return f"{local.day} {local:%b %Y} {text}" if day else text
