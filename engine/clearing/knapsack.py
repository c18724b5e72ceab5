"""Take one option of each item so that their sizes add up to a target, at the least cost."""

import numpy as np

from engine.clearing.arrays import NOISE, Floats, Ints, Mask, changes

_MOST_WORK = 4_000_000


class TooLarge(Exception):
    """The tables would cost more time than they can save."""


class Knapsack:
    """`cost` is [scenario, option]: all items must be taken in the same scenario, which is free to choose.

    Sizes and costs are never negative. Totals that cost more than the budget are dropped as they arise.
    """

    def __init__(self, item: Ints, size: Ints, cost: Floats, target: int, budget: float) -> None:
        self._options, self._target, self.least_cost = len(item), target, np.inf
        self._steps: list[tuple[Ints, Ints, Floats, Floats, int]] = []
        ranked = np.argsort(item, kind="stable")
        begins = np.flatnonzero(changes(item[ranked]))
        size, cost, allowed = size[ranked], cost[:, ranked], budget + NOISE
        cost = cost[np.minimum.reduceat(cost, begins, axis=1).sum(axis=1) <= allowed]
        if not len(cost):
            return
        widths = np.maximum.reduceat(size, begins)
        dearest = np.maximum.reduceat(np.minimum(cost.min(axis=0), budget), begins)
        ends, still_to_come, work = np.append(begins[1:], len(item)), int(widths.sum()), 0
        # Each table has a column too dear to use at either end, which stands for all totals beyond it.
        table, first = np.full((len(cost), 3), np.inf), -1
        table[:, 1] = 0
        turn = np.argsort(-dearest / (widths + 1), kind="stable")  # cheap and wide items last, to keep tables narrow
        for begin, end, width in zip(begins[turn].tolist(), ends[turn].tolist(), widths[turn].tolist(), strict=True):
            sizes, costs = size[begin:end], cost[:, begin:end]
            self._steps.append((ranked[begin:end], sizes, costs, table, first))
            still_to_come -= width
            start, stop = max(0, target - still_to_come - first - 1), min(table.shape[1] + width, target - first + 2)
            if (work := work + costs.size * (stop - start) + 5000) > _MOST_WORK:
                raise TooLarge
            reached = table.take(np.arange(start, stop) - sizes[:, None], axis=1, mode="clip")
            reached += costs[:, :, None]
            table = reached.min(axis=1)
            alive = (table[:, 1:-1].min(axis=0, initial=np.inf) <= allowed).nonzero()[0]
            if not len(alive):
                return
            table, first = table[:, alive[0] : alive[-1] + 3], first + start + alive.item(0)
            table[:, 0] = table[:, -1] = np.inf
        self._totals = table[:, 1]
        self.least_cost = float(self._totals.min())

    def options_within(self, slack: float) -> Mask:
        """The options that are part of some choice which costs at most this much more than the least."""
        ceiling, used = self.least_cost + slack, np.zeros(self._options, np.bool_)
        scenario = np.flatnonzero(self._totals <= ceiling)
        total, spent = np.full(len(scenario), self._target), np.zeros(len(scenario))
        for options, sizes, costs, table, first in reversed(self._steps):
            before, spending = total[:, None] - sizes, costs[scenario] + spent[:, None]
            place = np.minimum(np.maximum(before - first, 0), table.shape[1] - 1)
            state, option = (table[scenario[:, None], place] + spending <= ceiling).nonzero()
            used[options[option]] = True
            merging = len(state) > len(scenario)
            scenario, total, spent = scenario[state], before[state, option], spending[state, option]
            if merging:
                key = total * len(table) + scenario
                ranked = np.lexsort((spent, key))
                ranked = ranked[changes(key[ranked])]
                scenario, total, spent = scenario[ranked], total[ranked], spent[ranked]
        return used
