"""Which nodes are searched together, and the lines and blocks that lead out of each region."""

import numpy as np

from engine.clearing.arrays import NO_INTS, NOISE, Floats, Ints, Mask, connected, marked, sums
from engine.clearing.regrets import Regrets
from engine.clearing.sieve import SEALED, Boundary, flow_needs


class Partition:
    """Nodes start out together when a row other than their balance ties them, or a column that moves for nothing."""

    def __init__(self, regrets: Regrets) -> None:
        self._regrets, self._program = regrets, regrets.program
        program, nodes, orders = regrets.program, regrets.program.network.nodes, regrets.program.book.orders
        own_group = marked(np.flatnonzero(regrets.plain), program.columns)
        own_group[orders : 2 * orders] = regrets.plain
        entries = program.entries.take(np.flatnonzero((~own_group & (program.upper > 0))[program.entries.column]))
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
        if len(program.counter_rows):  # they hold the plain downward bids of a whole quarter hour
            self.join(np.arange(nodes), np.arange(nodes) // program.network.areas * program.network.areas)
        self._spanning, self._span = np.unique(spans.column[~firm], return_inverse=True)
        self._span_node = spans.row[~firm]

    def join(self, one: Ints, other: Ints) -> None:
        self.label = connected(self.label, one, other)

    def ends(self, columns: Ints) -> tuple[Ints, Ints]:
        """Pairs of nodes that these spanning columns connect."""
        chosen = np.isin(self._spanning, columns)[self._span]
        return self._span_node[chosen], self._program.home[self._spanning[self._span[chosen]]]

    def leaving(self, inside: Mask) -> Ints:
        """The columns that touch nodes both within and beyond a region."""
        within, count = inside[self._span_node], len(self._spanning)
        return self._spanning[marked(self._span[within], count) & marked(self._span[~within], count)]

    def members(self, inside: Mask) -> tuple[Ints, Ints]:
        """The orders and the other columns that lie wholly within a region."""
        orders, columns = self._program.book.orders, inside[self._program.home]
        columns[self.leaving(inside)] = False
        return np.flatnonzero(columns[:orders]), 2 * orders + np.flatnonzero(columns[2 * orders :])

    def cheap_links(self, regret: Floats) -> dict[int, tuple[Boundary, Ints]]:
        """For each region that has any: the flows and the blocks that it might move for no more than it regrets.

        The regions at the ends of a column share the regret of its move in proportion to their own. A move also
        needs both ends at one price, and a neighbour's price goes only as far as it and its neighbours regret.
        """
        program, regrets, network, nodes = self._program, self._regrets, self._program.network, len(self.label)
        span, end = np.divmod(np.unique(self._span * nodes + self.label[self._span_node]), nodes)
        at_stake = sums(span, regret[end], len(self._spanning))
        cheap = (regrets.least_move[self._spanning] <= at_stake + NOISE) & (np.bincount(span) > 1)
        if not cheap.any():
            return {}
        is_block = self._spanning < program.book.orders
        if (cheap & is_block).any():
            return {-1: (SEALED, self._spanning[cheap & is_block])}
        column, at_stake = self._spanning[cheap], at_stake[cheap]
        line = (column - program.forward[0]) % network.lines
        node = np.concatenate([network.origin[line], network.destination[line]])
        own, other = self.label[node], np.roll(self.label[node], len(line))
        claimant, host = np.divmod(np.unique(own * nodes + other), nodes)
        beyond = regrets.price_range((regret + sums(host, regret[claimant], nodes))[self.label])
        floor, ceiling = np.hstack([flow_needs(regrets, column, end_number, beyond) for end_number in (0, 1)])
        lowest, highest = regrets.price_range(regret[self.label])
        possible = (floor <= highest[node]) & (ceiling >= lowest[node]) & (regret[own] > 0)
        boundary = Boundary(np.tile(column, 2), node, regret[own] / np.tile(at_stake, 2), floor, ceiling)
        ranked = np.argsort(boundary.column, kind="stable")
        return {
            label: (boundary.take(ranked[(possible & (own == label))[ranked]]), NO_INTS)
            for label in np.unique(own[possible]).tolist()
        }
