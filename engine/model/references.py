"""What must hold between rows: references, unique ids, links between bids, and the limits on counts."""

from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from engine.model import limits
from engine.model.bid_links import auction_keys, auction_text, link_faults
from engine.model.fields import Row, plain_number
from engine.model.market import Market
from engine.model.order_rules import bid_faults, demand_faults
from engine.model.problems import Problem
from engine.model.quarters import QUARTER, iso
from engine.model.tables import Tables
from engine.model.validation import document_keys, name_text, suggestion

ROW_KEYS: dict[str, tuple[str, ...]] = {
    "areas": ("id",),
    "borders": ("id",),
    "capacities": ("border", "start"),
    "limits": ("id",),
    "desired_flows": ("border", "start", "requested_by"),
    "reserve_shares": ("area", "from", "direction"),
    "bids": ("id",),
    "demands": ("id",),
    "units": ("id",),
    "ladders": ("unit", "start"),
    "imbalances": ("area",),
}
"""The fields by which a row is known."""

REFERENCES: dict[str, dict[str, str]] = {
    "borders": {"from": "areas", "to": "areas"},
    "capacities": {"border": "borders"},
    "limits": {"from": "areas", "to": "areas"},
    "desired_flows": {"border": "borders", "requested_by": "tsos"},
    "reserve_shares": {"area": "areas", "from": "areas"},
    "bids": {"area": "areas", "unit": "units"},
    "demands": {"area": "areas"},
    "signals": {"area": "areas"},
    "units": {"area": "areas"},
    "acceptances": {"unit": "units"},
    "ladders": {"unit": "units"},
    "imbalances": {"area": "areas"},
}
"""The table into which each field points."""

_SINGULAR = {"capacities": "capacity", "tsos": "TSO"}
_MOST_HINTS = 20


class Fault(NamedTuple):
    """A problem with the row at `position` of a table, or with the whole case."""

    text: str
    table: str | None = None
    position: int = 0
    field: str | None = None
    clashes_with: int | None = None
    """The position of the other row concerned."""
    missing: tuple[str, str] | None = None
    """The table and id of a dangling reference."""


def singular(table: str) -> str:
    return _SINGULAR.get(table, table[:-1].replace("_", " "))


def problems_in(tables: Tables, market: Market | None = None) -> list[Problem]:
    """With a market, references may also point into it, and a row replaces the one with its id."""
    return [Problem(fault.text, None, _row_name(tables, fault), fault.field) for fault in faults_in(tables, market)]


def faults_in(tables: Tables, market: Market | None = None) -> Iterator[Fault]:
    yield from _passed_limits(tables, market)
    yield from _duplicates(tables)
    yield from _overlapping_signals(tables)
    yield from _dangling(tables, market)
    yield from _prices_beyond_limit(tables, market)
    for position, field, text, missing in link_faults(tables.bids, market):
        yield Fault(text, "bids", position, field, missing=("bids", missing) if missing else None)
    yield from (Fault(text, "bids", position, field) for position, field, text in bid_faults(tables.bids))
    yield from (Fault(text, "demands", position, field) for position, field, text in demand_faults(tables.demands))


def named_areas(tables: Tables) -> set[str]:
    """The areas that the rows refer to."""
    return {
        name
        for table, fields in REFERENCES.items()
        for field, target in fields.items()
        if target == "areas"
        for name in _names(_values(tables, table, field))
    }


def period_fault(moments: Collection[datetime]) -> str | None:
    if not moments or max(moments) - min(moments) < timedelta(days=limits.DAYS):
        return None
    period = f"from {iso(min(moments))} to {iso(max(moments))}"
    return f"the case runs {period}, more than the limit of {limits.DAYS} days; load a shorter period"


def row_times(tables: Tables) -> list[datetime]:
    """The quarter hours of the rows; of the bids, only the first and the last."""
    starts = tables.bids.start
    moments = [datetime.fromtimestamp(int(s), UTC) for s in ((starts.min(), starts.max()) if len(starts) else ())]
    for table in ("capacities", "desired_flows", "demands", "signals", "ladders"):
        moments += _values(tables, table, "start")
    return moments + [signal.span.end - QUARTER for signal in tables.signals]


def _values(tables: Tables, table: str, field: str) -> list[Any]:
    if table == "bids":
        column: list[Any] = getattr(tables.bids, field).tolist()
        return column
    rows: Sequence[Row] = getattr(tables, table)
    attribute = document_keys(type(rows[0]))[field] if rows else field
    return [getattr(row, attribute) for row in rows]


def _names(values: Iterable[str | tuple[str, ...] | None]) -> list[str]:
    return [
        name for value in dict.fromkeys(values) if value for name in ((value,) if isinstance(value, str) else value)
    ]


