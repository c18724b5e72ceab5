"""Area prices as Balancing documents of version 4.5."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime

import numpy as np

from engine.formats.entsoe import codes
from engine.formats.entsoe.writing import (
    Domains,
    Envelope,
    Xml,
    amount,
    branch,
    coded,
    covering,
    document,
    heading,
    interval,
    leaf,
    period,
    quarter_periods,
)
from engine.model.auction import Auction
from engine.model.fields import SIGN, Direction
from engine.model.gates import PRODUCT_OF, Process
from engine.model.market import Market, QuarterHour
from engine.model.quarters import CYCLE, QUARTER, Span, ceil_to, quarter_span

MARKET_PRODUCTS: dict[Process, str] = {"mfrr-scheduled": "A05", "mfrr-direct": "A06", "rr": "A01", "afrr": "A01"}

Prices = dict[Direction, dict[datetime, float]]


def _directions(auction: Auction) -> list[Direction]:
    """A direct auction prices the direction of its demands. Any other has one price for both."""
    if auction.tender.process != "mfrr-direct":
        return list(SIGN)
    return ["up" if sum(demand.mw for demand in auction.tender.demands) > 0 else "down"]


def _quarter_prices(auctions: Sequence[Auction], span: Span | None) -> Mapping[tuple[str, Process], Prices]:
    """Of a quarter hour's direct auctions, the highest upward and the lowest downward price stands."""
    found: dict[tuple[str, Process], Prices] = defaultdict(lambda: defaultdict(dict))
    for auction in auctions:
        tender = auction.tender
        for start, prices in zip(tender.starts, auction.outcome.price.tolist(), strict=True):
            if span and not span.overlaps(quarter_span(start)):
                continue
            for area, price in zip(tender.grid.areas, prices, strict=True):
                for direction in () if math.isnan(price) else _directions(auction):
                    known = found[area.id, tender.process][direction]
                    known[start] = (max if direction == "up" else min)(price, known.get(start, price))
    return found


def _price(price: float) -> Xml:
    return amount("activation_Price.amount", None if math.isnan(price) else round(price, 2))


def _cycle_period(quarter: QuarterHour, area: str, now: datetime) -> Xml:
    """A point wherever the price changes, and one without an amount where there is none."""
    points: dict[int, Xml] = {1: []}
    latest = quarter.start
    for cycles in quarter.cycles:
        column = cycles.grid.area_index.get(area)
        seconds = cycles.outcomes.at
        prices = np.full(len(seconds), np.nan) if column is None else cycles.outcomes.price[:, column]
        for second, price in zip(seconds.tolist(), prices.tolist(), strict=True):
            latest = datetime.fromtimestamp(second, UTC)
            if (content := _price(price)) != next(reversed(points.values())):
                points[(latest - quarter.start) // CYCLE + 1] = content
    if not any(points.values()):
        return []
    end = min(quarter.start + QUARTER, ceil_to(max(now, latest + CYCLE), 15 * CYCLE))
    return period(Span(quarter.start, end), CYCLE, points.items())


def _document(
    domain: str, process: Process, periods: Mapping[Direction, Xml], whole: Span, envelope: Envelope
) -> bytes:
    product = PRODUCT_OF[process]
    series = (
        branch(
            "TimeSeries",
            leaf("mRID", number),
            leaf("businessType", codes.RESERVE_CODES[product]),
            leaf("standard_MarketProduct.marketProductType", MARKET_PRODUCTS[process]),
            leaf("flowDirection.direction", codes.DIRECTION_CODES[direction]),
            leaf("currency_Unit.name", codes.EURO),
            leaf("price_Measurement_Unit.name", codes.MEGAWATT_HOUR),
            leaf("curveType", codes.UNTIL_NEXT_POINT if process == "afrr" else codes.EVERY_STEP),
            lines,
        )
        for number, (direction, lines) in enumerate(periods.items(), start=1)
    )
    parties = envelope.parties(codes.SYSTEM_OPERATOR, codes.TRANSPARENCY_PLATFORM)
    return document(
        "Balancing",
        heading("A84", codes.PROCESS_CODES[product], parties, envelope.created),
        coded("area_Domain.mRID", domain),
        interval("period.timeInterval", whole),
        series=series,
    )


def price_documents(market: Market, span: Span | None, envelope: Envelope) -> Iterator[tuple[str, bytes]]:
    """A document for each area and process that had a price."""
    domains = Domains(market.areas.values())
    for (area, process), prices in sorted(_quarter_prices(market.auctions(span), span).items()):
        periods = {
            direction: quarter_periods({start: _price(price) for start, price in by_start.items()})
            for direction, by_start in prices.items()
        }
        whole = covering(quarter_span(start) for by_start in prices.values() for start in by_start)
        yield f"prices-{area}-{process}", _document(domains[area], process, periods, whole, envelope)
    cycled = [quarter for quarter in market.quarters_in(span) if quarter.cycles]
    for area in market.areas:
        if lines := [line for quarter in cycled for line in _cycle_period(quarter, area, market.now)]:
            whole = covering(quarter_span(quarter.start) for quarter in cycled)
            yield f"prices-{area}-afrr", _document(domains[area], "afrr", dict.fromkeys(SIGN, lines), whole, envelope)
