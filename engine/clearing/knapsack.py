"""Take one option of each item so that their sizes add up to a target, at the least cost."""

from typing import NamedTuple

import numpy as np

from engine.clearing.arrays import NOISE, Floats, Ints, Mask, changes

_MOST_WORK = 4_000_000
_MANY_ITEMS = 12


class TooLarge(Exception):
    """The tables would cost more time than they can save."""


class _Options(NamedTuple):
    """Sorted by item. `place` is where each stood as given."""

    place: Ints
    item: Ints
    size: Ints
    cost: Floats

    def take(self, kept: Ints) -> "_Options":
        return _Options(self.place[kept], self.item[kept], self.size[kept], self.cost[:, kept])


class _Table(NamedTuple):
    """The least cost of each total from `first` on, as [scenario, total].

    The column at either end is too dear to use, and stands for all totals beyond it.
    """

    cost: Floats
    first: int

    @classmethod
    def trimmed(cls, cost: Floats, first: int, alive: Mask) -> "_Table | None":
        kept = alive[1:-1].nonzero()[0]
        if not len(kept):
            return None
        begin, end = kept.item(0), kept.item(-1) + 3
        cost = cost[:, begin:end]
        cost[:, :: end - begin - 1] = np.inf
        return cls(cost, first + begin)

    @property
    def stop(self) -> int:
        return self.first + int(self.cost.shape[1])


class Knapsack:
    """`cost` is [scenario, option]: all items must be taken in the same scenario, which is free to choose.

    Sizes and costs are never negative. Totals that cost more than the budget are dropped as they arise.
    """

    def __init__(self, item: Ints, size: Ints, cost: Floats, target: int, budget: float) -> None:
        self._count, self._target, self.least_cost = len(item), target, np.inf
        self._steps: list[tuple[Ints, Ints, Floats, int, _Table]] = []
        ranked, allowed = np.argsort(item, kind="stable"), budget + NOISE
        is_first, cost = changes(item[ranked]), cost[:, ranked]
        item, cheapest = is_first.cumsum() - 1, np.minimum.reduceat(cost, is_first.nonzero()[0], axis=1)
        sure = cheapest.sum(axis=1)
        if not (possible := sure <= allowed).any():
            return
        # What each item costs in any case is paid at the start, so that hopeless totals are dropped sooner.
        self._sure, extra = sure[possible, None], cost[possible] - cheapest[possible][:, item]
        options = _Options(ranked, item, size[ranked], extra)
        options = options.take((self._sure + extra <= allowed).any(axis=0).nonzero()[0])
        table, options = self._open(options, allowed)
        self._fill(table, options, allowed)

    def _open(self, options: _Options, allowed: float) -> tuple[_Table, _Options]:
        """A first table of the items whose every change costs over half the budget, and the other items' options.

        At most one of these items leaves its usual option, so one step serves for them all.
        """
        items, self._usual = options.item.item(-1) + 1, None
        if items < _MANY_ITEMS:
            cost = np.full((len(self._sure), 3), np.inf)
            cost[:, 1:2] = self._sure
            return _Table(cost, -1), options
        usual = ~options.cost.any(axis=0)
        cheap = usual | (self._sure + 2 * options.cost <= allowed).any(axis=0)
        one_usual, one_cheap = (np.bincount(options.item[each], minlength=items) == 1 for each in (usual, cheap))
        dear = (one_usual & one_cheap)[options.item]
        self._usual, rare = options.take((dear & usual).nonzero()[0]), options.take((dear & ~usual).nonzero()[0])
        total, instead_of = self._usual.size.sum(), self._usual.size[np.searchsorted(self._usual.item, rare.item)]
        self._rare = rare = _Options(
            np.append(rare.place, -1),
            np.append(rare.item, items),
            np.append(total + rare.size - instead_of, total),
            np.hstack([self._sure + rare.cost, self._sure]),
        )
        """Each single change with the total that it gives, and last of all no change."""
        first = int(rare.size.min()) - 1
        cost = np.full((len(self._sure), rare.size.max() - first + 2), np.inf)
        np.minimum.at(cost, (np.arange(len(cost))[:, None], rare.size - first), rare.cost)
        return _Table(cost, first), options.take((~dear).nonzero()[0])

    def _fill(self, table: _Table, options: _Options, allowed: float) -> None:
        begins = changes(options.item).nonzero()[0]
        smallest, widths = np.minimum.reduceat(options.size, begins), np.maximum.reduceat(options.size, begins)
        dearest = np.maximum.reduceat(options.cost.min(axis=0), begins)
        ends, still_to_come, work = np.append(begins[1:], len(options.item)), int(widths.sum()), 0
        # Cheap and wide items come last, to keep the tables narrow.
        turn = np.argsort(-dearest / (widths - smallest + 1), kind="stable")
        for begin, end, width in zip(begins[turn].tolist(), ends[turn].tolist(), widths[turn].tolist(), strict=True):
            sizes, costs = options.size[begin:end, None], options.cost[:, begin:end, None]
            self._steps.append((options.place[begin:end], sizes, costs, width, table))
            still_to_come -= width
            start, stop = max(table.first, self._target - still_to_come - 1), min(table.stop + width, self._target + 2)
            if (work := work + costs.size * (stop - start) + 5000) > _MOST_WORK:
                raise TooLarge
            reached = table.cost.take(np.arange(start - table.first, stop - table.first) - sizes, axis=1, mode="clip")
            reached += costs
            cost = reached.min(axis=1)
            if (trimmed := _Table.trimmed(cost, start, cost.min(axis=0) <= allowed)) is None:
                return
            table = trimmed
        self._totals = table.cost.take(self._target - table.first, axis=1, mode="clip")
        self.least_cost = float(self._totals.min())

    def options_within(self, slack: float) -> Mask:
        """The options that are part of some choice which costs at most this much more than the least.

        Going back through the items, `rest` holds the least cost of getting from each total to the target.
        """
        ceiling, used = self.least_cost + slack, np.zeros(self._count, np.bool_)
        near = np.flatnonzero(self._totals <= ceiling)
        if not len(near):
            return used
        scenario = slice(near.item(0), near.item(-1) + 1)
        rest = _Table(np.full((scenario.stop - scenario.start, 3), np.inf), self._target - 1)
        rest.cost[:, 1] = 0
        for places, sizes, costs, width, table in reversed(self._steps):
            start, stop = max(table.first, rest.first - width), min(table.stop, rest.stop)
            onward = rest.cost.take(np.arange(start - rest.first, stop - rest.first) + sizes, axis=1, mode="clip")
            onward += costs[scenario]
            so_far = table.cost[scenario, None, start - table.first : stop - table.first]
            fits: Mask = np.logical_or.reduce(onward + so_far <= ceiling)
            used[places] = fits.any(axis=1)
            if (trimmed := _Table.trimmed(onward.min(axis=1), start, np.logical_or.reduce(fits))) is None:
                return used
            rest = trimmed
        if self._usual is not None:
            rare, onward = self._rare, rest.cost.take(self._rare.size - rest.first, axis=1, mode="clip")
            fits = np.logical_or.reduce(onward + rare.cost[scenario] <= ceiling)
            used[rare.place[:-1]] = fits[:-1]
            used[self._usual.place] = np.bincount(rare.item, fits)[self._usual.item] < fits.sum()
        return used
