"""A lower bound on a region's regret, and the choices that can come near it, by dynamic programming.

A zone is a set of nodes between which flows move without regret. Its choices must add up to its balance, which is
a knapsack problem in whole MW. Capacities within a zone and links other than exclusive groups are left out, and a line
between zones is chosen at each end apart, so that every true result passes the sieve.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from engine.clearing.arrays import (
    NO_INTS,
    NOISE,
    Floats,
    Ints,
    Mask,
    connected,
    largest,
    marked,
    ranges,
    smallest,
    sums,
)
from engine.clearing.choices import Choices
from engine.clearing.knapsack import Knapsack, TooLarge
from engine.clearing.regrets import Regrets

_MOST_OPTIONS = 20_000


@dataclass(frozen=True, eq=False)
class Boundary:
    """Flow columns that leave a region, as the region sees them."""

    column: Ints
    node: Ints
    share: Floats
    """The region's part of the regret of a move."""
    floor: Floats
    ceiling: Floats
    """The price that its own end needs for a move."""

    def take(self, kept: Mask | Ints) -> "Boundary":
        return Boundary(self.column[kept], self.node[kept], self.share[kept], self.floor[kept], self.ceiling[kept])

    def covers(self, other: "Boundary") -> bool:
        """Whether every move that the other allows is allowed here, at no more regret."""
        if not np.isin(other.column, self.column).all():
            return False
        same = self.take(np.isin(self.column, other.column))
        return bool(((same.share <= other.share) & (same.floor <= other.floor) & (same.ceiling >= other.ceiling)).all())


SEALED = Boundary(NO_INTS, NO_INTS, np.zeros(0), np.zeros(0), np.zeros(0))


class _Options(NamedTuple):
    """Each value that each choice can take. A result takes exactly one option of each item."""

    item: Ints
    choice: Ints
    """The place among the orders and then the flows, or −1 for rejecting the item's orders."""
    value: Floats
    node: Ints
    mw: Floats
    """What it supplies to the node, beyond what the relaxation does."""
    regret: Floats
    floor: Floats
    ceiling: Floats
    """The prices that the node can have with it."""


def flow_needs(regrets: Regrets, column: Ints, end: int, prices: tuple[Floats, Floats]) -> tuple[Floats, Floats]:
    """The price that a line's origin (`end` 0) or destination (1) needs for a column to leave its best value.

    The line then has room towards the side that was dearer, which may no longer be so (rule M5).
    """
    program, network = regrets.program, regrets.program.network
    backward, line = np.divmod(column - program.forward[0], network.lines)
    other = (network.destination, network.origin)[end][line]
    was_cheaper = (regrets.slope[column] < 0) ^ (backward == 1) ^ (end == 1)
    binds = ~network.shares[:, line].any(axis=0) & (regrets.slope[column] != 0) & ~network.lossy[line]
    return np.where(binds & was_cheaper, prices[0][other], -np.inf), np.where(
        binds & ~was_cheaper, prices[1][other], np.inf
    )


