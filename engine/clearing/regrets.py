"""What each choice gives up against the relaxation, at the relaxation's duals."""

from bisect import bisect_right
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import inf

import numpy as np

from engine.clearing.arrays import (
    NO_INTS,
    NOISE,
    Entries,
    Floats,
    Ints,
    Mask,
    largest,
    marked,
    running_sums,
    smallest,
    sums,
)
from engine.clearing.program import Program


@dataclass(frozen=True, eq=False)
class Regrets:
    """Regrets are never negative, and add up to no more than the result's whole loss of surplus.

    The one exception is a plain exclusive group, which counts once: as its accepted member, or as `unused`.
    """

    program: Program
    cost: Floats
    """For each column: surplus lost at the relaxation's prices. A result's regret is the rise in this cost."""
    slope: Floats
    """For each column, per unit: it is best at its lower end when positive and at its upper end when negative."""
    accepting: Floats
    rejecting: Floats
    unused: Floats
    """For each order: of being accepted at its best end, of being rejected, and of its whole group being rejected."""
    plain: Mask
    """The bids that stand in one node's merit order and in no row but those of their own group."""
    leader: Ints
    """For each order, one member of its plain exclusive group, or else itself."""
    node_price: Floats
    shut_band: Ints = field(default_factory=lambda: NO_INTS)
    band_entry: Floats = field(default_factory=lambda: np.zeros(0))
    """The bands that gain, but only at more regret in their own node, and the least that is left of it."""

    @classmethod
    def at(cls, program: Program, cost: Floats, duals: Floats, plain: Mask, groups: Entries) -> "Regrets":
        book, entries = program.book, program.entries
        worth, balances = entries.value * duals[entries.row], entries.row < program.network.nodes
        slope = cost - sums(entries.column, worth, program.columns)
        cost = slope + sums(entries.column[~balances], worth[~balances], program.columns)
        cost[np.abs(cost) < 1e-7] = 0
        noise = max(1e-7, 1e-15 * np.abs(worth).max(initial=0))  # duals of stacked priorities can be huge
        slope[np.abs(slope) < noise] = 0
        per_mw = slope[: book.orders]
        loss = per_mw * np.where(per_mw < 0, book.high_mw, book.low_mw) + slope[book.orders : 2 * book.orders]
        best, without, leader = np.minimum(loss, 0), np.zeros(book.orders), np.arange(book.orders)
        group, member, count = groups.row, groups.column, book.links.exclusive.count
        best[member] = smallest(group, best[member], count)[group]
        best_loss = smallest(group, loss[member], count)[group]
        leader[member] = largest(group, np.where(loss[member] == best_loss, member, -1.0), count)[group]
        leads = leader[member] == member
        runner_up = np.minimum(smallest(group[~leads], loss[member[~leads]], count), 0)
        without[member] = np.where(leads, runner_up[group], best[member])
        accepting, rejecting = (np.where(each - best < 10 * noise, 0, each - best) for each in (loss, without))
        accepting[book.high_mw == 0], rejecting[~book.is_bid] = np.inf, np.inf
        return cls(program, cost, slope, accepting, rejecting, -best, plain, leader, duals[: program.network.nodes])

    def with_shut_bands(self, shut_band: Ints, band_entry: Floats) -> "Regrets":
        slope = self.slope.copy()
        slope[self.program.band[shut_band]] = 0
        return replace(self, slope=slope, shut_band=shut_band, band_entry=band_entry)

    def at_nodes(self, budget: Floats | float) -> Floats:
        """What each node's orders can regret within a budget: more, where a shut band would win some of it back."""
        program = self.program
        budgets, band = np.full(program.network.nodes, budget), program.band[self.shut_band]
        if len(band):
            node = program.home[band]
            budgets[node] -= self.cost[band] * program.upper[band] * (self.band_entry <= budgets[node] + NOISE)
        return budgets

    @cached_property
    def best(self) -> Floats:
        """Each column at a value without regret."""
        program, book = self.program, self.program.book
        best = np.where(self.slope < 0, program.upper, 0)
        best[book.orders : 2 * book.orders] = accepted = self.accepting == 0
        best[: book.orders] = np.maximum(best[: book.orders], book.low_mw) * accepted
        return best

    @cached_property
    def least_move(self) -> Floats:
        """For each column, the regret of the cheapest way to leave its best value."""
        program, book = self.program, self.program.book
        move = np.where(program.upper > 0, np.abs(self.slope) * program.integer, np.inf)
        step = np.where(book.low_mw < book.high_mw, move[: book.orders], np.inf)
        move[: book.orders] = np.where(self.accepting > 0, self.accepting, np.minimum(self.rejecting, step))
        move[book.orders : 2 * book.orders] = np.inf
        move[program.band[self.shut_band]] = self.band_entry
        move[program.uses_band] = np.where(self.slope[program.band] < 0, 0, move[program.band])
        return move

    def best_flow_way(self, flow: Ints) -> Floats:
        """For flow columns with a slope: 1 where the line is best full forward, and −1 where backward."""
        return np.sign(self.slope[flow]) * np.where(flow == self.program.forward[self.program.line_of(flow)], -1, 1)

    @cached_property
    def _price_shifts(self) -> tuple[Ints, Floats]:
        """The plain bids that it costs regret to reject, and the regret of a price at which each would lose."""
        book = self.program.book
        order = np.flatnonzero(self.plain & (self.rejecting > 0) & self.program.has_prices)
        order = order[np.lexsort((-book.cost[order], book.curve[order]))]
        return order, running_sums(self.rejecting[order], book.curve[order])

    def price_range(self, budget: Floats | float) -> tuple[Floats, Floats]:
        """The lowest and highest price at each node, for a result that regrets no more than this there (rule M4)."""
        book, nodes, (order, regret) = self.program.book, self.program.network.nodes, self._price_shifts
        order = order[regret > self.at_nodes(budget)[book.node[order]] + NOISE]
        tightest = largest(book.curve[order], book.cost[order], 2 * nodes)
        return tightest[::2], -tightest[1::2]

    @cached_property
    def _price_steps(self) -> tuple[list[int], list[float], list[float]]:
        book, (order, regret) = self.program.book, self._price_shifts
        starts = np.searchsorted(book.curve[order], np.arange(2 * self.program.network.nodes + 1))
        return starts.tolist(), regret.tolist(), book.price[order].tolist()

    def prices_at(self, node: int, budget: float) -> tuple[float, float]:
        """The `price_range` of one node without a band."""
        starts, regret, price = self._price_steps
        supply, consumption, end = starts[2 * node : 2 * node + 3]
        lowest = bisect_right(regret, budget + NOISE, supply, consumption)
        highest = bisect_right(regret, budget + NOISE, consumption, end)
        return price[lowest] if lowest < consumption else -inf, price[highest] if highest < end else inf

    @cached_property
    def may_swap(self) -> tuple[Mask, Mask, Mask]:
        """The plain bids that can always gain MW from a worse one, lose their last, and be accepted at will."""
        program, book, links = self.program, self.program.book, self.program.book.links
        needed = marked(book.order[links.better], book.orders)
        return self.plain, self.plain & ~needed, self.plain & ~needed & ~program.switched
