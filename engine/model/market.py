"""The whole state of a market at one moment: an immutable value that every view reads."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any

from rpds import HashTrieMap, HashTrieSet, List

from engine.model.auction import Auction, StoredOutcome
from engine.model.bid_index import BidIndex
from engine.model.bid_table import NO_BIDS, BidTable
from engine.model.commands import Command
from engine.model.cycles import Cycles
from engine.model.gates import Process, Product
from engine.model.network import Area, Border, Capacity, DesiredFlow, Limit, ReserveShare
from engine.model.orders import Bid, Demand
from engine.model.quarters import QUARTER, Span, clock_text, hour_of
from engine.model.records import Action, Adjustment, BidChange, Fallback, Notice, RealActivation
from engine.model.signals import Imbalance, Signal
from engine.model.tables import Settings
from engine.model.units import Ladder, UnitRecord


@dataclass(frozen=True, eq=False)
class QuarterHour:
    """What belongs to one quarter hour. An RR order, and an RR auction, belong to their first."""

    start: datetime
    bids: Mapping[Product, BidTable] = field(default_factory=dict)
    demands: Mapping[str, Demand] = field(default_factory=dict)
    signals: Mapping[str, Signal] = field(default_factory=dict)
    """By area. A signal stands in every quarter hour that it covers."""
    ladders: Mapping[str, Ladder] = field(default_factory=dict)
    """By unit. Their bids are in `bids`, with the ids in `ladder_bids`."""
    ladder_bids: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    capacities: Mapping[str, Capacity] = field(default_factory=dict)
    adjustments: tuple[Adjustment, ...] = ()
    desired_flows: tuple[DesiredFlow, ...] = ()
    changes: tuple[BidChange, ...] = ()
    auctions: tuple[Auction, ...] = ()
    cycles: tuple[Cycles, ...] = ()
    real_activations: Mapping[str, RealActivation] = field(default_factory=dict)
    failing: frozenset[Product] = frozenset()
    announced: frozenset[tuple[str, str]] = frozenset()
    """The kinds of notice, and their areas, that aFRR has raised, so that each comes once and not every cycle."""

    def book(self, product: Product) -> BidTable:
        return self.bids.get(product, NO_BIDS)

    def demands_for(self, product: Product) -> list[Demand]:
        return [demand for _, demand in sorted(self.demands.items()) if demand.product == product]

    def auction(self, process: Process) -> Auction | None:
        """The latest auction of this kind."""
        return next((one for one in reversed(self.auctions) if one.tender.process == process), None)


@dataclass(frozen=True, eq=False)
class Market:
    """A change makes a new market that shares all it left alone, so its cost does not grow with the history.

    A `HashTrieMap` has no order of its own: sort what you read from one.
    """

    now: datetime
    opened: datetime
    title: str = ""
    settings: Settings = field(default_factory=Settings)
    areas: Mapping[str, Area] = field(default_factory=dict)
    """Sorted by id, as are `borders` and `limits`."""
    borders: Mapping[str, Border] = field(default_factory=dict)
    limits: Mapping[str, Limit] = field(default_factory=dict)
    reserve_shares: tuple[ReserveShare, ...] = ()
    imbalances: Mapping[str, Imbalance] = field(default_factory=dict)
    fallbacks: Mapping[str, Fallback] = field(default_factory=dict)
    """The areas that are cut off now."""
    units: HashTrieMap[str, UnitRecord] = field(default_factory=HashTrieMap)
    quarters: HashTrieMap[datetime, QuarterHour] = field(default_factory=HashTrieMap)
    span: Span | None = None
    """From the first to the last quarter hour that holds anything."""
    bid_index: BidIndex = field(default_factory=BidIndex)
    demand_index: HashTrieMap[str, datetime] = field(default_factory=HashTrieMap)
    notices: HashTrieMap[int, Notice] = field(default_factory=HashTrieMap)
    """By id, which counts from 1 in the order in which they arose."""
    open_notices: HashTrieSet[int] = field(default_factory=HashTrieSet)
    actions: List[Action] = field(default_factory=List)
    """Newest first."""
    script: List[Command] = field(default_factory=List)
    """The commands still to be played, the next one first."""
    stored_outcomes: tuple[StoredOutcome, ...] = ()
    horizon: datetime | None = None
    """Set in a trainee's view: the forecast is known up to here, and the imbalance up to now."""

    def quarter(self, start: datetime) -> QuarterHour:
        return self.quarters.get(start) or QuarterHour(start)

    def with_quarter(self, start: datetime, **changes: Any) -> Market:
        first, end = self.span or (start, start)
        return replace(
            self,
            quarters=self.quarters.insert(start, replace(self.quarter(start), **changes)),
            span=Span(min(first, start), max(end, start + QUARTER)),
        )

    def quarters_in(self, span: Span | None = None) -> Iterator[QuarterHour]:
        """The quarter hours that hold anything, in order of time."""
        if span is None or (span.end - span.start) // QUARTER > len(self.quarters):
            starts = sorted(s for s in self.quarters if span is None or span.overlaps(Span(s, s + QUARTER)))
        else:
            starts = [start for start in span.quarters() if start in self.quarters]
        return (self.quarters[start] for start in starts)

    def auctions(self, span: Span | None = None) -> list[Auction]:
        """The RR and mFRR auctions for the quarter hours of `span`, in the order in which they ran."""
        wide = span and Span(hour_of(span.start), span.end)
        found = [
            auction
            for quarter in self.quarters_in(wide)
            for auction in quarter.auctions
            if span is None or auction.tender.starts[-1] + QUARTER > span.start
        ]
        return sorted(found, key=lambda auction: (auction.tender.at, auction.tender.process == "mfrr-direct"))

    def bid(self, bid_id: str) -> Bid | None:
        if (key := self.bid_index.get(bid_id)) is None:
            return None
        book = self.quarter(key[1]).book(key[0])
        row = book.find(bid_id)
        return None if row is None else book.row(row)

    def demand(self, demand_id: str) -> Demand | None:
        start = self.demand_index.get(demand_id)
        return None if start is None else self.quarter(start).demands.get(demand_id)

    def time_text(self, moment: datetime) -> str:
        """A time in the display zone, with its date unless it is near."""
        far = abs(moment - self.now) > 48 * QUARTER
        return clock_text(moment, self.settings.timezone, day=far)
