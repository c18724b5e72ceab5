"""The `remove_…` commands. Nothing is removed that another row, or the history, rests on."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TypeVar

from engine.desk.books import book_of, check_known, without_bids
from engine.desk.gatekeeping import (
    check_before_scheduled,
    check_demand_open,
    check_no_instruction_since,
    check_not_held_by_tso,
    check_withdrawable,
    has_carried_flow,
)
from engine.desk.notices import listed
from engine.desk.rows import without_demand
from engine.model.commands import Remove, RemoveAcceptance, RemoveDesiredFlow
from engine.model.market import Market
from engine.model.network import DesiredFlow
from engine.model.problems import Refusal
from engine.model.quarters import hour_of, quarter_span

Value = TypeVar("Value")


def _without(rows: Mapping[str, Value], key: str) -> dict[str, Value]:
    return {other: row for other, row in rows.items() if other != key}


def check_exists(known: Mapping[str, object], name: str, key: str, field: str = "id") -> None:
    if key not in known:
        raise Refusal(f"There is no {name} {key} on this desk. Check the id.", field)


def _check_unused(name: str, users: Iterator[str]) -> None:
    if user := next(users, None):
        raise Refusal(f"{name} is still used by {user}. Remove or change that first.", "id")


def _bids_with(market: Market, field: str, value: str) -> Iterator[str]:
    for quarter in market.quarters_in():
        for book in quarter.bids.values():
            yield from (f"bid {bid}" for bid in sorted(book.id[book.among(field, [value])]))


def check_remove_bid(market: Market, command: Remove) -> None:
    check_known(market, [command.id], "id")
    check_withdrawable(market, [command.id])
    if command.by == "bsp":
        check_not_held_by_tso(market, [command.id])
    product, start = market.bid_index[command.id]
    period = market.quarters_in(quarter_span(hour_of(start), 4))
    books = [book_of(market, (product, quarter.start)) for quarter in period]
    if children := [child for book in books for child in book.id[book.among("parent", [command.id])]]:
        raise Refusal(f"Bid {command.id} is the parent of {listed(sorted(children))}. Remove its children first.", "id")


def remove_bid(market: Market, command: Remove) -> Market:
    return without_bids(market, [command.id])


def check_remove_demand(market: Market, command: Remove) -> None:
    check_exists(market.demand_index, "demand", command.id)
    check_demand_open(market, market.quarter(market.demand_index[command.id]).demands[command.id])


def remove_demand(market: Market, command: Remove) -> Market:
    return without_demand(market, market.quarter(market.demand_index[command.id]).demands[command.id])


def check_remove_unit(market: Market, command: Remove) -> None:
    check_exists(market.units, "unit", command.id)
    _check_unused(f"Unit {command.id}", _bids_with(market, "unit", command.id))


def remove_unit(market: Market, command: Remove) -> Market:
    for quarter in market.quarters_in():
        if command.id in quarter.ladders:
            market = market.with_quarter(quarter.start, ladders=_without(quarter.ladders, command.id))
    return replace(market, units=market.units.discard(command.id))


def _users_of_area(market: Market, area: str) -> Iterator[str]:
    yield from (f"border {b.id}" for b in market.borders.values() if area in (b.from_area, b.to_area))
    yield from (f"limit {m.id}" for m in market.limits.values() if area in (*m.from_areas, *(m.to_areas or ())))
    yield from ("a reserve share" for share in market.reserve_shares if area in (share.area, share.from_area))
    yield from sorted(f"unit {key}" for key, record in market.units.items() if record.unit.area == area)
    yield from _bids_with(market, "area", area)
    for quarter in market.quarters_in():
        yield from (f"demand {demand.id}" for demand in quarter.demands.values() if demand.area == area)
        if area in quarter.signals and quarter.start < market.now:
            yield "an aFRR signal that has begun"


def check_remove_area(market: Market, command: Remove) -> None:
    check_exists(market.areas, "area", command.id)
    _check_unused(f"Area {command.id}", _users_of_area(market, command.id))


def remove_area(market: Market, command: Remove) -> Market:
    for quarter in market.quarters_in():
        if command.id in quarter.signals:
            market = market.with_quarter(quarter.start, signals=_without(quarter.signals, command.id))
    return replace(
        market,
        areas=_without(market.areas, command.id),
        imbalances=_without(market.imbalances, command.id),
        fallbacks=_without(market.fallbacks, command.id),
    )


def check_remove_border(market: Market, command: Remove) -> None:
    check_exists(market.borders, "border", command.id)
    if has_carried_flow(market, command.id):
        raise Refusal(f"Border {command.id} has carried a flow, so it stays. Set its capacity to 0 instead.", "id")


def remove_border(market: Market, command: Remove) -> Market:
    for quarter in market.quarters_in():
        market = market.with_quarter(
            quarter.start,
            capacities=_without(quarter.capacities, command.id),
            adjustments=tuple(one for one in quarter.adjustments if one.border != command.id),
            desired_flows=tuple(one for one in quarter.desired_flows if one.border != command.id),
        )
    return replace(market, borders=_without(market.borders, command.id))


def check_remove_limit(market: Market, command: Remove) -> None:
    check_exists(market.limits, "limit", command.id)


def remove_limit(market: Market, command: Remove) -> Market:
    return replace(market, limits=_without(market.limits, command.id))


def check_remove_acceptance(market: Market, command: RemoveAcceptance) -> None:
    check_exists(market.units, "unit", command.unit, "unit")
    if all(known.at != command.issued for known in market.units[command.unit].acceptances):
        raise Refusal(
            f"Unit {command.unit} has no BOA of {market.time_text(command.issued)}. Check the time.", "issued"
        )
    check_no_instruction_since(market, command.unit, command.issued)


def remove_acceptance(market: Market, command: RemoveAcceptance) -> Market:
    record = market.units[command.unit]
    kept = tuple(known for known in record.acceptances if known.at != command.issued)
    return replace(market, units=market.units.insert(command.unit, replace(record, acceptances=kept)))


def _other_flows(market: Market, command: RemoveDesiredFlow) -> tuple[DesiredFlow, ...]:
    named = command.border, command.requested_by
    return tuple(row for row in market.quarter(command.start).desired_flows if (row.border, row.requested_by) != named)


def check_remove_desired_flow(market: Market, command: RemoveDesiredFlow) -> None:
    if _other_flows(market, command) == market.quarter(command.start).desired_flows:
        when = market.time_text(command.start)
        raise Refusal(
            f"{command.requested_by} asked for no flow on {command.border} at {when}. Check the row.", "border"
        )
    check_before_scheduled(market, command.start)


def remove_desired_flow(market: Market, command: RemoveDesiredFlow) -> Market:
    return market.with_quarter(command.start, desired_flows=_other_flows(market, command))
