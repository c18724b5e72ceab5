"""Which rows a running market still takes, and from whom (the timetable, and rules T1 and T7)."""

from datetime import datetime

from engine.desk.notices import listed
from engine.model.bid_table import BidTable
from engine.model.gates import PRODUCT_NAMES, Product, gates, period_start
from engine.model.market import Market
from engine.model.network import Border
from engine.model.orders import Demand
from engine.model.problems import Refusal
from engine.model.quarters import QUARTER
from engine.model.tables import ROW_TYPES, Tables

_PROVIDERS_TABLES = ("units", "ladders")


def closed(market: Market, gate: str, product: Product, start: datetime, at: datetime) -> str:
    period = market.time_text(period_start(product, start))
    return f"The {gate} for {PRODUCT_NAMES[product]} at {period} closed at {market.time_text(at)}."


def check_new_bids(market: Market, product: Product, start: datetime, by: str) -> None:
    times = gates(product, start)
    if by == "bsp" and market.now < times.opening:
        opens = market.time_text(times.opening)
        raise Refusal(f"The providers' gate for {market.time_text(start)} opens at {opens}. Submit then.", "start")
    gate, closes = ("providers' gate", times.provider_bids) if by == "bsp" else ("TSO's bid gate", times.tso_bids)
    if market.now >= closes:
        raise Refusal(f"{closed(market, gate, product, start, closes)} Bid for a later quarter hour.", "start")


def check_withdrawable(market: Market, ids: list[str]) -> None:
    """Rule T7: a bid can be replaced or removed until the providers' gate. After it, `change_bids` is the one way."""
    for (product, start), known in market.bid_index.grouped(ids).items():
        if market.now >= (closes := gates(product, start).provider_bids):
            gate = closed(market, "providers' gate", product, start, closes)
            raise Refusal(
                f"{gate} Bid {listed(known)} can no longer be replaced or removed: "
                "mark it unavailable, or lower it, with a justification.",
                "id",
            )


def _check_providers_marks(market: Market, bids: BidTable) -> None:
    """Only the TSO marks a bid direct-only or local-only, and a provider cannot shed its marks by bidding again."""
    for field, marked in (("activation", bids.activation == "direct-only"), ("local_only", bids.local_only)):
        if marked.any():
            mark = "direct-only" if field == "activation" else "local-only"
            raise Refusal(f"Only the TSO can mark bid {listed(bids.id[marked])} {mark}. Leave the mark out.", field)
    check_not_held_by_tso(market, bids.id.tolist())


def check_not_held_by_tso(market: Market, ids: list[str]) -> None:
    for (_, start), known in market.bid_index.grouped(ids).items():
        latest = {change.after.id: change for change in market.quarter(start).changes}
        for change in filter(None, map(latest.get, known)):
            if change.justification and change.justification.party != "bsp":
                raise Refusal(f"The TSO has restricted bid {change.after.id}. Ask it to release the bid first.", "id")


def _check_bids(market: Market, bids: BidTable, by: str) -> None:
    check_withdrawable(market, bids.id.tolist())
    for product, start, _ in bids.books():
        check_new_bids(market, product, start, by)
    if by == "bsp":
        _check_providers_marks(market, bids)


def check_demand_open(market: Market, demand: Demand) -> None:
    """Whether a demand that is on the desk may still be replaced or removed."""
    if demand.is_direct and demand.at and demand.at <= market.now:
        ran = market.time_text(demand.at)
        raise Refusal(f"Direct demand {demand.id} was activated at {ran}. Enter a new one with another id.", "id")
    if not demand.is_direct and market.now >= (closes := gates(demand.product, demand.start).demands):
        gate = closed(market, "demand gate", demand.product, demand.start, closes)
        raise Refusal(f"{gate} Demand {demand.id} stands: enter a new one with another id.", "id")


def _check_demand(market: Market, demand: Demand) -> None:
    if (old := market.demand(demand.id)) and old.product != "afrr":
        check_demand_open(market, old)
    if demand.at or demand.product == "afrr":
        if (begins := demand.at or demand.start) < market.now:
            late = market.time_text(begins)
            raise Refusal(f"Demand {demand.id} is for {late}, which has passed. Enter it for now.", "at")
    elif market.now >= (closes := gates(demand.product, demand.start).demands):
        instead = "Use a direct activation, or" if demand.product == "mfrr" else "Use mFRR, or"
        gate = closed(market, "demand gate", demand.product, demand.start, closes)
        raise Refusal(f"{gate} {instead} a later period.", "start")


def check_not_over(market: Market, start: datetime) -> None:
    if start + QUARTER <= market.now:
        raise Refusal(f"The quarter hour of {market.time_text(start)} is over. Choose a later one.", "start")


def check_before_scheduled(market: Market, start: datetime) -> None:
    if market.now >= (ran := gates("mfrr", start).auction):
        raise Refusal(
            f"The scheduled auction for {market.time_text(start)} was at {market.time_text(ran)}. "
            "Choose a later quarter hour.",
            "start",
        )


def check_no_instruction_since(market: Market, unit: str, issued: datetime) -> None:
    """Instructions stack on the BOAs known when they were issued, and that cannot change afterwards."""
    activations = market.units[unit].activations if unit in market.units else ()
    if later := [one.issued for one in activations if issued < one.issued <= market.now]:
        raise Refusal(
            f"Unit {unit} had an instruction at {market.time_text(max(later))}, after this BOA's time. "
            "Enter a BOA with the present time instead.",
            "at",
        )


def has_carried_flow(market: Market, border: str) -> bool:
    used = [(a.tender.grid, a.outcome.flow_mw) for quarter in market.quarters.values() for a in quarter.auctions]
    used += [(c.grid, c.outcomes.flow_mw) for quarter in market.quarters.values() for c in quarter.cycles]
    return any(border in grid.border_index and flow[:, grid.border_index[border]].any() for grid, flow in used)


def _check_border(market: Market, border: Border) -> None:
    old = market.borders.get(border.id)
    moved = old and (old.from_area, old.to_area) != (border.from_area, border.to_area)
    if moved and has_carried_flow(market, border.id):
        raise Refusal(f"Border {border.id} has carried a flow, so its ends are fixed. Add a new border.", "from")


def check_gates(market: Market, tables: Tables, by: str) -> None:
    """Refuse the first row that comes too late, too early, or from the wrong party."""
    if by == "bsp":
        for table in ROW_TYPES:
            if table not in _PROVIDERS_TABLES and getattr(tables, table):
                raise Refusal(f"Only the TSO can change {table.replace('_', ' ')}. Send bids, units or ladders alone.")
    _check_bids(market, tables.bids, by)
    for ladder in tables.ladders:
        check_withdrawable(market, list(market.quarter(ladder.start).ladder_bids.get(ladder.unit, ())))
        check_new_bids(market, "mfrr", ladder.start, by)
    for demand in tables.demands:
        _check_demand(market, demand)
    for signal in tables.signals:
        check_not_over(market, signal.span.end - QUARTER)
    for capacity in tables.capacities:
        check_not_over(market, capacity.start)
    for wanted in tables.desired_flows:
        check_before_scheduled(market, wanted.start)
    for acceptance in tables.acceptances:
        check_no_instruction_since(market, acceptance.unit, acceptance.at)
    for border in tables.borders:
        _check_border(market, border)
