"""An auction, or a block of aFRR cycles, with one provider's bids alone. Prices and flows are public, and stay."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from engine.model.auction import Auction
from engine.model.bid_table import BidTable, Mask
from engine.model.cycles import Cycles
from engine.model.merit_order import MW_DECIMALS
from engine.model.orders import Demand

_DEPTHS = ("up_mw", "down_mw", "local_up_mw", "local_down_mw")
_TSOS_SECRETS = dict.fromkeys(("price", "alternative_mw", "alternative_price", "avoided_price"))


@dataclass(frozen=True, eq=False, kw_only=True)
class OwnAuction(Auction):
    whole: Auction
    """Only `engine.access.reasons` may read this, as it may `OwnCycles.whole`."""


@dataclass(frozen=True, eq=False, kw_only=True)
class OwnCycles(Cycles):
    whole: Cycles


def _cleared(demand: Demand, met_mw: float) -> Demand:
    """An elastic demand's curve is published later, so until then it shows as the volume that was met."""
    if all(getattr(demand, name) is None for name in _TSOS_SECRETS):
        return demand
    return demand.model_copy(update=_TSOS_SECRETS | {"mw": demand.mw if demand.price is None else met_mw})


def own_auction(auction: Auction, own: Mask, bids: BidTable) -> OwnAuction:
    """`bids` are the rows that `own` marks."""
    tender, outcome = auction.tender, auction.outcome
    tender = replace(
        tender,
        bids=bids,
        standing=tender.standing[own],
        demands=tuple(map(_cleared, tender.demands, outcome.met_mw.tolist())),
        activated=tender.activated.intersection(bids.id.tolist()),
    )
    return OwnAuction(tender, replace(outcome, accepted_mw=outcome.accepted_mw[own]), whole=auction)


def own_cycles(block: Cycles, own: Mask, bids: BidTable) -> OwnCycles:
    """Cycles keep only a depth in each merit order. The provider's bids keep their order, so they have one too."""
    depths: dict[str, Any] = {name: np.zeros_like(block.outcomes.up_mw) for name in _DEPTHS}
    for stack in block.stacks:
        if own[stack.rows].any():
            own_end_mw = np.cumsum(stack.mw * own[stack.rows])
            depth = np.interp(block.outcomes.depth_mw(stack), np.append(0, stack.end_mw), np.append(0, own_end_mw))
            name = "up_mw" if stack.sign > 0 else "down_mw"
            for total in (name, f"local_{name}") if stack.local else (name,):
                depths[total][:, stack.area] += depth.round(MW_DECIMALS)
    kept = {field.name: getattr(block, field.name) for field in fields(Cycles)}
    kept.update(bids=bids, outcomes=replace(block.outcomes, **depths))
    return OwnCycles(**kept, whole=block)
