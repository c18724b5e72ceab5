"""Bids that were rejected though they would have gained (mFRR Art. 11(7) and 13(1)(e))."""

from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

import numpy as np

from engine.clearing import bid_reasons
from engine.model.auction import Auction
from engine.reports.period import PROCESS_NAMES, Period
from engine.reports.table import Findings, Table


class Rejection(NamedTuple):
    start: datetime
    process: str
    area: str
    bid: str
    direction: str
    kind: str
    volume_mw: float
    min_mw: float
    rejected_mw: float
    rejected_mwh: float
    bid_price: float
    area_price: float


def rejections(period: Period, auction: Auction) -> Iterator[Rejection]:
    """A bid is indivisible when it can only be taken whole. One with a lower minimum volume is divisible."""
    tender = auction.tender
    rejected_mw = bid_reasons(auction).paradoxical_mw
    rejected_mwh = rejected_mw * period.bid_hours(tender)
    for row in sorted(np.flatnonzero(rejected_mwh).tolist(), key=tender.bids.id.item):
        bid = tender.bids.row(row)
        first = tender.starts.index(bid.start)
        prices = auction.outcome.price[first : first + bid.quarters, tender.grid.area_index[bid.area]]
        kind = "indivisible" if bid.min_mw >= bid.mw else "divisible"
        what = bid.start, PROCESS_NAMES[tender.process], bid.area, bid.id, bid.direction, kind, bid.mw, bid.min_mw
        yield Rejection(*what, rejected_mw.item(row), rejected_mwh.item(row), bid.price, float(prices.mean()))


def paradoxical_rejection(period: Period) -> Findings:
    if not period.auctions:
        return Findings({}, [])
    each = Table.of("bids", "Each bid", Rejection._fields, (r for a in period.auctions for r in rejections(period, a)))
    kinds = {kind: each.frame["kind"] == kind for kind in ("divisible", "indivisible")}
    frame = each.frame[["process", "area", "direction"]].assign(
        **{f"{kind}_bids": own for kind, own in kinds.items()},
        **{f"{kind}_mwh": each.frame["rejected_mwh"].where(own, 0.0) for kind, own in kinds.items()},
    )
    figures = {f"{kind}_mwh": float(frame[f"{kind}_mwh"].sum()) for kind in kinds} | {"bids": len(each)}
    note = "Each auction counts what it rejected, in full or in part. Bids that a link held back do not count."
    by_area = frame.groupby(["process", "area", "direction"]).sum().reset_index()
    return Findings(figures, [Table("by-area", "By area", by_area, note), each])
