"""The market rules that one order can break by itself (rules T5, T8, R1 and A1).

They stand apart from the rows' own validation, so that a script may hold such an order and have it refused when played.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from engine.model.bid_table import BidTable
from engine.model.fields import mw_text, plain_number
from engine.model.gates import PRODUCT_NAMES
from engine.model.orders import CONDITION_RULES, GROUP_FIELDS, Bid, Demand
from engine.model.quarters import HOUR, hour_of, iso

FieldFault = tuple[str, str]
"""The field at fault, and what is wrong with it."""

_LINKS = (*GROUP_FIELDS, "parent", "technical_link", "conditions")


def length_fault(order: Bid | Demand) -> FieldFault | None:
    """Rule R1: only an RR order spans quarter hours, and only within its hour."""
    if order.quarters == 1:
        return None
    if order.product != "rr":
        return "quarters", f"an {PRODUCT_NAMES[order.product]} order lasts one quarter hour; give a row for each"
    if order.span.end > hour_of(order.start) + HOUR:
        return "quarters", f"{order.quarters} quarter hours from {iso(order.start)} leave the hour of the RR auction"
    return None


def mixed_codes_fault(bid: Bid) -> FieldFault | None:
    """Rule T5: a bid is either on unless a condition is met, or off unless one is."""
    if len({CONDITION_RULES[link.code].turns_on for link in bid.conditions}) > 1:
        return "conditions", "codes that turn a bid off (A55 to A60) and on (A67 to A72) cannot be mixed"
    return None


def afrr_bid_fault(bid: Bid) -> FieldFault | None:
    """Rule A1: an aFRR bid is divisible and unlinked."""
    if bid.product != "afrr":
        return None
    if bid.min_mw > 1:
        return "min_mw", "an aFRR bid is fully divisible; leave out the minimum"
    link = next((field for field in _LINKS if getattr(bid, field)), None)
    return (link, "an aFRR bid cannot be linked to others; leave this out") if link else None


def elastic_demand_fault(demand: Demand) -> FieldFault | None:
    """Rule T8: an elastic demand is scheduled, and stays within the TSO's alternative (mFRR Art. 3(4))."""
    if demand.price is None:
        return None
    if demand.is_direct:
        return "price", "a direct demand cannot be elastic; leave out the price, or schedule the demand"
    if demand.product == "afrr":
        return "price", "an aFRR demand cannot be elastic; leave out the price"
    if demand.alternative_mw is not None and abs(demand.mw) > abs(demand.alternative_mw):
        asked, most = mw_text(abs(demand.mw)), mw_text(abs(demand.alternative_mw))
        return "mw", f"an elastic demand of {asked} exceeds the TSO's alternative of {most}; lower it"
    if demand.alternative_price is not None and (demand.price - demand.alternative_price) * demand.mw < 0:
        side = "below" if demand.mw > 0 else "above"
        price, alternative = plain_number(demand.price), plain_number(demand.alternative_price)
        return "price", f"{price} €/MWh is {side} the {alternative} €/MWh of the TSO's alternative"
    return None


def bid_faults(bids: BidTable) -> Iterator[tuple[int, str, str]]:
    """The position, field and text of each fault. Only the bids that a rule could concern are looked at."""
    doubtful = (bids.quarters > 1) | bids.has("conditions")
    if (afrr := bids.product == "afrr").any():
        doubtful |= afrr & np.logical_or.reduce([bids.min_mw > 1, *map(bids.has, _LINKS)])
    for position in np.flatnonzero(doubtful).tolist():
        bid = bids.row(position)
        found = length_fault(bid), afrr_bid_fault(bid) or mixed_codes_fault(bid)
        yield from ((position, *fault) for fault in found if fault)


def demand_faults(demands: Iterable[Demand]) -> Iterator[tuple[int, str, str]]:
    for position, demand in enumerate(demands):
        yield from ((position, *fault) for fault in (length_fault(demand), elastic_demand_fault(demand)) if fault)
