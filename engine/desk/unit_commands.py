"""Commands about what units deliver: attaching bids, overriding instructions and recording real activations."""

from dataclasses import replace

from engine.desk.books import check_known, located, with_book
from engine.desk.notices import listed, post
from engine.desk.removal import check_exists
from engine.dispatch import dispatch_unit, unit_warnings
from engine.model.bid_table import BidTable
from engine.model.commands import AttachBids, OverrideInstruction, RecordActivation
from engine.model.fields import mw_text
from engine.model.gates import gates
from engine.model.market import Market
from engine.model.problems import Refusal
from engine.model.quarters import quarter_span
from engine.model.records import RealActivation
from engine.model.units import Override


def with_unit_warnings(market: Market, submitted: BidTable) -> Market:
    """One event for the units whose bids, with these, exceed their headroom or ramp. A preview shows it in time."""
    if not (attached := submitted.has("unit")).any():
        return market
    of_units = submitted.take(attached)
    books = [market.quarter(start).book(product) for product, start, _ in of_units.books()]
    bids = BidTable.concat([book.take(book.among("unit", of_units.unit)) for book in books])
    rows: dict[str, list[int]] = {}
    for row, unit in enumerate(bids.unit.tolist()):
        rows.setdefault(unit, []).append(row)
    zone = market.settings.timezone
    warnings = {u: found for u in sorted(rows) if (found := unit_warnings(market.units[u], bids.take(rows[u]), zone))}
    if not warnings:
        return market
    concerned = submitted.among("unit", warnings)
    detail = listed((warning for found in warnings.values() for warning in found), " ")
    title = f"Bids exceed what unit {listed(warnings)} can deliver"
    return post(market, "unit-limit", title, detail, areas=submitted.area[concerned], bids=submitted.id[concerned])


def check_attach(market: Market, command: AttachBids) -> None:
    check_known(market, command.ids, "ids")
    if command.unit is not None:
        check_exists(market.units, "unit", command.unit, "unit")
    for (_, start), book, rows in located(market, command.ids):
        activated = {bid for auction in market.auctions(quarter_span(start)) for bid in auction.accepted}
        for bid in book.take(rows):
            if bid.id in activated:
                raise Refusal(f"Bid {bid.id} is already activated, so its unit is fixed. Leave it out.", "ids")
            if command.unit and (area := market.units[command.unit].unit.area) != bid.area:
                raise Refusal(
                    f"Bid {bid.id} is in {bid.area}, the unit in {area}. Choose a unit of {bid.area}.", "unit"
                )


def attach_bids(market: Market, command: AttachBids) -> Market:
    attached = []
    for key, book, rows in located(market, command.ids):
        changed = book.changed(rows, unit=command.unit)
        market = with_book(market, key, changed)
        attached.append(changed.take(rows))
    return with_unit_warnings(market, BidTable.concat(attached))


def _unit_of(market: Market, bid_id: str) -> str | None:
    bid = market.bid(bid_id)
    return bid.unit if bid else None


def check_override(market: Market, command: OverrideInstruction) -> None:
    check_known(market, [command.bid], "bid")
    unit = _unit_of(market, command.bid)
    instruction = dispatch_unit(market.units[unit]).instruction_for(command.bid, market.now) if unit else None
    if instruction is None:
        raise Refusal(f"Bid {command.bid} has no instruction. Choose an activated bid of a unit.", "bid")
    if market.now >= instruction.start:
        raise Refusal(f"The instruction started at {market.time_text(instruction.start)}. Issue a BOA instead.", "bid")
    if not command.reason:
        raise Refusal("An override is logged with its reason. Say why it is made.", "reason")


def override_instruction(market: Market, command: OverrideInstruction) -> Market:
    unit = _unit_of(market, command.bid) or ""
    override = Override(command.bid, command.sent, market.now, command.reason or "", command.user)
    record = replace(market.units[unit], overrides=(*market.units[unit].overrides, override))
    return replace(market, units=market.units.insert(unit, record))


def check_record_activation(market: Market, command: RecordActivation) -> None:
    check_known(market, [command.bid], "bid")
    (product, start), book, rows = next(located(market, [command.bid]))
    if market.now < (runs := gates(product, start).auction):
        raise Refusal(f"The auction for bid {command.bid} runs at {market.time_text(runs)}. Record it after.", "bid")
    if command.mw > (most := book.mw[rows[0]]):
        raise Refusal(f"Bid {command.bid} offers {mw_text(most)}. Give that much or less.", "mw")
    if not command.reason:
        raise Refusal("A deviation from the selection is reported with its reason (mFRR Art. 13). Give one.", "reason")


def record_activation(market: Market, command: RecordActivation) -> Market:
    _, start = market.bid_index[command.bid]
    real = RealActivation(market.now, command.bid, command.mw, command.reason or "")
    return market.with_quarter(start, real_activations={**market.quarter(start).real_activations, command.bid: real})
