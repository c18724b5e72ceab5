"""Running the auctions and cycles that fall due, and handing their results to the units."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from engine.desk.auction_events import with_auction_events, with_return_notice
from engine.desk.cycle_events import with_cycle_events
from engine.desk.decisions import Decisions
from engine.desk.notices import listed, post
from engine.desk.rows import with_ladders_recut
from engine.dispatch import not_sent
from engine.model.auction import Auction, Tender
from engine.model.fields import SIGN
from engine.model.gates import INSTRUCTION_ISSUED, direct_quarter, gates
from engine.model.market import Market
from engine.model.quarters import HOUR, QUARTER, Span, hour_of, quarter_of
from engine.model.units import Activation
from engine.platforms.afrr import cycle_tender, with_cycles
from engine.platforms.mfrr import direct_tender, has_scheduled_auction, scheduled_tender
from engine.platforms.rr import rr_needs, rr_tender


def _activations(auction: Auction) -> dict[str, list[Activation]]:
    tender, accepted_mw = auction.tender, auction.outcome.accepted_mw
    rows = np.flatnonzero((accepted_mw > 0) & tender.bids.has("unit"))
    issued = tender.at if tender.process == "mfrr-direct" else tender.start + INSTRUCTION_ISSUED[tender.process]
    by_unit: dict[str, list[Activation]] = defaultdict(list)
    for row in sorted(rows.tolist(), key=tender.bids.id.item):
        bid = tender.bids.row(row)
        own_demand = sum(d.mw for d in tender.demands if d.area == bid.area and d.span.overlaps(bid.span))
        by_unit[bid.unit or ""].append(
            Activation(
                bid=bid.id,
                process=tender.process,
                issued=issued,
                period=tender.period(bid.start, bid.quarters),
                mw=bid.sign * accepted_mw.item(row),
                required=own_demand * bid.sign > 0,
            )
        )
    return by_unit


def _with_instructions(market: Market, auction: Auction) -> Market:
    units, unsent, activated = market.units, [], _activations(auction)
    for unit, activations in activated.items():
        record = replace(units[unit], activations=(*units[unit].activations, *activations))
        units = units.insert(unit, record)
        unsent += not_sent(record, [activation.bid for activation in activations])
    market = with_ladders_recut(replace(market, units=units), activated if auction.tender.process == "rr" else ())
    if not unsent:
        return market
    return post(
        market,
        "instruction-not-sent",
        f"Instruction not sent to {listed(dict.fromkeys(instruction.unit for instruction in unsent))}",
        listed((f"{instruction.unit}: {instruction.reason}" for instruction in unsent), " "),
        areas=(units[instruction.unit].unit.area for instruction in unsent),
        bids=(bid for instruction in unsent for bid in instruction.bids),
        start=auction.tender.start,
        deadline=min(instruction.start for instruction in unsent),
    )


def _with_auction(market: Market, tender: Tender, decisions: Decisions) -> Market:
    auction = decisions.auction(market, tender)
    before = market.quarter(tender.start - (HOUR if tender.process == "rr" else QUARTER))
    previous = market.quarter(tender.start).auction(tender.process) or before.auction(tender.process)
    market = market.with_quarter(tender.start, auctions=(*market.quarter(tender.start).auctions, auction))
    market = market.with_quarter(tender.starts[-1])
    market = with_auction_events(with_return_notice(market, auction, previous), auction)
    return _with_instructions(market, auction)


def with_timetabled_auctions(market: Market, decisions: Decisions) -> Market:
    """The RR auction and the scheduled mFRR auction whose time is now."""
    hour, start = hour_of(market.now) + HOUR, direct_quarter(market.now)
    if gates("rr", hour).auction == market.now and rr_needs(market, hour):
        market = _with_auction(market, rr_tender(market, hour), decisions)
    if gates("mfrr", start).auction == market.now and has_scheduled_auction(market.quarter(start)):
        market = _with_auction(market, scheduled_tender(market, start), decisions)
    return market


def with_direct_auctions(market: Market, decisions: Decisions) -> Market:
    """The direct demands that wait, upward first (rule T2)."""
    for direction in SIGN:
        if tender := direct_tender(market, direction):
            market = _with_auction(market, tender, decisions)
    return market


def with_cycles_until(market: Market, span: Span, decisions: Decisions) -> Market:
    """The aFRR cycles of a stretch in which nothing else happens. One at its end waits for that instant's commands."""
    if quarter_of(span.start) not in market.quarters or (tender := cycle_tender(market, span)) is None:
        return market
    outcomes = decisions.cycle_outcomes(tender)
    return with_cycle_events(with_cycles(market, tender, outcomes), quarter_of(span.start), outcomes)
