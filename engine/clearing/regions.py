"""Which nodes are searched together, and the lines and blocks that lead out of each region."""

import numpy as np

from engine.clearing.arrays import NOISE, Floats, Ints, Mask, connected, marked, sums
from engine.clearing.regrets import Regrets
from engine.clearing.sieve import Boundary, flow_needs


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

    def cheap_links(self, label: int, regret: Floats, total_regret: float) -> tuple[Boundary, Ints]:
        """The flows and the blocks that a region might move for no more than it regrets.

        The regions at the ends of a column share the regret of its move in proportion to their own.
        """
        program, regrets, nodes, inside = self._program, self._regrets, len(self.label), self.label == label
        column = self.leaving(inside)
        span, end = np.divmod(np.unique(self._span * nodes + self.label[self._span_node]), nodes)
        at_stake = sums(span, regret[end], len(self._spanning))[np.searchsorted(self._spanning, column)]
        cheap = (regrets.least_move[column] <= at_stake + NOISE) & (regret[label] > 0)
        column, share = column[cheap], regret[label] / at_stake[cheap]
        blocks, share, column = (
            column[column < program.book.orders],
            *(each[column >= program.book.orders] for each in (share, column)),
        )
        if len(column):
            own, beyond = regrets.price_range(regret[label]), regrets.price_range(total_regret)
            network, line = program.network, (column - program.forward[0]) % program.network.lines
            possible = np.ones(len(column), np.bool_)
            for end_number, node in enumerate((network.origin[line], network.destination[line])):
                floor, ceiling = flow_needs(regrets, column, end_number, beyond)
                possible &= ~inside[node] | ((floor <= own[1][node]) & (ceiling >= own[0][node]))
            column, share = column[possible], share[possible]
        return Boundary(column, share, total_regret), blocks
