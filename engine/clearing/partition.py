"""Which nodes are searched together, and the lines and blocks that lead out of each region."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from engine.clearing.arrays import NOISE, Floats, Ints, Mask, connected, marked, sums
from engine.clearing.options import FlowEnds
from engine.clearing.regrets import Regrets


class Members(NamedTuple):
    """A region's nodes, and the orders and other columns that lie wholly within them."""

    inside: Mask
    order: Ints
    column: Ints


class Partition:
    """Nodes start out together when a row other than their balance ties them, or a column that moves for nothing."""

    def __init__(self, regrets: Regrets) -> None:
        self._regrets, self._program = regrets, regrets.program
        program, nodes, orders = regrets.program, regrets.program.network.nodes, regrets.program.book.orders
        reaches_out = program.upper > 0
        reaches_out[: 2 * orders] &= np.tile(~regrets.plain, 2)
        entries = program.entries.take(reaches_out[program.entries.column])
        balance, other = entries.take(entries.row < nodes), entries.take(entries.row >= nodes)
        spanning = marked(balance.column[balance.row != program.home[balance.column]], program.columns)
        spans = balance.take(spanning[balance.column])
        tied = marked(other.column, program.columns)
        tied[:orders] |= program.switched
        firm = tied[spans.column] | (regrets.least_move[spans.column] <= NOISE)
        row_home = np.zeros(program.rows, np.intp)
        row_home[other.row] = program.home[other.column]
        one = np.concatenate([row_home[other.row], spans.row[firm]])
        self.label = connected(np.arange(nodes), one, program.home[np.concatenate([other.column, spans.column[firm]])])
        """For each node, the first node of its region."""
        if len(program.counter_rows):  # they also hold the plain downward bids of a whole quarter hour
            self.join(np.arange(nodes), np.arange(nodes) // program.network.areas * program.network.areas)
        self._spanning, self._span = np.unique(spans.column[~firm], return_inverse=True)
        self._span_node = spans.row[~firm]

    def join(self, one: Ints, other: Ints) -> None:
        self.label = connected(self.label, one, other)

    def ends(self, columns: Ints) -> tuple[Ints, Ints]:
        """Pairs of nodes that these spanning columns connect."""
        chosen = np.isin(self._spanning, columns)[self._span]
        return self._span_node[chosen], self._program.home[self._spanning[self._span[chosen]]]

    def leaving(self, label: int) -> Ints:
        """The columns that touch nodes both within and beyond a region."""
        within, count = self.label[self._span_node] == label, len(self._spanning)
        return self._spanning[marked(self._span[within], count) & marked(self._span[~within], count)]

    def members(self, label: int) -> Members:
        inside, orders = self.label == label, self._program.book.orders
        columns = inside[self._program.home]
        columns[self.leaving(label)] = False
        return Members(inside, np.flatnonzero(columns[:orders]), 2 * orders + np.flatnonzero(columns[2 * orders :]))

    def cheap_links(self, regret: Floats) -> tuple[Ints, dict[int, FlowEnds]]:
        """The blocks between regions, and each region's flows, that might move for no more than the regions regret.

        The regions at the ends of a flow share the regret of its move in proportion to their own. A move also needs
        both ends at one price, and a neighbour's price goes only as far as it and its own neighbours regret.
        """
        regrets, nodes = self._regrets, len(self.label)
        span, end = np.divmod(np.unique(self._span * nodes + self.label[self._span_node]), max(nodes, 1))
        at_stake = sums(span, regret[end], len(self._spanning))
        cheap = (regrets.least_move[self._spanning] <= at_stake + NOISE) & (np.bincount(span) > 1)
        is_flow = self._program.is_flow(self._spanning)
        blocks, column = self._spanning[cheap & ~is_flow], self._spanning[cheap & is_flow]
        if not len(column):
            return blocks, {}
        lowest, highest = own_range = regrets.price_range(regret[self.label])
        own = self.label[FlowEnds.of(regrets, column, own_range).node]
        claimant, host = np.divmod(np.unique(own * nodes + np.roll(own, len(column))), nodes)
        neighbours_range = regrets.price_range((regret + sums(host, regret[claimant], nodes))[self.label])
        ends = FlowEnds.of(regrets, column, neighbours_range)
        ends = replace(ends, share=regret[own] / np.tile(at_stake[cheap & is_flow], 2))
        possible = np.flatnonzero(
            (ends.floor <= highest[ends.node]) & (ends.ceiling >= lowest[ends.node]) & (ends.share > 0)
        )
        possible = possible[np.argsort(ends.column[possible], kind="stable")]
        return blocks, {
            label: ends.take(possible[own[possible] == label]) for label in np.unique(own[possible]).tolist()
        }
