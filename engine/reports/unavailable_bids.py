"""Bids that were withheld or lowered, by who asked and why (mFRR Art. 13(1)(f), aFRR Art. 13(1)(e))."""

from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

import numpy as np
import pandas as pd

from engine.model.gates import PRODUCT_NAMES
from engine.model.justification import Justification
from engine.model.market import QuarterHour
from engine.model.orders import Bid
from engine.model.records import BidChange
from engine.reports.period import QUARTER_H, Period
from engine.reports.table import Findings, Table

NOT_STATED = "not stated"
PARTY_NAMES = {"tso": "TSO", "dso": "DSO", "bsp": "provider", None: NOT_STATED}
REASON_NAMES = {
    "thermal": "thermal limit",
    "voltage": "voltage limit",
    "frequency": "frequency limit",
    "other": "other security limit",
    "conditional-bid": "conditional bid",
    None: NOT_STATED,
}


class Withheld(NamedTuple):
    start: datetime
    product: str
    tso: str
    area: str
    bid: str
    provider: str | None
    direction: str
    change: str
    withheld_mw: float
    withheld_mwh: float
    party: str
    reason: str
    requested_by: str | None
    justification: str


def change_text(change: BidChange) -> str:
    before, after = change.before, change.after
    done = {
        "made unavailable": before.available and not after.available,
        "made available": after.available and not before.available,
        "lowered": after.mw < before.mw,
        "marked direct-only": after.activation == "direct-only" != before.activation,
        "no longer direct-only": before.activation == "direct-only" != after.activation,
        "marked local-only": after.local_only and not before.local_only,
        "no longer local-only": before.local_only and not after.local_only,
    }
    return ", ".join(text for text, happened in done.items() if happened)


def withheld_mw(change: BidChange) -> float:
    """What the change took from the platform. A local-only bid is withheld from all other TSOs (Art. 9(5))."""
    before, after = (bid.mw * (bid.available and not bid.local_only) for bid in (change.before, change.after))
    return max(0.0, before - after)


def justification_state(change: BidChange, now: datetime) -> str:
    if change.completed_at is None:
        return "overdue" if now >= change.deadline else "still open"
    return "complete" if change.completed_at <= change.deadline else "completed late"


def _row(period: Period, bid: Bid, change: str, mw: float, why: Justification, state: str) -> Withheld:
    hours = QUARTER_H * sum(map(period.covers, bid.span.quarters()))
    what = bid.start, PRODUCT_NAMES[bid.product], period.tso_of(bid.area), bid.area, bid.id, bid.bsp, bid.direction
    return Withheld(*what, change, mw, mw * hours, PARTY_NAMES[why.party], REASON_NAMES[why.kind], why.name, state)


def _withheld(period: Period, quarter: QuarterHour) -> Iterator[Withheld]:
    seen: dict[str, Bid] = {}
    for change in quarter.changes:
        seen.setdefault(change.before.id, change.before)
    last = {change.after.id: change.after for change in quarter.changes}
    # What was given back before the auction, or withheld a second time, counts once.
    left_mw = {bid.id: bid.mw * (bid.available and not bid.local_only) for bid in seen.values()}
    for change in quarter.changes:
        if (mw := min(withheld_mw(change), left_mw[change.before.id])) > 0:
            left_mw[change.before.id] -= mw
            restored = not change.after.available and last[change.after.id].available
            text = change_text(change) + (", later restored" if restored else "")
            state = justification_state(change, period.market.now)
            yield _row(period, change.before, text, mw, change.justification or Justification(), state)
    for book in quarter.bids.values():
        for bid in book.take(np.flatnonzero(~book.available)):
            if bid.id not in seen or not seen[bid.id].available:
                yield _row(period, bid, "submitted as unavailable", bid.mw, Justification(), NOT_STATED)


def _summed(frame: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    return frame.groupby(keys).agg(bids=("bid", "nunique"), withheld_mwh=("withheld_mwh", "sum")).reset_index()


def unavailable_bids(period: Period) -> Findings:
    rows = [row for quarter in period.quarters_with_blocks for row in _withheld(period, quarter) if row.withheld_mwh]
    each = Table.of("bids", "Each bid", Withheld._fields, sorted(rows, key=lambda row: row[:5]))
    figures = {
        "bids": len({row.bid for row in rows}),
        "withheld_mwh": float(sum(row.withheld_mwh for row in rows)),
        "justifications_overdue": sum(row.justification == "overdue" for row in rows),
    }
    return Findings(
        figures,
        [
            Table("by-reason", "By party and reason", _summed(each.frame, ["product", "party", "reason"])),
            Table("by-tso", "By TSO", _summed(each.frame, ["product", "tso", "direction"])),
            each,
        ],
    )
