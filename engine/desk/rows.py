"""Putting a case's rows into a market. Opening a case, `load` and every `put_…` command all come through here."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from datetime import datetime
from typing import Any, TypeVar

from engine.desk.books import with_bids, without_bids
from engine.dispatch import ladder_bids
from engine.model.bid_table import BidTable
from engine.model.commands import Put
from engine.model.fields import Row
from engine.model.gates import direct_quarter
from engine.model.market import Market
from engine.model.network import Area, Border, Capacity, DesiredFlow, Limit, ReserveShare
from engine.model.orders import Bid, Demand
from engine.model.quarters import QUARTER, Span, quarter_of
from engine.model.signals import Imbalance, Signal
from engine.model.tables import Tables
from engine.model.units import Acceptance, Ladder, Unit, UnitRecord

TABLE_OF = {
    "area": "areas",
    "border": "borders",
    "capacity": "capacities",
    "limit": "limits",
    "desired_flow": "desired_flows",
    "reserve_share": "reserve_shares",
    "bid": "bids",
    "demand": "demands",
    "signal": "signals",
    "unit": "units",
    "acceptance": "acceptances",
    "ladder": "ladders",
    "imbalance": "imbalances",
}

_NO_ROWS = Tables.model_construct()

Named = TypeVar("Named", Area, Border, Limit)
AnyRow = TypeVar("AnyRow", bound=Row)


def row_of(command: Put) -> Row:
    row: Row = getattr(command, command.do.removeprefix("put_"))
    return row


def tables_of(command: Put) -> Tables:
    row = row_of(command)
    table: dict[str, Any] = {
        TABLE_OF[command.do.removeprefix("put_")]: BidTable.of([row]) if isinstance(row, Bid) else (row,)
    }
    return _NO_ROWS.model_copy(update=table)


def _same_flow(one: DesiredFlow, other: DesiredFlow) -> bool:
    return (one.border, one.requested_by) == (other.border, other.requested_by)


def _same_share(one: ReserveShare, other: ReserveShare) -> bool:
    return (one.area, one.from_area, one.direction) == (other.area, other.from_area, other.direction)


def current(market: Market, row: Row) -> Row | None:
    """The row on the desk that this one would replace."""
    match row:
        case Bid():
            return market.bid(row.id)
        case Demand():
            return market.demand(row.id)
        case Area():
            return market.areas.get(row.id)
        case Border():
            return market.borders.get(row.id)
        case Limit():
            return market.limits.get(row.id)
        case Imbalance():
            return market.imbalances.get(row.area)
        case Unit():
            return market.units[row.id].unit if row.id in market.units else None
        case Capacity():
            return market.quarter(row.start).capacities.get(row.border)
        case Ladder():
            return market.quarter(row.start).ladders.get(row.unit)
        case Signal():
            return market.quarter(row.start).signals.get(row.area)
        case DesiredFlow():
            return next((old for old in market.quarter(row.start).desired_flows if _same_flow(old, row)), None)
        case ReserveShare():
            return next((old for old in market.reserve_shares if _same_share(old, row)), None)
        case Acceptance():
            known = market.units[row.unit].acceptances if row.unit in market.units else ()
            return next((old for old in known if old.at == row.at), None)
    return market.settings


def merged(market: Market, rows: Iterable[AnyRow]) -> tuple[AnyRow, ...]:
    """The rows, with the desk's own values in the fields that they leave at the default."""
    return tuple(
        type(row).model_validate(old.to_dict() | row.to_dict()) if (old := current(market, row)) else row
        for row in rows
    )


def _by_id(known: Mapping[str, Named], rows: tuple[Named, ...]) -> Mapping[str, Named]:
    return dict(sorted({**known, **{row.id: row for row in rows}}.items())) if rows else known


def _with_network(market: Market, tables: Tables) -> Market:
    shares = [old for old in market.reserve_shares if not any(_same_share(old, new) for new in tables.reserve_shares)]
    market = replace(
        market,
        areas=_by_id(market.areas, tables.areas),
        borders=_by_id(market.borders, tables.borders),
        limits=_by_id(market.limits, tables.limits),
        reserve_shares=(*shares, *(share for share in tables.reserve_shares if share.mw)),
        imbalances={**market.imbalances, **{row.area: row for row in tables.imbalances}},
    )
    for start, rows in _by_start(tables.capacities).items():
        capacities = {**market.quarter(start).capacities, **{row.border: row for row in rows}}
        market = market.with_quarter(start, capacities=capacities)
    for wanted in tables.desired_flows:
        others = [old for old in market.quarter(wanted.start).desired_flows if not _same_flow(old, wanted)]
        flows = sorted([*others, wanted], key=lambda row: (row.border, row.requested_by))
        market = market.with_quarter(wanted.start, desired_flows=tuple(flows))
    return market


