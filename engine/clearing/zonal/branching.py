"""The least regret of pools whose links form loops, by branching until a tree of them is enough."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from math import inf
from typing import NamedTuple

import numpy as np

from engine.clearing.zonal.forest import Branch, Link, Pools, Stop
from engine.clearing.zonal.tables import SAME, Effort, State, Table

_WORTH_REMEMBERING = 10_000_000
"""Cells."""


class Scope(NamedTuple):
    """The flows and price levels that one branch of the search allows."""

    links: tuple[Link, ...]
    levels: tuple[range, ...]


class Tree:
    """A spanning tree of the links that can move most. The others are `loose`."""

    def __init__(self, links: tuple[Link, ...], pools: int, root: int) -> None:
        label = list(range(pools))
        self.loose: list[int] = []
        near: list[list[tuple[int, Link]]] = [[] for _ in label]
        for index in sorted(range(len(links)), key=lambda index: _stiffness(links[index])):
            link = links[index]
            if (one := label[link.origin]) == (other := label[link.destination]):
                self.loose.append(index)
                continue
            label = [one if each == other else each for each in label]
            near[link.destination].append((index, link))
            near[link.origin].append((index, link.reversed()))
        self.upward: dict[int, tuple[int, Link]] = {}
        """For each pool but the root, the link towards the root and its place."""
        self.from_root = [root]
        for pool in self.from_root:
            for index, link in near[pool]:
                if link.origin != root and link.origin not in self.upward:
                    self.upward[link.origin] = index, link
                    self.from_root.append(link.origin)

    def path(self, start: int, end: int) -> list[tuple[int, Link]]:
        rising, falling = self._to_root(start), self._to_root(end)
        while rising and falling and rising[-1] == falling[-1]:
            rising.pop()
            falling.pop()
        return rising + [(index, link.reversed()) for index, link in falling]

    def _to_root(self, pool: int) -> list[tuple[int, Link]]:
        steps = []
        while step := self.upward.get(pool):
            steps.append(step)
            pool = step[1].destination
        return steps


def _stiffness(link: Link) -> tuple[bool, float, int]:
    return link.least_mw == link.most_mw, abs(link.per_mw), link.least_mw - link.most_mw


@dataclass
class Branching:
    """`best` holds trees that between them reach every optimum, and `regret` its regret, if within the ceiling."""

    tables: list[Table]
    liked: list[int]
    """Each pool's price level in the relaxation."""
    root: int
    ceiling: float
    elsewhere: Callable[[Pools], float]
    """What all other pools are sure to regret."""
    effort: Effort
    regret: float = inf
    best: list[Branch] = field(default_factory=list)
    _known: dict[object, Branch | None] = field(default_factory=dict)
    _known_cells: int = 0

    def search(self, links: tuple[Link, ...]) -> None:
        waiting = [(0.0, Scope(links, tuple(table.levels for table in self.tables)))]
        while waiting:
            bound, scope = waiting.pop()
            if bound <= min(self.regret, self.ceiling) + SAME:
                waiting += reversed(self._narrower(scope, bound))

    def _narrower(self, scope: Scope, bound: float) -> list[tuple[float, Scope]]:
        self.effort.spend(0, len(scope.links))
        if not _can_balance(scope.links, self.tables):
            return []
        tree = Tree(scope.links, len(self.tables), self.root)
        for index in tree.loose:
            if not (link := scope.links[index]).per_mw and link.least_mw < link.most_mw:
                return [(bound, each) for each in _with_a_full_link(scope, tree, index)]
        if (trunk := self._trunk(scope, tree)) is None:
            return []
        if (bound := float(trunk.table.regret.min())) > min(self.regret, self.ceiling) + SAME:
            return []
        if tree.loose and (scopes := self._against_a_breach(scope, tree, trunk)) is not None:
            return [(bound, each) for each in scopes]
        self.best = [trunk] if bound < self.regret - SAME else [*self.best, trunk]
        self.regret = min(bound, self.regret)
        return []

    def _trunk(self, scope: Scope, tree: Tree) -> Branch | None:
        """Each end of a loose link chooses its flow alone, for its share of the regret."""
        sources: list[list[tuple[Link, range | Branch]]] = [[] for _ in self.tables]
        for index in tree.loose:
            for link in (scope.links[index], scope.links[index].reversed()):
                half = link._replace(per_mw=link.per_mw * (1 - link.share))
                sources[link.destination].append((half, scope.levels[link.origin]))
        for pool in reversed(tree.from_root):
            upward = tree.upward.get(pool)
            exports = (upward[1].least_mw, upward[1].most_mw) if upward else (0, 0)
            key = pool, scope.levels[pool], exports, *sources[pool]
            if key not in self._known:
                self._remember(key, self._branch(pool, scope.levels[pool], sources[pool], exports))
            if (branch := self._known[key]) is None or upward is None:
                break
            sources[upward[1].destination].append((upward[1], branch))
        return branch

    def _remember(self, key: object, branch: Branch | None) -> None:
        if self._known_cells > _WORTH_REMEMBERING:
            self._known, self._known_cells = {}, 0
        self._known[key] = branch
        self._known_cells += (
            sum(step.before.regret.size + step.incoming.regret.size for step in branch.steps) if branch else 0
        )

    def _branch(
        self, pool: int, levels: range, sources: list[tuple[Link, range | Branch]], exports: tuple[int, int]
    ) -> Branch | None:
        own = self.tables[pool]
        if (part := own.part(levels, own.mw, own.most_mw)) is None:
            return None
        tables: list[tuple[Link, Table, Branch | None]] = [
            (link, source.table, source) if isinstance(source, Branch) else (link, _indifferent(link, source), None)
            for link, source in sources
        ]
        return Branch.of(pool, part, tables, exports, self._budget, self.effort)

    def _budget(self, pools: Pools) -> float:
        return min(self.ceiling, self.regret) - self.elsewhere(pools)

    def best_states(self) -> dict[int, set[State]]:
        """For each pool, the states that it has in some optimum."""
        states: dict[int, set[State]] = {}
        for trunk in self.best:
            for pool, levels, mw, _ in self._stops(trunk, None):
                self.effort.spend(len(levels), 10)
                states.setdefault(pool, set()).update(zip(levels.tolist(), mw.tolist(), strict=True))
        return states

    def _stops(self, trunk: Branch, liked: list[int] | None) -> Iterator[Stop]:
        regret = trunk.table.regret[:, 0]
        levels = np.flatnonzero(regret <= regret.min() + SAME) + trunk.table.level
        return trunk.stops(levels, np.zeros_like(levels), liked)

    def _against_a_breach(self, scope: Scope, tree: Tree, trunk: Branch) -> list[Scope] | None:
        """Narrower scopes where the two ends of a loose link disagree in one best result, and None where none do."""
        stops = list(self._stops(trunk, self.liked))
        level = {stop.pool: stop.levels.item(0) for stop in stops}
        flow = {(link.origin, link.destination): mw for stop in stops for link, mw in stop.flows}
        for index in tree.loose:
            origin, destination, *_ = link = scope.links[index]
            mw = flow[origin, destination]
            if mw == -flow[destination, origin] and link.allows(mw, level[origin], level[destination]):
                continue
            if link.least_mw < link.most_mw:
                return _with_a_full_link(scope, tree, index)
            dearer, cheaper = sorted((origin, destination), key=level.__getitem__, reverse=True)
            return _by_price(scope, dearer, cheaper, (level[dearer] + level[cheaper] + 1) // 2)
        return None


def _can_balance(links: tuple[Link, ...], tables: list[Table]) -> bool:
    """False where narrowing each link's flow to what its two pools can make up leaves no flow at all."""
    least, most = [link.least_mw for link in links], [link.most_mw for link in links]
    up, down = [table.most_mw for table in tables], [-table.mw for table in tables]
    for origin, destination, least_mw, most_mw, *_ in links:
        up[origin] -= least_mw
        down[origin] += most_mw
        up[destination] += most_mw
        down[destination] -= least_mw
    narrowed = len(links) >= len(tables)
    while narrowed:
        narrowed = False
        for index, link in enumerate(links):
            origin, destination = link[:2]
            if (room := min(up[origin], down[destination])) < 0:
                return False
            if (excess := most[index] - least[index] - room) > 0:
                most[index] -= excess
                down[origin] -= excess
                up[destination] -= excess
                narrowed = True
            if (room := min(down[origin], up[destination])) < 0:
                return False
            if (excess := most[index] - least[index] - room) > 0:
                least[index] += excess
                up[origin] -= excess
                down[destination] -= excess
                narrowed = True
    return True


def _indifferent(link: Link, levels: range) -> Table:
    return Table(np.zeros((len(levels), link.most_mw - link.least_mw + 1)), levels.start, link.least_mw)


def _with_a_full_link(scope: Scope, tree: Tree, index: int) -> list[Scope]:
    """Flow can go round a loop until a link is full, and no volume or price changes. Each scope has one fill first."""
    loose = scope.links[index]
    loop = [(index, loose), *tree.path(loose.destination, loose.origin)]
    ways = loop, [(place, link.reversed()) for place, link in loop]
    loop = min(ways, key=lambda way: (way[0][1].per_mw > 0, sum(link.most_mw == link.forward_full for _, link in way)))
    links, scopes = list(scope.links), []
    for place, link in loop:
        if link.most_mw == link.forward_full:
            links[place] = link._replace(least_mw=link.most_mw)
            scopes.append(Scope(tuple(links), scope.levels))
            links[place] = link._replace(most_mw=link.most_mw - 1)
    return scopes


def _by_price(scope: Scope, pool: int, no_cheaper: int, level: int) -> list[Scope]:
    """Either a pool stays below a price level, or both reach it."""
    below, reached = list(scope.levels), list(scope.levels)
    below[pool] = range(below[pool].start, level)
    for each in (pool, no_cheaper):
        reached[each] = range(max(level, reached[each].start), reached[each].stop)
    return [Scope(scope.links, tuple(levels)) for levels in (below, reached) if all(levels)]
