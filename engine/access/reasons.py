"""Answers to "why?" for any reader. A provider's are worked out on the whole auction, and name no other's bid."""

import re
from dataclasses import replace
from datetime import datetime

import numpy as np

from engine import clearing
from engine.access.own_results import OwnAuction, OwnCycles
from engine.access.people import Forbidden
from engine.clearing import BidReasons, Explanation, Reason
from engine.model.auction import Auction
from engine.model.bid_table import Objects
from engine.model.cycles import Cycles, cycle_at
from engine.model.market import Market
from engine.model.phrases import price_text
from engine.model.quarters import quarter_of
from engine.platforms import afrr

_PRICE = re.compile(r"−?[\d,]+\.\d\d €/MWh")
_UNPUBLISHED = "Other providers' bids are published, without names, once the quarter hour has ended."
_PLAINLY = {
    Reason.ACCEPTED: "Accepted.",
    Reason.MARGINAL: "Accepted, as a marginal bid.",
    Reason.OUT_OF_MERIT: "Out of merit: other orders came first.",
    Reason.BEHIND_BORDER: "Stuck behind the network: it could be used in another area, but the way there is full.",
    Reason.TOO_LARGE: "Too large: less than its minimum volume could be used at its price.",
    Reason.BLOCKED: "Blocked by a link to another bid.",
    Reason.PARADOXICALLY_REJECTED: "Paradoxically rejected: it is in merit, but no better result has room for it.",
    Reason.UNAVAILABLE: "Unavailable, so it was not offered.",
    Reason.WRONG_ACTIVATION_TYPE: "Not offered for this type of activation.",
}


def bid_reasons(auction: Auction) -> BidReasons:
    if not isinstance(auction, OwnAuction):
        return clearing.bid_reasons(auction)
    every, own = clearing.bid_reasons(auction.whole), auction.whole.tender.bids.among("id", auction.tender.bids.id)
    return BidReasons(every.kind[own], every.paradoxical[own], every.paradoxical_mw[own])


def explain_bid(auction: Auction, bid_id: str) -> Explanation:
    if not isinstance(auction, OwnAuction):
        return clearing.explain_bid(auction, bid_id)
    own = auction.tender.bids
    if own.find(bid_id) is None:
        raise KeyError(bid_id)
    told, area_prices = clearing.explain_bid(auction.whole, bid_id), auction.outcome.price
    known = set(map(price_text, {*own.price.tolist(), *area_prices[~np.isnan(area_prices)].tolist()}))
    names_others = not set(told.bids) <= set(own.id.tolist()) or told.kind == Reason.BEHIND_BORDER
    if names_others or not known.issuperset(_PRICE.findall(told.text)):
        return Explanation(told.kind, _PLAINLY[Reason(told.kind)], borders=told.borders, limits=told.limits)
    return told


def _public_price(area: str, price: float) -> str:
    if np.isnan(price):
        return f"{area} has no price."
    return (
        f"The price in {area} is {price_text(price)}: the marginal price of the areas coupled with it. {_UNPUBLISHED}"
    )


def explain_price(auction: Auction, area: str, quarter: int = 0) -> Explanation:
    if not isinstance(auction, OwnAuction):
        return clearing.explain_price(auction, area, quarter)
    price = auction.outcome.price.item(quarter, auction.tender.grid.area_index[area])
    return Explanation("no price" if np.isnan(price) else "marginal price", _public_price(area, price))


def explain_border(auction: Auction, border: str, quarter: int = 0) -> Explanation:
    """It speaks only of flows, capacities and area prices, which are public."""
    return clearing.explain_border(auction.whole if isinstance(auction, OwnAuction) else auction, border, quarter)


def acceptance_price(auction: Auction, bid_id: str) -> float | None:
    if isinstance(auction, OwnAuction):
        raise Forbidden("The price at which it would have been taken is not shown, as it gives away other bids.")
    return clearing.acceptance_price(auction, bid_id)


def cycle_bid_reasons(block: Cycles, cycle: int) -> Objects:
    if not isinstance(block, OwnCycles):
        return afrr.cycle_bid_reasons(block, cycle)
    return afrr.cycle_bid_reasons(block.whole, cycle)[block.whole.bids.among("id", block.bids.id)]


def _with_whole_cycles(market: Market, start: datetime) -> Market:
    if start not in market.quarters:
        return market
    quarter = market.quarter(start)
    cycles = tuple(block.whole if isinstance(block, OwnCycles) else block for block in quarter.cycles)
    return replace(market, quarters=market.quarters.insert(start, replace(quarter, cycles=cycles)))


def explain_cycle_bid(market: Market, bid_id: str, at: datetime | None = None) -> str:
    bid = market.bid(bid_id)
    return afrr.explain_cycle_bid(_with_whole_cycles(market, bid.start) if bid else market, bid_id, at)


def explain_cycle_price(market: Market, area: str, at: datetime) -> str:
    blocks = market.quarter(quarter_of(at)).cycles
    if not any(isinstance(block, OwnCycles) for block in blocks):
        return afrr.explain_cycle_price(market, area, at)
    block, cycle = cycle_at(blocks, at) or (None, 0)
    column = block.grid.area_index.get(area) if block else None
    return _public_price(area, np.nan if block is None or column is None else block.outcomes.price.item(cycle, column))


def explain_cycle_border(market: Market, border: str, at: datetime) -> str:
    return afrr.explain_cycle_border(_with_whole_cycles(market, quarter_of(at)), border, at)
