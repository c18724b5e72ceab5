"""A pool's least regret for each price level and each change of its supply: a knapsack problem, item by item."""

from bisect import bisect_left, bisect_right
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import groupby
from math import ceil, floor, inf
from operator import itemgetter

import numpy as np

from engine.clearing.arrays import NOISE, Floats
from engine.clearing.zonal.items import Item, Move
from engine.clearing.zonal.pools import Offer, Pool
from engine.clearing.zonal.tables import SAME, Effort, State, Table, slide, unreached

Picks = dict[Item, set[tuple[Move, int]]]
"""For the items that move, or might as well, each move with its MW."""
_PASSES, _TRACING = 4, 200
"""Counted in cells: what a move costs for each cell, and for each of its MW on the way back."""
_WORTH_KEEPING = 300_000
"""The steps of a larger table are made again for the way back, at the price levels that it takes."""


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
        self.table: Table | None = None
        self._pool, self._effort, self._level = pool, effort, bisect_left(prices, pool.prices[0])
        self._prices = prices[self._level : bisect_right(prices, pool.prices[1])]
        if not self._prices or not all(moves for _, moves in pool.offers):
            return
        self._offers = sorted((each for each in pool.offers if self._matters(each[1])), key=_least_change)
        regrets = self._item_by_item(self._prices)
        if len(self._prices) * (2 * pool.shift_mw + 1) * len(self._offers) <= _WORTH_KEEPING:
            self._steps = list(regrets)
            regret = self._steps[-1]
        else:
            self._steps, regret = [], deque(regrets, 1)[0]
        self.table = Table(regret, self._level, -pool.shift_mw).trimmed(pool.budget)

    def _matters(self, moves: list[Move]) -> bool:
        move = moves[0]
        limits_the_price = move.floor > self._prices[0] or move.ceiling < self._prices[-1]
        return len(moves) > 1 or move.least != 0 or move.cheapest > NOISE or limits_the_price

    def _item_by_item(self, prices: list[float]) -> Iterator[Floats]:
        """The least regrets before the first item, and after each."""
        regret = unreached(len(prices), 2 * self._pool.shift_mw + 1)
        regret[:, self._pool.shift_mw] = 0
        self._effort.spend(_PASSES * regret.size, sum(len(moves) for _, moves in self._offers))
        yield regret
        for _, moves in self._offers:
            yield (regret := self._with_item(regret, prices, moves))

    def _with_item(self, before: Floats, prices: list[float], moves: list[Move]) -> Floats:
        shift_mw, budget, width = self._pool.shift_mw, self._pool.budget + SAME, before.shape[1]
        after = np.empty_like(before)
        after.fill(inf)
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

    def picks(self, states: set[State]) -> Picks:
        """The moves that reach these states with the least regret."""
        picks: Picks = {}
        for level, group in groupby(sorted(states), itemgetter(0)):
            row = level - self._level
            steps = self._steps or list(self._item_by_item([self._prices[row]]))
            columns = [mw + self._pool.shift_mw for _, mw in group]
            self._trace(steps, row if self._steps else 0, self._prices[row], columns, picks)
        return picks

    def _trace(self, steps: list[Floats], row: int, price: float, columns: list[int], picks: Picks) -> None:
        """Walk back from the last item, and add every move that leads to a column at its least regret."""
        widest, reached = 2 * self._pool.shift_mw, {column: steps[-1].item(row, column) + SAME for column in columns}
        for (item, moves), before in zip(reversed(self._offers), steps[-2::-1], strict=True):
            earlier, picked, tried = {}, picks.setdefault(item, set()), 0
            for column, left in reached.items():
                for move in moves:
                    least, most, regret, per_mw, cheapest, lowest, highest, _ = move
                    if cheapest <= left and lowest <= price <= highest:
                        tried += most - least
                        for mw in range(max(least, column - widest), min(most, column) + 1):
                            if (rest := before.item(row, column - mw)) + regret + per_mw * (mw - least) <= left:
                                earlier[column - mw] = rest + SAME
                                picked.add((move, mw))
            reached = earlier
            if tried:
                self._effort.spend(_TRACING * tried)


def _least_change(offer: Offer) -> float:
    moves = offer[1]
    return sorted([move.cheapest for move in moves])[1] if len(moves) > 1 else 0.0
