"""What the timetable holds next for a market."""

from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

from engine.model.gates import PRODUCT_NAMES, Product, gates, period_start
from engine.model.market import Market, QuarterHour
from engine.model.quarters import CYCLE, HOUR, MINUTE, QUARTER, Span, floor_to, hour_of, quarter_of, quarter_span
from engine.platforms.mfrr import has_scheduled_auction

# Nothing happens for a quarter hour earlier than RR's first gate for the last of its hour, or after its deadlines.
_LEAD = 100 * MINUTE
_TRAIL = 45 * MINUTE


class Gate(NamedTuple):
    at: datetime
    product: Product
    start: datetime
    name: str


def nearby_quarters(market: Market) -> list[QuarterHour]:
    """The quarter hours for which something can happen between now and the end of the present one."""
    return list(market.quarters_in(Span(market.now - _TRAIL, market.now + _LEAD + QUARTER)))


def _later_quarters(market: Market, first: datetime) -> Iterator[QuarterHour]:
    """From `first` on. The near ones come without a look at the whole history."""
    near = Span(first, first + 2 * HOUR)
    yield from market.quarters_in(near)
    if market.span and market.span.end > near.end:
        yield from market.quarters_in(Span(near.end, market.span.end))


def _event_times(quarter: QuarterHour) -> Iterator[datetime]:
    yield gates("mfrr", quarter.start).auction
    for demand in quarter.demands.values():
        if demand.product == "rr":
            yield gates("rr", quarter.start).auction
        elif demand.is_direct and demand.at:
            yield demand.at
    yield from (change.deadline for change in quarter.changes if change.completed_at is None)


def next_stop(market: Market, until: datetime) -> datetime:
    """The next instant at which an auction, a deadline, a scripted command or a new quarter hour may need work."""
    stops = [until, *(command.at for command in [next(iter(market.script), None)] if command and command.at)]
    if nearby := nearby_quarters(market):
        stops.append(quarter_of(market.now) + QUARTER)
        stops += [moment for quarter in nearby for moment in _event_times(quarter) if moment > market.now]
    elif later := next(_later_quarters(market, quarter_of(market.now)), None):
        stops.append(later.start - _LEAD)
    return min(stops)


def closing_time(market: Market) -> datetime:
    """When the last scripted command has been played and the last deadline has passed."""
    ends = [market.now, *(command.at for command in market.script if command.at)]
    return max(*ends, market.span.end - QUARTER + _TRAIL if market.span else market.now)


def _trades(quarter: QuarterHour, product: Product) -> bool:
    if product == "mfrr":
        return has_scheduled_auction(quarter)
    return bool(len(quarter.book(product)) or quarter.demands_for(product) or (product == "afrr" and quarter.signals))


def product_traded(market: Market, start: datetime) -> Product:
    """The product that "the auction for `start`" means: mFRR, unless only another has orders."""
    hour = list(market.quarters_in(quarter_span(hour_of(start), 4)))
    for product in PRODUCT_NAMES:
        if any(_trades(quarter, product) for quarter in hour if product == "rr" or quarter.start == start):
            return product
    return "mfrr"


def next_auction(market: Market, product: Product = "mfrr") -> Gate:
    """The next auction that has orders, or else the next one of the timetable. For aFRR, the end of the next cycle."""

    def auction(start: datetime) -> Gate:
        at = gates(product, start).auction
        if product == "afrr":
            at = max(at, floor_to(market.now, CYCLE)) + CYCLE
        return Gate(at, product, period_start(product, start), f"{PRODUCT_NAMES[product]} auction")

    first = quarter_of(market.now)
    while auction(first).at <= market.now:
        first += QUARTER
    filled = next((quarter.start for quarter in _later_quarters(market, first) if _trades(quarter, product)), first)
    return auction(filled)


def _gates_of(product: Product, start: datetime) -> Iterator[Gate]:
    times, name = gates(product, start), PRODUCT_NAMES[product]
    period = period_start(product, start)
    yield Gate(times.provider_bids, product, period, f"providers' gate for {name}")
    yield Gate(times.tso_bids, product, period, f"TSO's gate for {name} bids")
    yield Gate(times.auction, product, period, "first aFRR cycle" if product == "afrr" else f"{name} auction")


def next_gate(market: Market) -> Gate:
    """The next gate of a quarter hour that has orders, or else the next one of the mFRR timetable."""
    ahead: list[Gate] = []
    for quarter in _later_quarters(market, quarter_of(market.now)):
        if ahead and quarter.start - _LEAD > min(ahead).at:
            break
        traded = (product for product in PRODUCT_NAMES if _trades(quarter, product))
        ahead += [gate for product in traded for gate in _gates_of(product, quarter.start) if gate.at > market.now]
    timetable = (gate for start in Span(market.now, market.now + HOUR).quarters() for gate in _gates_of("mfrr", start))
    return min(ahead or (gate for gate in timetable if gate.at > market.now))
