"""A lower bound on a region's regret, and the choices that can come near it, by dynamic programming.

A zone is a set of nodes between which flows move without regret. Its choices must add up to its balance, which is
a knapsack problem in whole MW. Capacities within a zone and links other than exclusive groups are left out, and a line
between zones is chosen at each end apart, so that every true result passes the sieve.
"""

from dataclasses import replace

import numpy as np

from engine.clearing.arrays import NOISE, Floats, Ints, Mask, connected, largest, marked, smallest
from engine.clearing.choices import Choices
from engine.clearing.knapsack import Knapsack, TooLarge
from engine.clearing.options import SEALED, FlowEnds, Options, flow_options, order_options
from engine.clearing.price_rules import price_ranking
from engine.clearing.regrets import Regrets

_MOST_OPTIONS = 20_000
_FEW_ORDERS = 15


class Sieve:
    """`least_regret` is infinite when nothing within the budget balances. `boundary` are flows out of the region."""

    def __init__(
        self, regrets: Regrets, relaxed: Floats, choices: Choices, budget: float, boundary: FlowEnds = SEALED
    ) -> None:
        self._regrets, self._relaxed, self._choices = regrets, relaxed, choices
        self._program, self._budget, self._boundary = regrets.program, budget, boundary
        self._knapsacks: list[tuple[Ints, Ints, Knapsack]] = []
        self._kept: dict[float, Mask] = {}
        self.applies = self._is_knapsack()
        self.least_regret = 0.0
        if self.applies:
            self._find_zones()
            self._solve()

    def _is_knapsack(self) -> bool:
        book, choices, band = self._program.book, self._choices, self._program.band
        plain = book.in_whole_mw[choices.order].all() and not book.is_block[choices.order].any()
        few = self._budget < np.inf and (choices.high_mw - choices.low_mw + 1).sum() < _MOST_OPTIONS
        return bool(book.whole and plain and few and not (len(band) and np.isin(choices.column, band).any()))

    def _find_zones(self) -> None:
        program, network, column = self._program, self._program.network, self._choices.column
        is_flow, free = program.is_flow(column), self._regrets.slope[column] == 0
        self._priced = np.flatnonzero(is_flow & ~free)
        self._lines = np.flatnonzero(marked(program.line_of(column[is_flow & free]), network.lines))
        self._zone = connected(np.arange(network.nodes), network.origin[self._lines], network.destination[self._lines])

    def _all_options(self, of_orders: Options) -> Options:
        """Those of the orders, of both ends of the region's own flows, and of the boundary."""
        parts, first = [of_orders], len(self._choices.order)
        if len(self._priced):
            ends = FlowEnds.of(self._regrets, self._choices.column[self._priced], self._prices)
            parts.append(flow_options(self._regrets, ends, self._zone, self._budget / 2, first))
        if len(self._boundary.column):
            first += 2 * len(self._priced)
            parts.append(flow_options(self._regrets, self._boundary, self._zone, self._budget, first))
        return Options.joined(*parts).within(self._prices)

    def _solve(self) -> None:
        self._prices = floor, ceiling = self._regrets.price_range(self._budget)
        of_orders = order_options(self._regrets, self._relaxed, self._choices)
        self._options = self._all_options(of_orders)
        zones = [np.flatnonzero(self._zone == label) for label in np.unique(self._zone[self._options.node])]
        rankings = [np.ones((len(nodes), len(nodes)), np.bool_) for nodes in zones]
        for _ in range(2 * any(len(nodes) > 1 for nodes in zones)):  # narrower prices leave less that can shift
            rankings = [self._price_ranking(nodes, self._options, self._budget) for nodes in zones]
            for nodes, dearer in zip(zones, rankings, strict=True):
                floor[nodes] = np.where(dearer, floor[nodes], -np.inf).max(axis=1)
                ceiling[nodes] = np.where(dearer.T, ceiling[nodes], np.inf).min(axis=1)
            self._options = self._all_options(of_orders)
        for nodes, dearer in zip(zones, rankings, strict=True):
            here = np.flatnonzero(self._zone[self._options.node] == nodes[0])
            try:
                knapsack = self._knapsack(self._options.take(here), nodes, dearer)
            except TooLarge:
                continue
            self._knapsacks.append((nodes, here, knapsack))
            self.least_regret += knapsack.least_cost
            if self.least_regret > self._budget + NOISE:
                self.least_regret = np.inf
                return

    def _price_ranking(self, nodes: Ints, options: Options, budget: float) -> Mask:
        """[node, node]: whether the first is at least as dear as the second in every result within the budget."""
        network, dearer, zone = self._program.network, np.eye(len(nodes)), self._zone
        within = (zone[network.origin] == nodes[0]) & (zone[network.destination] == nodes[0])
        if len(nodes) == 1 or network.shares[:, within].any():
            return dearer > 0
        shift_mw = _largest_shift(options.take(np.flatnonzero(zone[options.node] == nodes[0])), budget)
        line, flow = np.flatnonzero(within), self._program.flow_mw(self._relaxed)
        origin, destination = (np.searchsorted(nodes, end[line]) for end in (network.origin, network.destination))
        room = np.zeros_like(dearer)
        np.add.at(room, (origin, destination), (network.forward_mw - flow)[line])
        np.add.at(room, (destination, origin), (network.backward_mw + flow)[line])
        return price_ranking(room, shift_mw, dearer) > 0

    def _knapsack(self, options: Options, nodes: Ints, dearer: Mask) -> Knapsack:
        """One scenario for each price of the node that tells most about the others' (rule M4)."""
        place = np.searchsorted(nodes, options.node)
        hub = np.argmax((1.0 * dearer + dearer.T) @ np.bincount(place, minlength=len(nodes)))
        lowest, highest = self._prices[0][nodes[hub]], self._prices[1][nodes[hub]]
        floor = np.where(dearer[hub, place], options.floor, -np.inf)
        ceiling = np.where(dearer[place, hub], options.ceiling, np.inf)
        price = np.unique(np.append(floor[(floor > lowest) & (floor <= highest)], lowest))
        lost = np.searchsorted(np.sort(ceiling), price)
        price = price[np.append(lost[1:] > lost[:-1], True) & (price <= highest), None]
        cost = np.where((floor <= price) & (price <= ceiling), options.regret, np.inf)
        offset = smallest(options.item, options.mw, int(options.item.max()) + 1)
        size = np.rint(options.mw - offset[options.item]).astype(np.intp)
        return Knapsack(options.item, size, cost, -round(offset[offset < np.inf].sum()), self._budget)

    def _keep(self, ceiling: float) -> Mask:
        if ceiling not in self._kept:
            used = self._kept[ceiling] = self._options.regret <= ceiling + NOISE
            for _, here, knapsack in self._knapsacks:
                used[here] = knapsack.options_within(ceiling - self.least_regret + NOISE)
        return self._kept[ceiling]

    def moving_boundary(self, ceiling: float) -> Mask:
        """Which boundary columns a result with no more regret than this might move."""
        count = len(self._boundary.column)
        if not self.applies or self.least_regret > ceiling + NOISE:
            return np.full(count, not self.applies)
        options, first = self._options, len(self._choices.order) + 2 * len(self._priced)
        moving = self._keep(ceiling) & (options.choice >= first) & (options.value > 0)
        return marked(options.choice[moving] - first, count)

    def _ranked_lines(self, options: Options, ceiling: float) -> tuple[Ints, Ints]:
        network = self._program.network
        dearer = np.zeros((network.nodes, network.nodes), np.bool_)
        for nodes, _, knapsack in self._knapsacks:
            budget = ceiling - self.least_regret + knapsack.least_cost
            dearer[np.ix_(nodes, nodes)] = self._price_ranking(nodes, options, budget)
        ends = network.origin, network.destination
        return np.flatnonzero(dearer[ends]), np.flatnonzero(dearer[ends[::-1]])

    def choices_within(self, ceiling: float) -> Choices:
        """What is left of the choices for results with no more regret than this."""
        if not self.applies:
            return self._choices
        options, choices = self._options.take(np.flatnonzero(self._keep(ceiling))), self._choices
        count, flows = len(choices.order), len(self._priced)
        size = count + 2 * flows + len(self._boundary.column) + 1  # the last place takes the rejections
        low, high = smallest(options.choice, options.value, size), largest(options.choice, options.value, size).clip(0)
        item = np.unique(self._regrets.leader[choices.order], return_inverse=True)[1]
        own = np.bincount(options.choice % size, minlength=size)[:count]
        optional = (np.bincount(options.item, minlength=size)[item] > own) | (own == 0)
        sifted = replace(choices, optional=optional, low_mw=np.minimum(low, high)[:count], high_mw=high[:count])
        if np.count_nonzero(optional & (high[:count] > 0)) > _FEW_ORDERS:
            sifted = replace(sifted, no_dearer=self._ranked_lines(options, ceiling))
        if not flows:
            return sifted
        most = high[count : count + 2 * flows].reshape(2, -1).min(axis=0)
        least = np.minimum(low[count : count + 2 * flows].reshape(2, -1).max(axis=0), most)
        column, low, high = choices.column[self._priced], choices.low.copy(), choices.high.copy()
        falls, upper = self._regrets.slope[column] < 0, self._program.upper[column]
        low[self._priced] = np.where(falls, upper - most, least)
        high[self._priced] = np.where(falls, upper - least, most)
        return replace(sifted, low=low, high=high)


def _largest_shift(options: Options, budget: float) -> float:
    """The most MW that some items can add and others take away at once, within the budget."""
    curves, items = [], int(options.item.max()) + 1
    for sign in (1, -1):
        adds = np.flatnonzero((sign * options.mw > 0) & (options.regret <= budget + NOISE))
        item, mw = options.item[adds], sign * options.mw[adds]
        most, cheapest = largest(item, mw, items), smallest(item, options.regret[adds] / mw, items)
        ranked = np.argsort(cheapest)[: np.count_nonzero(most > 0)]
        curves.append((np.append(0, np.cumsum(most[ranked])), np.append(0, np.cumsum(most[ranked] * cheapest[ranked]))))
    shift = np.sort(np.concatenate([mw for mw, _ in curves]))
    shift = shift[shift <= min(mw[-1] for mw, _ in curves)]
    return float(np.interp(budget + NOISE, np.interp(shift, *curves[0]) + np.interp(shift, *curves[1]), shift))
