"""Where one product stands in one quarter hour: needs, prices, flows and the merit order, as an operator sees them."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import NamedTuple

import numpy as np

from engine.capacity import grid
from engine.model.auction import Auction, Grid, Standing
from engine.model.bid_table import BidTable, Floats, Mask
from engine.model.cycles import Cycles, cycle_at
from engine.model.fields import Direction
from engine.model.gates import PRODUCT_OF, Process, Product, gates, period_start
from engine.model.market import Market
from engine.model.orders import Demand
from engine.model.quarters import MINUTE, QUARTER, quarter_span
from engine.platforms.mfrr import direct_standing, scheduled_standing

NOISE_MW = 1e-3
REMINDER = 5 * MINUTE
"""How long before its gate a missing scheduled demand is pointed out."""


class Need(NamedTuple):
    """An area's demand in one round. The first two are signed."""

    asked_mw: float
    met_mw: float
    unmet_mw: float
    short_mw: float
    """The part of `unmet_mw` that had no price limit."""


class Flow(NamedTuple):
    mw: float
    full: bool


class MeritOrder(NamedTuple):
    """An area's bids: the downward ones, then the upward ones, each by rising price."""

    bids: BidTable
    accepted_mw: Floats
    offered: Mask


@dataclass(frozen=True, eq=False)
class Round:
    """One quarter hour of an auction, or one aFRR cycle."""

    process: Process
    source: Auction | Cycles
    index: int
    """Of the quarter hour in the auction, or of the cycle in its block."""

    @property
    def grid(self) -> Grid:
        return self.source.tender.grid if isinstance(self.source, Auction) else self.source.grid

    @cached_property
    def prices(self) -> dict[str, float]:
        """Of the areas that have one."""
        outcome = self.source.outcome if isinstance(self.source, Auction) else self.source.outcomes
        pairs = zip(self.grid.area_index, outcome.price[self.index].tolist(), strict=True)
        return {area: price for area, price in pairs if not np.isnan(price)}

    @cached_property
    def flows(self) -> dict[str, Flow]:
        source, network = self.source, self.grid
        flow = (source.outcome if isinstance(source, Auction) else source.outcomes).flow_mw[self.index]
        row = self.index if isinstance(source, Auction) else 0
        room = np.where(flow > 0, network.forward_mw[row], network.backward_mw[row]) - np.abs(flow)
        full = (np.abs(flow) > NOISE_MW) & (room < NOISE_MW)
        return dict(zip(network.border_index, map(Flow, flow.tolist(), full.tolist()), strict=True))

    @cached_property
    def accepted(self) -> dict[str, float]:
        """The MW of each accepted bid, by id."""
        if isinstance(self.source, Auction):
            return self.source.accepted
        selected = self.source.selected_mw(self.index)
        return dict(zip(self.source.bids.id[selected > 0].tolist(), selected[selected > 0].tolist(), strict=True))

    def need(self, area: str) -> Need:
        if isinstance(self.source, Auction):
            tender = self.source.tender
            pairs = zip(tender.demands, self.source.outcome.met_mw.tolist(), strict=True)
            own = [(d.mw, mw, d.price) for d, mw in pairs if d.area == area and d.span.holds(tender.starts[self.index])]
        elif (column := self.grid.area_index.get(area)) is not None:
            cycles = self.source.outcomes
            own = [(cycles.demand_mw.item(self.index, column), cycles.met_mw.item(self.index, column), None)]
        else:
            own = []
        gaps = [(gap, limit) for asked, met, limit in own if (gap := abs(asked) - abs(met)) > NOISE_MW]
        return Need(
            asked_mw=sum(asked for asked, _, _ in own),
            met_mw=sum(met for _, met, _ in own),
            unmet_mw=sum(gap for gap, _ in gaps),
            short_mw=sum(gap for gap, limit in gaps if limit is None),
        )


