"""A finished auction, laid out again as book and network so that questions can be put to it."""

from collections import deque
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from engine.clearing.arrays import NOISE, Floats, Mask, sums
from engine.clearing.auction import TIME_LIMIT_S, Clearing
from engine.clearing.blocking import Blocked, blocked_offers
from engine.clearing.price_rules import PriceRules
from engine.clearing.prices import Pricing
from engine.clearing.solver import Deadline
from engine.model.auction import Auction
from engine.model.quarters import clock_text


class Step(NamedTuple):
    """A line, and the way in which it is crossed."""

    line: int
    way: int


class Review:
    def __init__(self, auction: Auction) -> None:
        self.tender, self.outcome = tender, outcome = auction.tender, auction.outcome
        self._clearing = Clearing(tender)
        self.book, self.network, offers = self._clearing.book, self._clearing.network, self._clearing.book.offers
        self.alone = not outcome.proven and not outcome.flow_mw.any()
        """Whether the fall-back had every area clear by itself."""
        if self.alone:
            self.network = self.network.with_open(np.zeros(self.network.lines, np.bool_))
        met = np.abs(outcome.met_mw[offers.demand_rows])
        self.offer_mw = np.minimum(np.concatenate([outcome.accepted_mw[offers.bid_rows], met]), offers.mw)
        self.order_mw = sums(self.book.order, self.offer_mw, self.book.orders)
        self.price = outcome.price.ravel()
        self.rules = PriceRules.of(self.book, self.network, self.order_mw, outcome.flow_mw.ravel())

    @cached_property
    def pricing(self) -> Pricing:
        """With a desired flow in force, the prices came from the run without it, which is repeated here (rule M9)."""
        if self.outcome.steered:
            return self._clearing.pricing(self._clearing.free_run(Deadline.after(TIME_LIMIT_S[self.tender.process])))
        return Pricing(self.rules, soft_bounds=self.tender.process != "mfrr-direct")

    @cached_property
    def blocked(self) -> Blocked:
        return blocked_offers(self.book, self.network, self.offer_mw)

    @cached_property
    def paid(self) -> Floats:
        """For each offer, its area's price, averaged over its quarter hours. NaN where one is missing."""
        book = self.book
        return sums(book.leg_offer, self.price[book.leg_node], len(book.order)) / book.offers.quarters

    @cached_property
    def gain(self) -> Floats:
        """What each offer's order earns per MWh at the final prices: the average of a linked group (rule M4)."""
        book, offers = self.book, self.book.offers
        per_mw = book.per_order(offers.sign * (self.paid - offers.price)) / book.per_order(np.ones(len(book.order)))
        gain: Floats = np.round(per_mw[book.order], 6)
        return gain

    @cached_property
    def unmet_mw(self) -> Floats:
        """For each offer, what was left of it."""
        left: Floats = np.where(self.book.high_mw[self.book.order] > 0, self.book.full_mw - self.offer_mw, 0)
        return np.where(left > NOISE, left, 0)

    def walk(self, start: int, sign: float, passable: dict[int, Mask]) -> Iterator[tuple[int, list[Step]]]:
        """Nodes, nearest first, that supply (`sign` 1) or consumption (−1) at `start` can reach, with the way there.

        `passable` says for each way which lines energy may cross.
        """
        origin, destination = self.network.origin, self.network.destination
        seen, waiting = {start}, deque[tuple[int, list[Step]]]([(start, [])])
        while waiting:
            node, path = waiting.popleft()
            yield node, path
            for line in self._lines_at[node]:
                leaves = origin[line] == node
                way, neighbour = (1 if leaves == (sign > 0) else -1), (destination if leaves else origin).item(line)
                if passable[way][line] and neighbour not in seen:
                    seen.add(neighbour)
                    waiting.append((neighbour, [*path, Step(line, way)]))

    @cached_property
    def _lines_at(self) -> list[list[int]]:
        lines: list[list[int]] = [[] for _ in range(self.network.nodes)]
        for ends in (self.network.origin, self.network.destination):
            for line, node in enumerate(ends.tolist()):
                lines[node].append(line)
        return lines

    @cached_property
    def free(self) -> dict[int, Mask]:
        return {way: self.rules.is_free(way) for way in (1, -1)}

    @cached_property
    def any_line(self) -> dict[int, Mask]:
        return dict.fromkeys((1, -1), np.ones(self.network.lines, np.bool_))

    def offer_of(self, bid_id: str) -> int:
        if (row := self.tender.bids.find(bid_id)) is None:
            raise KeyError(f"bid {bid_id} was not part of this auction")
        return int(np.flatnonzero(self.book.offers.bid_rows == row)[0])

    def place(self, kind: str, index: dict[str, int], name: str, quarter: int) -> int:
        """The node of an area, or the line of a border."""
        if name not in index:
            raise KeyError(f"{kind} {name} was not part of this auction")
        if not 0 <= quarter < self.network.quarters:
            raise IndexError(f"this auction has no quarter hour number {quarter}")
        return quarter * len(index) + index[name]

    def offer_id(self, offer: int) -> str:
        offers = self.book.offers
        if offer < offers.bids:
            return str(self.tender.bids.id[offers.bid_rows[offer]])
        return self.tender.demands[offers.demand_rows.item(offer - offers.bids)].id

    def area_id(self, node: int) -> str:
        return self.tender.grid.areas[node % self.network.areas].id

    def border_id(self, line: int) -> str:
        return self.tender.grid.borders[line % len(self.tender.grid.borders)].id

    def limit_id(self, limit: int) -> str:
        return self.tender.grid.limits[self.network.limit.item(limit) % len(self.tender.grid.limits)].id

    def ends(self, step: Step) -> tuple[str, str]:
        """The sending and the receiving area."""
        ends = self.network.origin.item(step.line), self.network.destination.item(step.line)
        sender, receiver = map(self.area_id, ends[:: step.way])
        return sender, receiver

    def when(self, node: int) -> str:
        """Which quarter hour is meant, where the auction has several."""
        if self.network.quarters == 1:
            return ""
        return f" at {clock_text(self.tender.starts[node // self.network.areas], self.tender.settings.timezone)}"