def _row_name(tables: Tables, fault: Fault) -> str | None:
    if fault.table is None:
        return None
    row = tables.bids.row(fault.position) if fault.table == "bids" else getattr(tables, fault.table)[fault.position]
    name = next(getattr(row, key) for key in ("id", "border", "unit", "area") if hasattr(row, key))
    return f"{singular(fault.table)} {'' if hasattr(row, 'id') else 'of '}{name_text(name)}"


def _passed_limits(tables: Tables, market: Market | None) -> Iterator[Fault]:
    if (count := len(tables.bids)) > limits.BIDS_IN_CASE:
        yield Fault(f"{count:,} bids are more than the limit of {limits.BIDS_IN_CASE:,} bids in a case")
    if count > limits.BIDS_IN_AUCTION:
        for auction, size in Counter(auction_keys(tables.bids)).items():
            if size > limits.BIDS_IN_AUCTION:
                limit = f"the limit of {limits.BIDS_IN_AUCTION:,} bids in one auction"
                yield Fault(f"{size:,} bids in {auction_text(auction)} are more than {limit}")
    held = market.areas if market and tables.areas else ()
    if (count := len({area.id for area in tables.areas}.union(held))) > limits.AREAS:
        yield Fault(f"{count:,} areas are more than the limit of {limits.AREAS} areas")
    if text := period_fault(row_times(tables)):
        yield Fault(text)


def _duplicates(tables: Tables) -> Iterator[Fault]:
    for table, fields in ROW_KEYS.items():
        columns = [_values(tables, table, field) for field in fields]
        keys: list[Hashable] = columns[0] if len(columns) == 1 else list(zip(*columns, strict=True))
        if len(set(keys)) == len(keys):
            continue
        first: dict[Hashable, int] = {}
        for position, key in enumerate(keys):
            if first.setdefault(key, position) == position:
                continue
            if fields == ("id",):
                text = f"duplicate id: another {singular(table)} is also called {name_text(key)}"
            else:
                text = f"duplicate row: another {singular(table)} has the same {' and '.join(fields)}"
            yield Fault(text, table, position, fields[0], clashes_with=first[key])


def _overlapping_signals(tables: Tables) -> Iterator[Fault]:
    in_order = sorted(enumerate(tables.signals), key=lambda entry: (entry[1].area, entry[1].start))
    for (other, earlier), (position, later) in pairwise(in_order):
        if earlier.area == later.area and earlier.span.overlaps(later.span):
            text = f"another signal of {name_text(later.area)} already covers {iso(later.start)}"
            yield Fault(text, "signals", position, "start", clashes_with=other)


def _known_ids(tables: Tables, market: Market | None, target: str) -> list[Collection[str]]:
    if target == "tsos":
        areas = [*tables.areas, *(market.areas.values() if market else ())]
        return [{name for area in areas for name in (area.id, area.tso_id)}]
    held: Mapping[str, object] = getattr(market, target) if market else {}
    return [set(_values(tables, target, "id")), held]


def _dangling(tables: Tables, market: Market | None) -> Iterator[Fault]:
    for table, fields in REFERENCES.items():
        for field, target in fields.items() if len(getattr(tables, table)) else ():
            values = _values(tables, table, field)
            known = _known_ids(tables, market, target)
            unknown = [name for name in _names(values) if not any(name in ids for ids in known)]
            if not unknown:
                continue
            choices = [name for ids in known for name in ids]
            hints = defaultdict(str, {name: suggestion(name, choices) for name in unknown[:_MOST_HINTS]})
            advice = "; name an area's TSO" if target == "tsos" else f"; add it to `{target}` or correct the id"
            dangling = set(unknown)
            for position, value in enumerate(values):
                for name in filter(dangling.__contains__, value if isinstance(value, tuple) else (value,)):
                    text = f"there is no {singular(target)} {name_text(name)}{hints[name] or advice}"
                    yield Fault(text, table, position, field, missing=(target, name))


def _prices_beyond_limit(tables: Tables, market: Market | None) -> Iterator[Fault]:
    states_limit = "price_limit" in tables.settings.model_fields_set
    limit = (tables.settings if market is None or states_limit else market.settings).price_limit

    def text(price: float) -> str:
        return f"{plain_number(price):,} €/MWh is beyond the price limit of ±{plain_number(limit):,} (`price_limit`)"

    for position in np.flatnonzero(np.abs(tables.bids.price) > limit).tolist():
        yield Fault(text(tables.bids.price.item(position)), "bids", position, "price")
    for position, ladder in enumerate(tables.ladders):
        yield from (Fault(text(price), "ladders", position, "steps") for _, price in ladder.steps if abs(price) > limit)