Timed = TypeVar("Timed", Capacity, Demand)


def _by_start(rows: Iterable[Timed]) -> dict[datetime, list[Timed]]:
    grouped: dict[datetime, list[Timed]] = {}
    for row in rows:
        grouped.setdefault(row.start, []).append(row)
    return grouped


def _with_units(market: Market, tables: Tables, known_since: datetime) -> Market:
    units = market.units
    for unit in tables.units:
        record = units.get(unit.id) or UnitRecord(())
        if not record.versions or record.unit != unit:
            units = units.insert(unit.id, replace(record, versions=(*record.versions, (known_since, unit))))
    issued: dict[str, list[Acceptance]] = {}
    for acceptance in tables.acceptances:
        issued.setdefault(acceptance.unit, []).append(acceptance)
    for key, new in issued.items():  # Elexon's times are whole minutes, so two BOAs of one file may share theirs
        times = {acceptance.at for acceptance in new}
        kept = [old for old in units[key].acceptances if old.at not in times]
        in_order = tuple(sorted(kept + new, key=lambda acceptance: acceptance.at))
        units = units.insert(key, replace(units[key], acceptances=in_order))
    return replace(market, units=units)


def without_demand(market: Market, demand: Demand) -> Market:
    kept = {key: other for key, other in market.quarter(demand.start).demands.items() if key != demand.id}
    return replace(market.with_quarter(demand.start, demands=kept), demand_index=market.demand_index.discard(demand.id))


def _with_demands(market: Market, demands: tuple[Demand, ...]) -> Market:
    for demand in demands:
        # An aFRR demand of a quarter hour that is over stays there as history.
        if (old := market.demand(demand.id)) and old.start >= quarter_of(market.now):
            market = without_demand(market, old)
    for start, rows in _by_start(demands).items():
        market = market.with_quarter(start, demands={**market.quarter(start).demands, **{row.id: row for row in rows}})
    market = replace(market, demand_index=market.demand_index.update({row.id: row.start for row in demands}))
    for last in {demand.span.end for demand in demands if demand.quarters > 1}:
        market = market.with_quarter(last - QUARTER)  # so that the market's span covers it
    return market


def _with_signal(market: Market, signal: Signal) -> Market:
    for start in signal.span.quarters():
        if start >= quarter_of(market.now):
            market = market.with_quarter(start, signals={**market.quarter(start).signals, signal.area: signal})
    return market


def _with_ladders(market: Market, ladders: tuple[Ladder, ...]) -> Market:
    bids: list[Bid] = []
    for ladder in ladders:
        market = without_bids(market, market.quarter(ladder.start).ladder_bids.get(ladder.unit, ()))
        quarter, parts = market.quarter(ladder.start), ladder_bids(ladder, market.units[ladder.unit])
        market = market.with_quarter(
            ladder.start,
            ladders={**quarter.ladders, ladder.unit: ladder},
            ladder_bids={**quarter.ladder_bids, ladder.unit: tuple(bid.id for bid in parts)},
        )
        bids += parts
    return with_bids(market, BidTable.of(bids)) if bids else market


def with_ladders_recut(market: Market, units: Collection[str]) -> Market:
    """Cut these units' ladders to their headroom again (rule D9), unless they are cleared or the TSO changed a bid."""
    ahead = Span(direct_quarter(market.now) + QUARTER, market.span.end) if units and market.span else None
    ladders = [
        ladder
        for quarter in (market.quarters_in(ahead) if ahead else ())
        for unit, ladder in quarter.ladders.items()
        if unit in units and all(change.after.id not in quarter.ladder_bids[unit] for change in quarter.changes)
    ]
    return _with_ladders(market, tuple(ladders))


def with_rows(market: Market, tables: Tables, known_since: datetime) -> Market:
    """The market with these rows, each in the place of any namesake. It checks nothing."""
    market = _with_units(_with_network(market, tables), tables, known_since)
    market = _with_demands(market, tables.demands)
    for signal in tables.signals:
        market = _with_signal(market, signal)
    if len(tables.bids):
        market = with_bids(market, tables.bids)
    return _with_ladders(with_ladders_recut(market, {unit.id for unit in tables.units}), tables.ladders)