class Sieve:
    """`least_regret` is infinite when nothing within the budget balances."""

    def __init__(
        self, regrets: Regrets, relaxed: Floats, choices: Choices, inside: Mask, budget: float, boundary: Boundary
    ) -> None:
        self._regrets, self._relaxed, self._choices, self._inside = regrets, relaxed, choices, inside
        self._program, self._budget, self._boundary = regrets.program, budget, boundary
        self._zones: list[tuple[Ints, Knapsack]] = []
        self.applies = self._is_knapsack()
        self.least_regret = 0.0
        if self.applies:
            self._solve()

    def _is_knapsack(self) -> bool:
        book, choices = self._program.book, self._choices
        plain = book.in_whole_mw[choices.order].all() and not book.is_block[choices.order].any()
        few = self._budget < np.inf and (choices.high_mw - choices.low_mw + 1).sum() < _MOST_OPTIONS
        return bool(book.whole and plain and few and not np.isin(choices.column, self._program.band).any())

    def _solve(self) -> None:
        program, network, column = self._program, self._program.network, self._choices.column
        self._prices = self._regrets.price_range(self._budget)
        is_flow = (column >= 2 * program.book.orders) & (column < 2 * program.book.orders + 2 * network.lines)
        free = is_flow & (self._regrets.slope[column] == 0)
        self._priced = np.flatnonzero(is_flow & ~free)
        lines = np.unique((column[free] - 2 * program.book.orders) % max(network.lines, 1))
        zone = connected(np.arange(network.nodes), network.origin[lines], network.destination[lines])
        parts = [self._order_options()]
        if len(self._priced) or len(self._boundary.column):
            parts += [self._flow_options(end, zone) for end in (0, 1)]
        options = _Options(*map(np.concatenate, zip(*parts, strict=True)))
        possible = (options.floor <= self._prices[1][options.node]) & (options.ceiling >= self._prices[0][options.node])
        self._options = options = options._replace(regret=np.where(possible, options.regret, np.inf))
        self._kept: tuple[float, Mask] = -np.inf, possible
        for label in np.unique(zone[options.node]).tolist():
            here = np.flatnonzero(zone[options.node] == label)
            try:
                knapsack = self._knapsack(_Options(*(each[here] for each in options)), zone == label, lines)
            except TooLarge:
                continue
            self._zones.append((here, knapsack))
            self.least_regret += knapsack.least_cost
            if self.least_regret > self._budget + NOISE:
                self.least_regret = np.inf
                return

    def _order_options(self) -> _Options:
        regrets, book, choices = self._regrets, self._program.book, self._choices
        order, slope = choices.order, regrets.slope[choices.order]
        leaders, item = np.unique(regrets.leader[order], return_inverse=True)
        before = sums(item, self._relaxed[order], len(leaders))
        step, choice = ranges(np.zeros(len(order), np.intp), (choices.high_mw - choices.low_mw + 1).astype(np.intp))
        mw = choices.low_mw[choice] + step
        best = np.where(slope < 0, book.high_mw[order], book.low_mw[order])
        regret = regrets.accepting[order][choice] + slope[choice] * (mw - best[choice])
        may_idle = np.flatnonzero(~marked(item[~choices.optional], len(leaders)))
        own = np.concatenate([order[choice], leaders[may_idle]])
        item, mw = np.concatenate([item[choice], may_idle]), np.concatenate([mw, np.zeros(len(may_idle))])
        side, binds = book.side[own], (mw > 0) & book.priced[own] & (not self._program.aims.flow_ranges)
        return _Options(
            item=item,
            choice=np.concatenate([choice, np.full(len(may_idle), -1)]),
            value=mw,
            node=book.node[own],
            mw=side * (mw - before[item]),
            regret=np.concatenate([regret, regrets.unused[leaders[may_idle]]]),
            floor=np.where(binds & (side > 0), book.price[own], -np.inf),
            ceiling=np.where(binds & (side < 0), book.price[own], np.inf),
        )

    def _flow_options(self, end: int, zone: Ints) -> _Options:
        """The flows whose move has a regret, as one end sees them. `value` is the size of the move."""
        program, network, regrets, boundary = self._program, self._program.network, self._regrets, self._boundary
        column = np.concatenate([self._choices.column[self._priced], boundary.column])
        per_mw = np.abs(regrets.slope[column]) * np.concatenate([np.full(len(self._priced), 0.5), boundary.share])
        backward, line = np.divmod(column - program.forward[0], network.lines)
        node, other = (network.origin[line], network.destination[line])[:: 1 - 2 * end]
        floor, ceiling = flow_needs(regrets, column, end, self._prices)
        floor[len(self._priced) :], ceiling[len(self._priced) :] = boundary.floor, boundary.ceiling
        reach = np.minimum(program.upper[column], np.floor(self._budget / per_mw + NOISE))
        reach[: len(self._priced)] = (self._choices.high - self._choices.low)[self._priced]
        count = np.where(self._inside[node], reach + 1, 0).astype(np.intp)
        move, choice = ranges(np.zeros(len(column), np.intp), count)
        supplies = np.sign(regrets.slope[column]) * (1 - 2 * backward) * (2 * end - 1) * (zone[node] != zone[other])
        first = len(self._choices.order)
        return _Options(
            item=first + 2 * choice + end,
            choice=first + choice,
            value=move.astype(np.float64),
            node=node[choice],
            mw=supplies[choice] * move,
            regret=per_mw[choice] * move,
            floor=np.where(move > 0, floor[choice], -np.inf),
            ceiling=np.where(move > 0, ceiling[choice], np.inf),
        )

    def _knapsack(self, options: _Options, zone: Mask, lines: Ints) -> Knapsack:
        """One row of costs for each price that the zone's firmly joined nodes can share (rule M4)."""
        joined = self._firmly_joined(options, zone, lines)
        lowest, highest = self._prices[0][joined].max(), self._prices[1][joined].min()
        floor = np.where(joined[options.node], options.floor, -np.inf)
        ceiling = np.where(joined[options.node], options.ceiling, np.inf)
        price = np.unique(np.append(floor[(floor > lowest) & (floor <= highest)], lowest))
        lost = np.searchsorted(np.unique(ceiling), price)
        price = price[np.append(lost[1:] > lost[:-1], True) & (price <= highest), None]
        cost = np.where((floor <= price) & (price <= ceiling), options.regret, np.inf)
        offset = smallest(options.item, options.mw, int(options.item.max()) + 1)
        target = -round(offset[offset < np.inf].sum())
        return Knapsack(
            options.item, np.rint(options.mw - offset[options.item]).astype(np.intp), cost, target, self._budget
        )

    def _firmly_joined(self, options: _Options, zone: Mask, lines: Ints) -> Mask:
        """The largest set of the zone's nodes between which no result within the budget can fill a line."""
        network, flow = self._program.network, self._program.flow_mw(self._relaxed)
        lines = lines[zone[network.origin[lines]] & ~network.shares[:, lines].any(axis=0)]
        if not len(lines) or len(network.limit):
            return marked(np.flatnonzero(zone)[:1], network.nodes)
        room = np.minimum(network.forward_mw - flow, network.backward_mw + flow)[lines]
        lines = lines[room > min(_largest_shift(options, sign, self._budget) for sign in (1, -1)) + NOISE]
        part = connected(np.arange(network.nodes), network.origin[lines], network.destination[lines])
        joined: Mask = part == np.argmax(np.bincount(part[options.node]))
        return joined

    def _keep(self, ceiling: float) -> Mask:
        if self._kept[0] != ceiling:
            used = self._options.regret <= ceiling + NOISE
            for here, knapsack in self._zones:
                used[here] = knapsack.options_within(ceiling - self.least_regret + NOISE)
            self._kept = ceiling, used
        return self._kept[1]

    def moving_boundary(self, ceiling: float) -> Mask:
        """Which boundary columns a result with no more regret than this might move."""
        count = len(self._boundary.column)
        if not self.applies or self.least_regret > ceiling + NOISE:
            return np.full(count, not self.applies)
        options, first = self._options, len(self._choices.order) + len(self._priced)
        moving = self._keep(ceiling) & (options.choice >= first) & (options.value > 0)
        return marked(options.choice[moving] - first, count)

    def choices_within(self, ceiling: float) -> Choices:
        """What is left of the choices for results with no more regret than this."""
        options, choices, used = self._options, self._choices, self._keep(ceiling)
        count, items = len(choices.order), int(options.item.max(initial=-1)) + 1
        taken = used & (options.choice >= 0) & (options.choice < count)
        low = smallest(options.choice[taken], options.value[taken], count)
        high = largest(options.choice[taken], options.value[taken], count).clip(0)
        item = np.unique(self._regrets.leader[choices.order], return_inverse=True)[1]
        optional = np.bincount(options.item[used], minlength=items)[item] > np.bincount(
            options.choice[taken], minlength=count
        )
        sifted = replace(choices, optional=optional, low_mw=np.minimum(low, high), high_mw=high)
        if not len(self._priced):
            return sifted
        moves = used & (options.choice >= count) & (options.choice < count + len(self._priced))
        end, size = options.item[moves] - count, 2 * len(self._priced)
        least = smallest(end, options.value[moves], size).reshape(-1, 2).max(axis=1)
        most = largest(end, options.value[moves], size).reshape(-1, 2).min(axis=1)
        column = choices.column[self._priced]
        falls, upper = self._regrets.slope[column] < 0, self._program.upper[column]
        low, high = choices.low.copy(), choices.high.copy()
        least = np.minimum(least, most)
        low[self._priced], high[self._priced] = (
            np.where(falls, upper - most, least),
            np.where(falls, upper - least, most),
        )
        return replace(sifted, low=low, high=high)


def _largest_shift(options: _Options, sign: int, budget: float) -> float:
    """No result within the budget adds more MW than this with the items that add any (or takes more away)."""
    adds = np.flatnonzero((sign * options.mw > 0) & (options.regret <= budget + NOISE))
    item, mw, items = options.item[adds], sign * options.mw[adds], int(options.item.max()) + 1
    most, cheapest = largest(item, mw, items), smallest(item, options.regret[adds] / mw, items)
    ranked = np.argsort(cheapest)[: np.count_nonzero(most > 0)]
    spent = np.concatenate([[0], np.cumsum(most[ranked] * cheapest[ranked])])
    return float(np.interp(budget + NOISE, spent, np.concatenate([[0], np.cumsum(most[ranked])])))
