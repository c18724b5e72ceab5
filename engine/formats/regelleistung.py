"""The anonymous list of balancing energy bids that regelleistung.net publishes."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from datetime import date, datetime
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple, TypeVar

from engine.formats.published import Fault, Header, Ignored, header_key, imply_area, shown
from engine.formats.published_cells import date_reader, number_reader
from engine.formats.reading import Place, Reading
from engine.formats.source import Source
from engine.model.fields import SIGN, Direction
from engine.model.gates import Product
from engine.model.quarters import QUARTER, market_day

Meaning = TypeVar("Meaning")

DAY, RESERVE, SLOT, COUNTRY = "DELIVERY_DATE", "TYPE_OF_RESERVES", "PRODUCT", "COUNTRY"
PRICE, PAYMENT = "ENERGY_PRICE_[EUR/MWh]", "ENERGY_PRICE_PAYMENT_DIRECTION"
ALLOCATED, OFFERED, NOTE = "ALLOCATED_CAPACITY_[MW]", "OFFERED_CAPACITY_[MW]", "NOTE"
COLUMNS = (DAY, RESERVE, SLOT, PRICE, PAYMENT, ALLOCATED, COUNTRY)

PRODUCTS: dict[str, Product] = {"AFRR": "afrr", "MFRR": "mfrr"}
COST_SIGNS = {"GRID_TO_PROVIDER": 1, "PROVIDER_TO_GRID": -1}
DIRECTIONS: dict[str, Direction] = {"POS": "up", "NEG": "down"}


class Listed(NamedTuple):
    """A bid before it has an id. Bids sort into their merit orders."""

    start: datetime
    product: Product
    area: str
    direction: Direction
    cost: float
    mw: float


def _headers(source: Source) -> list[Header | None]:
    return [Header.find(sheet, [header_key(RESERVE)]) for sheet in source.sheets]


def recognises(source: Source) -> bool:
    return any(_headers(source))


def _refuse_look_alike(source: Source, header: Header) -> None:
    """The same site has lists of its capacity markets, and overviews, under much the same headers."""
    keys = header.keys
    if header_key(PRICE) in keys and header_key("DATE_FROM") not in keys:
        return
    column = keys.index(header_key(RESERVE))
    found = {str(cells[column]).strip()[:20] for cells in header.sheet.head[header.number :] if len(cells) > column}
    reserves = " and ".join(sorted(found - {""})[:5]) or "reserves"
    if "datefrom" in keys or any("capacityprice" in key for key in keys):
        kind = f"capacity-market list for {reserves}, which holds no balancing energy bids"
    elif header_key(PAYMENT) not in keys:
        kind = f"overview for {reserves}, which has no bids with an {PRICE}"
    else:
        return
    raise source.refusal(f"this is a regelleistung.net {kind}; download the energy market's anonymous list of bids")


def _meaning(cell: object, column: str, meanings: Mapping[str, Meaning]) -> Meaning:
    if (text := str(cell).strip().upper()) not in meanings:
        raise Fault(column, f"{shown(cell)} is neither {' nor '.join(meanings)}")
    return meanings[text]


@lru_cache(maxsize=1024)
def _slot(day: date, name: str) -> tuple[Direction, datetime]:
    """`POS_001` is the first quarter hour after German midnight, and the count runs on through a clock change."""
    if not (parts := re.fullmatch(r"(POS|NEG)_([0-9]{1,3})", name.strip().upper())):
        raise Fault(SLOT, f"{shown(name)} is not a quarter-hour product, such as POS_001 or NEG_096")
    midnight, end = market_day(day)
    if not 1 <= int(parts[2]) <= (count := (end - midnight) // QUARTER):
        raise Fault(SLOT, f"{name.strip()} is not one of the {count} quarter hours of {day}")
    return DIRECTIONS[parts[1]], midnight + (int(parts[2]) - 1) * QUARTER


def _listed(source: Source, header: Header, reading: Reading, ignored: Ignored) -> Iterator[tuple[Listed, Place]]:
    at = header.columns(source, [*COLUMNS, *(name for name in (OFFERED, NOTE) if header_key(name) in header.keys)])
    header.warn_of_others(reading, at)
    figures = [at[name] for name in (PRICE, ALLOCATED, OFFERED) if name in at]
    number = number_reader(header.texts(figures), source.options)
    day_of = date_reader(header.texts([at[DAY]]), source.options)
    sheet = f"sheet {header.sheet.name}, " if len(source.sheets) > 1 else None
    for row, cells in header.rows(source, reading):
        place: Place = f"{sheet}row {row}" if sheet else row
        try:
            if (mw := number(cells[at[ALLOCATED]], ALLOCATED, "power")) == 0:
                ignored.note("a bid with no allocated capacity was left out", f"row {row}")
                continue
            if (price := number(cells[at[PRICE]], PRICE, "price")) < 0:
                raise Fault(PRICE, f"{price:g} is negative, but the list gives the sign in {PAYMENT}")
            cost = price * _meaning(cells[at[PAYMENT]], PAYMENT, COST_SIGNS)
            product = _meaning(cells[at[RESERVE]], RESERVE, PRODUCTS)
            direction, start = _slot(day_of(cells[at[DAY]], DAY), str(cells[at[SLOT]]))
            if not (country := str(cells[at[COUNTRY]]).strip().upper()):
                raise Fault(COUNTRY, "this cell is empty")
            if OFFERED in at and cells[at[OFFERED]] not in ("", cells[at[ALLOCATED]]):
                ignored.note(f"{OFFERED} differs from {ALLOCATED}, which was taken", f"row {row}")
            if NOTE in at and str(cells[at[NOTE]]).strip():
                ignored.note(f"{NOTE} was ignored, and every bid is fully divisible", f"row {row}")
        except Fault as fault:
            reading.fault(fault.text, place, fault.field)
        else:
            yield Listed(start, product, imply_area(reading, country), direction, cost, mw), place


def read(source: Source) -> Reading:
    reading = Reading(source.name, field_names={"mw": ALLOCATED, "price": PRICE, "area": COUNTRY, "start": SLOT})
    ignored, found = Ignored(), []
    auctions: Counter[object] = Counter()
    for sheet, header in zip(source.sheets, _headers(source), strict=True):
        if header is None:
            if sheet.head:
                reading.warn(f"the sheet {shown(sheet.name)} is no list of bids and was ignored")
            continue
        _refuse_look_alike(source, header)
        for bid, place in _listed(source, header, reading, ignored):
            found.append((bid, place))
            auctions[bid[:2]] += 1
            reading.check_counts(bids=len(found), in_auction=auctions[bid[:2]], place=place)
    if not found and not reading.problems:
        raise source.refusal("this regelleistung.net list holds no bid with allocated capacity")
    found.sort(key=lambda entry: entry[0])
    for (start, product, area, direction), merit_order in groupby(found, key=lambda entry: entry[0][:4]):
        name = f"{product}-{area}-{direction}-{start:%Y%m%dT%H%MZ}"
        common = {"product": product, "area": area, "direction": direction, "start": start}
        for rank, (bid, place) in enumerate(merit_order, start=1):
            price = SIGN[direction] * bid.cost + 0.0
            reading.add("bids", {"id": f"{name}-{rank:04}", "mw": bid.mw, "price": price} | common, place)
    ignored.tell(reading)
    return reading
