"""The period that reports cover, with what several of them need worked out once."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import TypeVar

import numpy as np

from engine.model.auction import Auction, Tender
from engine.model.bid_table import Floats
from engine.model.gates import Process, direct_period
from engine.model.market import Market, QuarterHour
from engine.model.problems import CaseError, Problem
from engine.model.quarters import QUARTER, Span, ceil_to, hour_of, quarter_of, quarter_span
from engine.settlement import Settlement, settle
from engine.settlement.cycles import HeldCycles, held_cycles

Step = TypeVar("Step")
Progress = Callable[[int, int], None]
"""Called with how many reruns are done, and how many there are. To cancel the report, it raises."""

PROCESS_NAMES: dict[Process, str] = {
    "rr": "RR",
    "mfrr-scheduled": "mFRR scheduled",
    "mfrr-direct": "mFRR direct",
    "afrr": "aFRR",
}
DIRECTIONS = ("up", "down")
QUARTER_H = 0.25
DEFAULT_MAX_BID_MW = 50


@dataclass(frozen=True, eq=False)
class Period:
    """The quarter hours of a market that `span` touches, or all of them, and what was asked about them."""

    market: Market
    span: Span | None = None
    party: str | None = None
    """The TSO or provider of a statement. Without one, a statement covers all."""
    max_bid_mw: int = DEFAULT_MAX_BID_MW
    progress: Progress | None = None

    def covers(self, start: datetime) -> bool:
        return self.span is None or self.span.overlaps(quarter_span(start))

    @cached_property
    def quarters(self) -> list[QuarterHour]:
        return list(self.market.quarters_in(self.span))

    @cached_property
    def quarters_with_blocks(self) -> list[QuarterHour]:
        """From the start of the first hour, since an RR block is filed under its first quarter hour."""
        return list(self.market.quarters_in(self.span and Span(hour_of(self.span.start), self.span.end)))

    @cached_property
    def auctions(self) -> list[Auction]:
        return self.market.auctions(self.span)

    @cached_property
    def cycles(self) -> list[HeldCycles]:
        return [held for quarter in self.quarters for held in held_cycles(quarter, self.market.now)]

    @cached_property
    def settlement(self) -> Settlement:
        return settle(self.market, self.span)

    @cached_property
    def selected_mw(self) -> dict[str, float]:
        """The MW of each bid that was selected; for aFRR, its mean over the quarter hour."""
        selected: dict[str, float] = {}
        for auction in self.auctions:
            selected |= auction.accepted
        for held in self.cycles:
            for bid, mwh in zip(
                held.cycles.bids.id[held.selection.row].tolist(), held.selected_mwh.tolist(), strict=True
            ):
                selected[bid] = selected.get(bid, 0.0) + mwh / QUARTER_H
        return selected

    def tso_of(self, area: str) -> str:
        return self.market.areas[area].tso_id if area in self.market.areas else area

    def quarter_hours(self, tender: Tender) -> Floats:
        """For each quarter hour of an auction, the hours that count. A direct activation counts whole, in its own."""
        hours = direct_period(tender.at).hours if tender.process == "mfrr-direct" else QUARTER_H
        return np.array([hours * self.covers(start) for start in tender.starts])

    def bid_hours(self, tender: Tender) -> Floats:
        """For each bid of an auction, how long it would deliver within the period."""
        before = np.concatenate([[0], np.cumsum(self.quarter_hours(tender))])
        first = (tender.bids.start - int(tender.start.timestamp())) // 900
        hours: Floats = before[first + tender.bids.quarters] - before[first]
        return hours

    def demand_hours(self, tender: Tender) -> Floats:
        hours = dict(zip(tender.starts, self.quarter_hours(tender).tolist(), strict=True))
        return np.array([sum(hours[start] for start in demand.span.quarters()) for demand in tender.demands], float)

    def steps(self, steps: Sequence[Step]) -> Iterator[Step]:
        """Go through slow work, telling of its progress."""
        for done in range(len(steps) + 1):
            if self.progress and steps:
                self.progress(done, len(steps))
            yield from steps[done : done + 1]


def percent(part: float, whole: float) -> float:
    return float(100 * part / whole) if whole else np.nan


def span_between(market: Market, start: datetime | None, until: datetime | None) -> Span | None:
    """Whole quarter hours. A missing end is the market's own, with the quarter hour that direct energy runs into."""
    if start is None and until is None:
        return None
    if start and until and until <= start:
        raise CaseError(Problem("the end must lie after the start", field="until"))
    first, last = market.span or (market.now, market.now)
    start = start or min(first, (until or first) - QUARTER)
    return Span(quarter_of(start), ceil_to(until or max(last, start) + QUARTER, QUARTER))
