"""What a selection comes to on a market: the user's own choices where they hold, and the likeliest for the rest."""

from collections import Counter
from datetime import datetime
from typing import NamedTuple

from console.selection import Selection
from engine.desk.agenda import next_auction
from engine.model.gates import PRODUCT_NAMES, Product, direct_quarter
from engine.model.market import Market, QuarterHour
from engine.model.network import Border
from engine.model.quarters import EPOCH, HOUR, QUARTER, SECOND, Span, hour_of, quarter_of


class Focus(NamedTuple):
    product: Product
    quarter: datetime
    area: str | None
    border: str | None
    unit: str | None


def _opening_quarters(market: Market) -> list[QuarterHour]:
    """Defaults come from the desk's first hours, so that they do not change while the user watches."""
    start = max(market.opened, market.span.start) if market.span else market.opened
    return list(market.quarters_in(Span(start, start + 3 * HOUR))) or list(market.quarters_in())[:12]


def _first_product(market: Market) -> Product:
    quarters = _opening_quarters(market)
    return next((product for product in PRODUCT_NAMES if any(len(one.book(product)) for one in quarters)), "mfrr")


def _first_area(market: Market) -> str | None:
    if watched := [area for area in market.imbalances if area in market.areas]:
        return watched[0]
    books = next((quarter.bids.values() for quarter in _opening_quarters(market) if quarter.bids), ())
    counts = Counter(area for book in books for area in book.area.tolist())
    return max(market.areas, key=counts.__getitem__, default=None)


def followed_quarter(market: Market, product: Product) -> datetime:
    """The quarter hour of the product's latest result; before there is one, that of its next auction."""
    if product == "rr" and market.quarter(ahead := hour_of(market.now) + HOUR).auction("rr"):
        return ahead
    if product == "afrr" and market.quarter(last := quarter_of(market.now - SECOND)).cycles:
        return last
    present = direct_quarter(market.now) if product == "mfrr" else quarter_of(market.now)
    quarter = market.quarter(hour_of(present) if product == "rr" else present)
    if quarter.auction("rr") if product == "rr" else len(quarter.book(product)) or quarter.demands_for(product):
        return present
    coming = next_auction(market, product).start
    return coming if coming in market.quarters else present


def touches(border: Border, area: str | None) -> bool:
    return area in (border.from_area, border.to_area)


def _busiest_border(market: Market, area: str | None, quarter: datetime, before: str | None) -> str | None:
    """The area's border with the largest recent flow. The one shown before stays while it has any."""
    near = [border.id for border in market.borders.values() if touches(border, area)] or list(market.borders)
    flows: Counter[str] = Counter()
    for auction in market.auctions(Span(quarter - QUARTER, quarter + QUARTER)):
        largest = abs(auction.outcome.flow_mw).max(axis=0).tolist()
        flows.update(dict(zip(auction.tender.grid.border_index, largest, strict=True)))
    return max(near, key=lambda border: (border == before and flows[border] > 0, flows[border]), default=None)


def _busiest_unit(market: Market, area: str | None, before: str | None) -> str | None:
    """The area's unit with the latest and largest activation. The one shown before stays while it delivers."""

    def rank(unit: str) -> tuple[bool, bool, datetime, float]:
        record = market.units[unit]
        recent = record.activations[-4:]
        stays = unit == before and any(one.period.end + QUARTER > market.now for one in recent)
        issued, mw = max(((one.issued, abs(one.mw)) for one in recent), default=(EPOCH, 0.0))
        return record.unit.area == area, stays, issued, mw

    return max(sorted(market.units), key=rank, default=None)


def focus_on(market: Market, chosen: Selection, before: Focus | None = None) -> Focus:
    product = chosen.product or _first_product(market)
    quarter = chosen.quarter or followed_quarter(market, product)
    area = chosen.area if chosen.area in market.areas else _first_area(market)
    border, unit = (before.border, before.unit) if before and before.area == area else (None, None)
    border = chosen.border if chosen.border in market.borders else _busiest_border(market, area, quarter, border)
    unit = chosen.unit if chosen.unit in market.units else _busiest_unit(market, area, unit)
    return Focus(product, quarter, area, border, unit)


def left_behind(market: Market, chosen: Selection, area: str) -> dict[str, str]:
    """The choices to drop on moving to another area."""
    border, record = market.borders.get(chosen.border), market.units.get(chosen.unit)
    stays = {"border": border and touches(border, area), "unit": record and record.unit.area == area}
    return {name: "" for name, kept in stays.items() if not kept}
