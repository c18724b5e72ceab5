"""The timetable of each product, counted from T: the start of the quarter hour, or of the hour for RR."""

from datetime import UTC, datetime, time, timedelta
from typing import Literal, NamedTuple

from engine.model.quarters import DAY, MARKET_ZONE, MINUTE, QUARTER, Span, hour_of, quarter_of

Product = Literal["mfrr", "rr", "afrr"]
Process = Literal["mfrr-scheduled", "mfrr-direct", "rr", "afrr"]

PRODUCT_NAMES: dict[Product, str] = {"mfrr": "mFRR", "rr": "RR", "afrr": "aFRR"}
PRODUCT_OF: dict[Process, Product] = {"mfrr-scheduled": "mfrr", "mfrr-direct": "mfrr", "rr": "rr", "afrr": "afrr"}

RAMP = 10 * MINUTE
DIRECT_WINDOW_OPENS = -10 * MINUTE
JUSTIFICATION_DUE = 40 * MINUTE
PUBLICATION_DUE = 45 * MINUTE
INSTRUCTION_ISSUED: dict[Process, timedelta] = {"mfrr-scheduled": -8 * MINUTE, "rr": -30 * MINUTE}


class Gates(NamedTuple):
    """When each gate of one delivery period closes. A gate is closed from its minute on."""

    opening: datetime
    provider_bids: datetime
    tso_bids: datetime
    demands: datetime
    auction: datetime
    """When the auction runs; for aFRR, the first cycle."""
    changes: datetime
    """Until then the TSO may still withhold or lower a bid (mFRR Art. 9)."""


_MINUTES_FROM_T: dict[Product, tuple[int, ...]] = {
    "mfrr": (-25, -12, -10, -10, 5),
    "rr": (-55, -40, -40, -35, -35),
    "afrr": (-25, -10, 15, 0, 15),
}


def period_start(product: Product, start: datetime) -> datetime:
    """T for an order that starts at `start`."""
    return hour_of(start) if product == "rr" else start


def gate_opening(start: datetime) -> datetime:
    """Noon market time on the day before delivery (mFRR and aFRR Art. 8(1))."""
    day_before = start.astimezone(MARKET_ZONE).date() - DAY
    return datetime.combine(day_before, time(12), MARKET_ZONE).astimezone(UTC)


def gates(product: Product, start: datetime) -> Gates:
    period = period_start(product, start)
    return Gates(gate_opening(period), *(period + minutes * MINUTE for minutes in _MINUTES_FROM_T[product]))


def direct_quarter(at: datetime) -> datetime:
    """The quarter hour whose window for direct demands, T−10 to T+5, holds `at` (rule T2)."""
    return quarter_of(at - DIRECT_WINDOW_OPENS)


def direct_period(at: datetime) -> Span:
    """A direct activation lasts from ten minutes after the demand to the end of the next quarter hour (rule T3)."""
    return Span(at + RAMP, direct_quarter(at) + 2 * QUARTER)