@dataclass(frozen=True, eq=False)
class Situation:
    market: Market
    product: Product
    start: datetime

    @cached_property
    def rounds(self) -> list[Round]:
        """In the order in which they ran. Of aFRR, the quarter hour's latest cycle."""
        if self.product == "afrr":
            latest = cycle_at(self.market.quarter(self.start).cycles)
            return [Round("afrr", *latest)] if latest else []
        period = period_start(self.product, self.start)
        auctions = (
            one for one in self.market.quarter(period).auctions if PRODUCT_OF[one.tender.process] == self.product
        )
        return [Round(one.tender.process, one, (self.start - period) // QUARTER) for one in auctions]

    @property
    def main(self) -> Round | None:
        """The round whose prices stand for the quarter hour: a direct one only where there is no other."""
        return next(
            (one for one in self.rounds if one.process != "mfrr-direct"), self.rounds[-1] if self.rounds else None
        )

    @property
    def prices(self) -> dict[str, float]:
        return self.main.prices if self.main else {}

    @cached_property
    def flows(self) -> dict[str, Flow]:
        """The rounds' flows added up. A border is full if the last round to use it filled it."""
        total: dict[str, Flow] = {}
        for one in self.rounds:
            for border, flow in one.flows.items():
                before = total.get(border, Flow(0, False))
                total[border] = Flow(before.mw + flow.mw, flow.full if flow.mw else before.full)
        return total

    def need(self, area: str, *, direct: bool | None = None) -> Need:
        """Over all rounds, or over the direct ones, or the others."""
        needs = [one.need(area) for one in self.rounds if direct in (None, one.process == "mfrr-direct")]
        return Need(*(sum(column) for column in zip(Need(0, 0, 0, 0), *needs, strict=True)))

    def entered(self, area: str) -> list[Demand]:
        """The area's demands for the timetabled auction."""
        quarters = self.market.quarters_in(quarter_span(period_start(self.product, self.start), self._reach))
        rows = (demand for quarter in quarters for demand in quarter.demands_for(self.product))
        return [one for one in rows if one.area == area and one.at is None and one.span.holds(self.start)]

    def entered_mw(self, area: str) -> float | None:
        return sum(demand.mw for demand in rows) if (rows := self.entered(area)) else None

    def demand_missing(self, area: str) -> bool:
        """Whether the gate for scheduled mFRR demands is near, with bids but no demand from this area."""
        closes = gates("mfrr", self.start).demands
        near = self.product == "mfrr" and closes - REMINDER <= self.market.now < closes
        return near and len(self.book) > 0 and not self.entered(area)

    @property
    def _reach(self) -> int:
        """How many quarter hours, up to this one, may hold an order that covers it."""
        return 1 + (self.start - period_start(self.product, self.start)) // QUARTER

    @cached_property
    def book(self) -> BidTable:
        """The bids that cover the quarter hour."""
        if self._reach == 1:
            return self.market.quarter(self.start).book(self.product)
        quarters = self.market.quarters_in(quarter_span(period_start(self.product, self.start), self._reach))
        bids = BidTable.concat([quarter.book(self.product) for quarter in quarters])
        return bids.take(bids.end > self.start.timestamp())

    def merit_order(self, area: str) -> MeritOrder:
        own = np.flatnonzero(self.book.area == area)
        own = own[np.lexsort((self.book.id[own].astype(str), self.book.price[own], self.book.sign[own]))]
        bids = self.book.take(own)
        accepted = np.zeros(len(bids))
        for one in self.rounds:
            accepted += [one.accepted.get(bid, 0) for bid in bids.id.tolist()]
        offered = bids.available
        if self.product == "mfrr":
            standing = scheduled_standing(self.market, self.start)[own]
            offered = np.isin(standing, (Standing.OFFERED, Standing.WRONG_ACTIVATION_TYPE))
        return MeritOrder(bids, accepted, offered | (accepted > 0))

    def left_mw(self, area: str, direction: Direction) -> float:
        """What the area's bids still offer. After an mFRR auction, that is what direct activation could take."""
        if self.product == "mfrr" and self.rounds:
            offered = direct_standing(self.market, self.start, direction) == Standing.OFFERED
            bids = self.book.take(offered & (self.book.area == area))
            return _offered_mw(bids, bids.mw)
        order = self.merit_order(area)
        rows = order.offered & (order.bids.direction == direction)
        return _offered_mw(order.bids.take(rows), (order.bids.mw - order.accepted_mw)[rows])

    def closed_borders(self) -> set[str]:
        """The borders that had no capacity towards their dearer side, or none either way."""
        network = self.main.grid if self.main else grid(self.market, [self.start])
        row = self.main.index if self.main and self.product == "rr" else 0
        price = np.array([self.prices.get(area, np.nan) for area in network.area_index])
        rise = price[network.destination] - price[network.origin]
        no_forward, no_backward = network.forward_mw[row] == 0, network.backward_mw[row] == 0
        shut = (no_forward & (no_backward | (rise > 0))) | (no_backward & (rise < 0))
        return {border for border, column in network.border_index.items() if shut[column]}


def _offered_mw(bids: BidTable, mw: Floats) -> float:
    """Of an exclusive group only one bid can be taken, so only its largest counts."""
    grouped, largest = bids.has("exclusive_group"), dict[str, float]()
    for group, one in zip(bids.exclusive_group[grouped].tolist(), mw[grouped].tolist(), strict=True):
        largest[group] = max(one, largest.get(group, 0))
    return float(mw[~grouped].sum() + sum(largest.values()))
