"""What became of each bid and demand of a quarter hour, in words."""

from typing import NamedTuple

import numpy as np

from engine.access.reasons import bid_reasons, cycle_bid_reasons
from engine.clearing import Reason
from engine.model.auction import Auction, Standing
from engine.model.bid_table import Floats, Objects
from engine.model.gates import gates, period_start
from engine.model.orders import CONDITION_RULES, ConditionCode, Demand
from engine.model.quarters import QUARTER, Span
from engine.platforms.afrr.rows import demands_met
from engine.platforms.mfrr import scheduled_standing
from engine.situation import NOISE_MW, Round, Situation

UNAVAILABLE = "Unavailable"
_KEPT = "Kept for direct activation"
_BEFORE_THE_AUCTION = {
    Standing.WRONG_ACTIVATION_TYPE: _KEPT,
    Standing.CONDITION: "Off: condition not met so far",
    Standing.TECHNICAL_LINK: "Off: its link was activated",
}
_AFTER_THE_AUCTION: dict[str, str] = {
    Reason.ACCEPTED: "Accepted",
    Reason.MARGINAL: "Accepted, marginal",
    Reason.OUT_OF_MERIT: "Out of merit",
    Reason.BEHIND_BORDER: "Behind a full border",
    Reason.TOO_LARGE: "Too large to fit",
    Reason.BLOCKED: "Blocked by a link",
    Reason.PARADOXICALLY_REJECTED: "Paradoxically rejected",
    Reason.UNAVAILABLE: "Released after the auction",
    Reason.WRONG_ACTIVATION_TYPE: _KEPT,
    "netting-only": "Its area only nets",
    "not-needed": "Direction not needed",
    "local-only": "Local demand already met",
    "out-of-merit": "Out of merit",
}
_CONDITION_OPENINGS = {
    (True, False): "only if",
    (True, True): "only directly, and only if",
    (False, False): "not if",
    (False, True): "not directly if",
}
"""By whether the condition turns the bid on, and whether it concerns direct activation alone."""


class BidOutcomes(NamedTuple):
    """In the order of `Situation.book`."""

    accepted_mw: Floats
    """NaN until an auction has run."""
    words: Objects


def condition_words(code: ConditionCode, linked: str) -> str:
    """`only if 10:30 was activated`, for A67 and a linked bid that is called `10:30`."""
    rule = CONDITION_RULES[code]
    return f"{_CONDITION_OPENINGS[rule.turns_on, rule.direct_only]} {linked} was {rule.when}"


def _undecided(situation: Situation) -> Objects:
    market = situation.market
    passed_by = market.now >= gates(situation.product, situation.start).changes
    words = np.full(len(situation.book), "Not needed" if passed_by else "Offered", object)
    if situation.product == "mfrr":
        standing = scheduled_standing(market, situation.start)
        for kind, text in _BEFORE_THE_AUCTION.items():
            words[standing == kind] = text
    return words


def _decided(one: Round, ids: list[str]) -> Objects:
    if isinstance(one.source, Auction):
        offered, kinds = one.source.tender.bids, bid_reasons(one.source).kind
    else:
        offered, kinds = one.source.bids, cycle_bid_reasons(one.source, one.index)
    words = dict(zip(offered.id.tolist(), map(_AFTER_THE_AUCTION.__getitem__, kinds.tolist()), strict=True))
    return np.array([words.get(bid, "Not in the auction") for bid in ids], object)


def bid_outcomes(situation: Situation) -> BidOutcomes:
    """Of aFRR, the outcome in the quarter hour's latest cycle."""
    book, ids = situation.book, situation.book.id.tolist()
    if situation.main is None:
        accepted_mw, words = np.full(len(book), np.nan), _undecided(situation)
    else:
        accepted_mw, words = np.zeros(len(book)), _decided(situation.main, ids)
    for one in situation.rounds:
        taken_mw = np.array([one.accepted.get(bid, 0.0) for bid in ids])
        accepted_mw += taken_mw
        if one.process == "mfrr-direct":
            words[taken_mw > 0] = "Activated directly"
        else:
            in_part = (taken_mw > 0) & (taken_mw < book.mw - NOISE_MW)
            marginal = words[in_part] == _AFTER_THE_AUCTION[Reason.MARGINAL]
            words[in_part] = np.where(marginal, "Partly accepted, marginal", "Partly accepted")
    words[~book.available & ~(accepted_mw > 0)] = UNAVAILABLE
    return BidOutcomes(accepted_mw, words)


def demand_outcomes(situation: Situation) -> list[tuple[Demand, float | None]]:
    """The demands that cover the quarter hour, each with the signed MW met, or None while it has not been cleared."""
    reach = Span(period_start(situation.product, situation.start), situation.start + QUARTER)
    rows = (row for quarter in situation.market.quarters_in(reach) for row in quarter.demands_for(situation.product))
    demands = [row for row in rows if row.span.holds(situation.start)]
    met: dict[str, float] = {}
    for one in situation.rounds if demands else ():
        if isinstance(one.source, Auction):
            met.update(zip((row.id for row in one.source.tender.demands), one.source.outcome.met_mw, strict=True))
        else:
            met.update(demands_met(one.source, one.index))
    return [(row, float(met[row.id]) if row.id in met else None) for row in demands]
