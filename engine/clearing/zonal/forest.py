"""The least regret of pools that are linked as a tree, passed from the leaves to the root."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.clearing.arrays import Ints
from engine.clearing.zonal.tables import SAME, Effort, Table, unreached

Pools = int
"""A set of pools, as one bit for each."""


class Link(NamedTuple):
    """All lines between two pools. Flows are counted from those of the relaxation."""

    origin: int
    destination: int
    least_mw: int
    most_mw: int
    backward_full: int
    forward_full: int
    per_mw: float
    share: float
    """The origin's part of the regret."""

    def reversed(self) -> "Link":
        origin, destination, least_mw, most_mw, backward_full, forward_full, per_mw, share = self
        return Link(destination, origin, -most_mw, -least_mw, -forward_full, -backward_full, -per_mw, 1 - share)

    def allows(self, mw: int, at_origin: int, at_destination: int) -> bool:
        """Rule M5, for price levels."""
        if at_origin == at_destination:
            return True
        return mw == (self.forward_full if at_origin < at_destination else self.backward_full)


def passed(table: Table, link: Link, levels: range) -> Table | None:
    """What the origin's side regrets for each flow, at each of these price levels of the destination (rule M5)."""
    if (sent := table.part(table.levels, link.least_mw, link.most_mw)) is None:
        return None
    regret = unreached(len(levels), sent.regret.shape[1])
    if same := sent.part(levels, sent.mw, sent.most_mw):
        regret[same.level - levels.start : same.levels.stop - levels.start] = same.regret
    if sent.most_mw == link.forward_full and (first := max(sent.level, levels.start)) < levels.stop:
        cheaper = np.minimum.accumulate(sent.regret[:, -1])
        regret[first - levels.start :, -1] = cheaper.take(np.arange(first, levels.stop) - sent.level, mode="clip")
    if sent.mw == link.backward_full and (stop := min(sent.levels.stop, levels.stop)) > levels.start:
        dearer = np.minimum.accumulate(sent.regret[::-1, 0])[::-1]
        regret[: stop - levels.start, 0] = dearer.take(np.arange(levels.start, stop) - sent.level, mode="clip")
    if link.per_mw:
        regret += link.per_mw * np.arange(sent.mw, sent.most_mw + 1)
    return Table(regret, levels.start, sent.mw)


class Step(NamedTuple):
    before: Table
    incoming: Table
    link: Link
    branch: "Branch | None"
    """None where the link is not part of the tree."""


class Stop(NamedTuple):
    """A pool's states in the best results, and the flows that it then takes in."""

    pool: int
    levels: Ints
    mw: Ints
    flows: list[tuple[Link, int]]


@dataclass(frozen=True, eq=False)
class Branch:
    """A pool and all that hangs from it. `table` is by the pool's price level and the MW that they export."""

    pool: int
    pools: Pools
    steps: list[Step]
    table: Table

    @classmethod
    def of(
        cls,
        pool: int,
        own: Table,
        sources: list[tuple[Link, Table, "Branch | None"]],
        exports: tuple[int, int],
        budget: Callable[[Pools], float],
        effort: Effort,
    ) -> "Branch | None":
        pools, incoming = 1 << pool, []
        for link, table, branch in sources:
            effort.spend(table.regret.size, 3)
            sent = passed(table, link, own.levels)
            if (sent := sent and sent.trimmed(budget(pools | (branch.pools if branch else 0)))) is None:
                return None
            incoming.append((sent, link, branch))
        incoming.sort(key=lambda each: each[0].regret.shape[1])
        least = exports[0] - sum(sent.most_mw for sent, _, _ in incoming)
        most = exports[1] - sum(sent.mw for sent, _, _ in incoming)
        first, stop = own.level, own.levels.stop
        for sent, _, _ in incoming:
            first, stop = max(first, sent.level), min(stop, sent.levels.stop)
        steps, total = [], own.part(range(first, stop), least, most)
        for sent, link, branch in incoming:
            if total is None:
                return None
            steps.append(Step(total, sent, link, branch))
            least, most = least + sent.most_mw, most + sent.mw
            pools |= branch.pools if branch else 0
            total = total.plus(sent, least, most, budget(pools), effort)
            total = total and total.trimmed(budget(pools))
        return total and cls(pool, pools, steps, total)

    def stops(self, levels: Ints, mw: Ints, liked: list[int] | None) -> Iterator[Stop]:
        """Every way to these states with the least regret, or with `liked` price levels just one that is near them."""
        if liked is not None:
            nearest = [np.abs(levels - liked[self.pool]).argmin()]
            levels, mw = levels[nearest], mw[nearest]
        after, flows = self.table, []
        for before, incoming, link, branch in reversed(self.steps):
            left = after.regret[levels - after.level, mw - after.mw] + SAME
            column = mw[:, None] - np.arange(incoming.mw, incoming.most_mw + 1) - before.mw
            total = before.regret[levels[:, None] - before.level, column.clip(0, before.regret.shape[1] - 1)]
            total += incoming.regret[levels - incoming.level]
            state, flow = ((total <= left[:, None]) & (column >= 0) & (column < before.regret.shape[1])).nonzero()
            if liked is not None:
                nearest = [np.abs(flow + incoming.mw).argmin()]
                state, flow = state[nearest], flow[nearest]
            levels, flow = levels[state], flow + incoming.mw
            flows.append((link, flow.item(0)))
            if branch is not None:
                yield from branch.stops(*branch._sources(link, incoming, *_distinct(levels, flow)), liked)
            after, (levels, mw) = before, _distinct(levels, mw[state] - flow)
        yield Stop(self.pool, levels, mw, flows)

    def _sources(self, link: Link, passed_on: Table, levels: Ints, mw: Ints) -> tuple[Ints, Ints]:
        table, own = self.table, np.arange(self.table.level, self.table.levels.stop)[:, None]
        left = passed_on.regret[levels - passed_on.level, mw - passed_on.mw] - link.per_mw * mw + SAME
        allowed = (own == levels) | (mw == np.where(own < levels, link.forward_full, link.backward_full))
        level, state = (allowed & (table.regret[:, mw - table.mw] <= left)).nonzero()
        return _distinct(level + table.level, mw[state])


def _distinct(levels: Ints, mw: Ints) -> tuple[Ints, Ints]:
    if len(levels) == 1:
        return levels, mw
    mw, levels = np.divmod(np.unique(mw << 24 | levels), 1 << 24)
    return levels, mw
