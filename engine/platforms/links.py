"""How earlier activations switch bids on and off (rules T2, T4 and T5)."""

from collections.abc import Iterable
from datetime import datetime

import numpy as np

from engine.model.auction import Auction
from engine.model.bid_table import BidTable, Mask
from engine.model.market import Market
from engine.model.orders import CONDITION_RULES, GROUP_FIELDS, Condition, LinkedOutcome
from engine.model.quarters import QUARTER, Span


def _shares_with_accepted(bids: BidTable, field: str, auctions: Iterable[Auction]) -> Mask:
    taken = {
        value
        for auction in auctions
        for value in getattr(auction.tender.bids, field)[auction.outcome.accepted_mw > 0].tolist()
    } - {None}
    return bids.among(field, taken) if taken else np.zeros(len(bids), np.bool_)


def touched(bids: BidTable, earlier: Iterable[Auction]) -> Mask:
    """The bids that an earlier auction has spent, by taking any MW of them or of their group (rule T2)."""
    auctions = list(earlier)
    mask: Mask = np.any([_shares_with_accepted(bids, field, auctions) for field in ("id", *GROUP_FIELDS)], axis=0)
    return mask


def technically_linked(market: Market, bids: BidTable, start: datetime) -> Mask:
    """A direct activation runs into the next quarter hour, so bids with its link drop out there (rule T4)."""
    direct = (one for one in market.quarter(start - QUARTER).auctions if one.tender.process == "mfrr-direct")
    return _shares_with_accepted(bids, "technical_link", direct)


def is_on(conditions: Iterable[Condition], happened: dict[str, LinkedOutcome], *, direct: bool) -> bool:
    """One met condition is enough to turn a bid on, or off (rule T5). `happened` lists the activated bids."""
    rules = [(CONDITION_RULES[link.code], happened.get(link.bid)) for link in conditions]
    met = any(
        rule.when in ((outcome, "activated") if outcome else ("not activated",))
        for rule, outcome in rules
        if direct or not rule.direct_only
    )
    return met == rules[0][0].turns_on


def switched_off(market: Market, bids: BidTable, start: datetime, *, direct: bool) -> Mask:
    """The bids that their conditional links keep out. A linked bid that is missing counts as not activated."""
    off = np.zeros(len(bids), np.bool_)
    if len(rows := np.flatnonzero(bids.has("conditions"))):
        happened: dict[str, LinkedOutcome] = {
            bid: "activated directly" if auction.tender.process == "mfrr-direct" else "activated by schedule"
            for auction in market.auctions(Span(start - 2 * QUARTER, start))
            for bid in auction.accepted
        }
        off[rows] = [not is_on(conditions, happened, direct=direct) for conditions in bids.conditions[rows]]
    return off
