"""A pool's least regret for each price level and each change of its supply: a knapsack problem, item by item."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from math import ceil, floor, inf

import numpy as np

from engine.clearing.arrays import NOISE, Floats
from engine.clearing.zonal.items import Item, Move
from engine.clearing.zonal.pools import Pool
from engine.clearing.zonal.tables import Effort, State, Table, slide

Picks = dict[Item, set[tuple[Move, int]]]
"""For the items that move, or might as well, each move with its MW."""
_TRACING = 100
"""What trying one MW of a move costs on the way back, counted in cells."""


def price_levels(pools: Iterable[Pool]) -> list[float]:
    """The only prices worth trying. Any other can rise to the next of these without shutting out a consumer."""
    floors, ceilings = {-inf}, {inf}
    for pool in pools:
        lowest, highest = pool.prices
        floors.add(lowest)
        ceilings.add(highest)
        for _, moves in pool.offers:
            for move in moves:
                if move.floor > lowest:
                    floors.add(move.floor)
                elif move.ceiling < highest:
                    ceilings.add(move.ceiling)
    rising = sorted(floors)
    return sorted({rising[bisect_right(rising, ceiling) - 1] for ceiling in ceilings})


class PoolTable:
    """`table` is None when nothing lies within the pool's budget."""

    def __init__(self, pool: Pool, prices: list[float], effort: Effort) -> None:
        self.pool, self._effort = pool, effort
        self.table: Table | None = None
        self._level = bisect_left(prices, pool.prices[0])
        self._prices = prices = prices[self._level : bisect_right(prices, pool.prices[1])]
        self._steps: list[tuple[float, Item, list[Move], Floats]] = []
        offers = []
        for item, moves in pool.offers:
            if not moves or not prices:
                return
            if len(moves) > 1 or moves[0].least or moves[0].cheapest > NOISE or self._binds(moves[0]):
                offers.append((sorted([move.cheapest for move in moves] + [0.0] * (len(moves) == 1))[1], item, moves))
        offers.sort(key=lambda offer: offer[0])
        regret = np.full((len(prices), 2 * pool.shift_mw + 1), np.inf)
        regret[:, pool.shift_mw] = 0
        effort.spend(regret.size, sum(len(moves) for _, _, moves in offers))
        for least, item, moves in offers:
            self._steps.append((least, item, moves, regret))
            regret = self._with_item(regret, moves)
        self._regret = regret
        self.table = Table(regret, self._level, -pool.shift_mw).trimmed(pool.budget)

    def _binds(self, move: Move) -> bool:
        return move.floor > self._prices[0] or move.ceiling < self._prices[-1]

    def _with_item(self, before: Floats, moves: list[Move]) -> Floats:
        prices, shift_mw, budget, width = self._prices, self.pool.shift_mw, self.pool.budget + NOISE, before.shape[1]
        after = np.full(before.shape, np.inf)
        for least, most, regret, per_mw, _, lowest, highest, _ in moves:
            low, high = max(least, -shift_mw), min(most, shift_mw)
            if low < high and per_mw > 0:
                high = min(high, least + floor((budget - regret) / per_mw))
            elif low < high and per_mw < 0:
                low = max(low, least + ceil((budget - regret) / per_mw))
            first, stop = bisect_left(prices, lowest), bisect_right(prices, highest)
            if low > high or first >= stop:
                continue
            moved = before[first:stop]
            if regret := regret + per_mw * (low - least):
                moved = moved + regret
            if low < high:
                moved = slide(moved, high - low + 1, per_mw)
            start, end = max(low, 0), width + min(high, 0)
            kept = after[first:stop, start:end]
            np.minimum(kept, moved[:, start - low : end - low], out=kept)
        return after

    def picks(self, states: Iterable[State]) -> Picks:
        """The moves that reach these states with the least regret."""
        picks: Picks = {}
        shift_mw, prices = self.pool.shift_mw, self._prices
        reached = {(level - self._level, mw + shift_mw): 0.0 for level, mw in states}
        reached = {state: self._regret.item(state) + NOISE for state in reached}
        most_left = max(reached.values())
        for least_change, item, moves, before in reversed(self._steps):
            if least_change > most_left and not (best := min(moves, key=lambda move: move.cheapest)).least:
                picks[item] = {(best, 0)}
                continue
            self._effort.spend(_TRACING * len(reached) * sum(move.most - move.least + 1 for move in moves))
            earlier: dict[State, float] = {}
            picks[item] = set()
            for (row, column), left in reached.items():
                for move in moves:
                    if move.cheapest <= left and move.floor <= prices[row] <= move.ceiling:
                        for mw in range(max(move.least, column - 2 * shift_mw), min(move.most, column) + 1):
                            rest = before.item(row, column - mw)
                            if rest + move.regret_at(mw) <= left:
                                earlier[row, column - mw] = rest + NOISE
                                picks[item].add((move, mw))
            reached, most_left = earlier, max(earlier.values())
        return picks
