"""The least regret of some zones together, each within a budget of its own."""

from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf

from engine.clearing.zonal.branching import Branching
from engine.clearing.zonal.forest import Link
from engine.clearing.zonal.items import Item, Menu, moves
from engine.clearing.zonal.pool_table import Picks, PoolTable, price_levels
from engine.clearing.zonal.pools import Offer, Pool, Prices, open_moves, pools_of
from engine.clearing.zonal.tables import Effort
from engine.clearing.zonal.zones import Line, Zone

_ANY_PRICE = -inf, inf


@dataclass(frozen=True)
class LineEnd:
    """What a zone can do with a full line: take up to so many MW off it, for its share of the regret."""

    line: Line
    node: int
    share: float
    most_mw: int
    other_prices: Prices

    @property
    def other_node(self) -> int:
        return self.line.origin + self.line.destination - self.node

    @property
    def offer(self) -> Offer:
        """With room towards the side that was dearer, that side is dearer no longer (rule M5)."""
        per_mw, (lowest, highest) = self.share * self.line.slope, self.other_prices
        if self.node == self.line.origin:
            moving = moves(1, self.most_mw, 0.0, per_mw, (lowest, inf), 0)
        else:
            moving = moves(-self.most_mw, -1, 0.0, -per_mw, (-inf, highest), 0)
        item = Item([*moves(0, 0, 0.0, 0.0, _ANY_PRICE, -1), *moving], line=self.line.line)
        return item, item.moves


@dataclass(frozen=True, eq=False)
class Optimum:
    regret: float
    tables: list[PoolTable]
    branching: Branching

    @cached_property
    def picks(self) -> Picks:
        """Every move that some best result makes."""
        picks: Picks = {}
        for pool, states in self.branching.best_states().items():
            picks |= self.tables[pool].picks(states)
        return picks

    @cached_property
    def moved_lines(self) -> set[int]:
        """The lines out of the cluster that some best result moves."""
        return {item.line for item, picked in self.picks.items() if item.line >= 0 and any(mw for _, mw in picked)}


def optimum_of(
    budgets: dict[Zone, float],
    ends: list[LineEnd],
    ceiling: float,
    menu: Menu,
    price_range: Callable[[int, float], Prices],
    effort: Effort,
) -> Optimum | None:
    """None if every result within the budgets regrets more than the ceiling."""
    pools, liked = [], []
    for zone, budget in budgets.items():
        singles = []
        for node in zone.nodes:
            offers = [(item, item.moves) for item in menu.within(node, budget)]
            offers += [end.offer for end in ends if end.node == node]
            reach = price_range(node, budget)
            singles.append(Pool([node], open_moves(offers, budget, reach), reach, budget, 0))
        pools += (found := pools_of(singles, zone.room, budget))
        liked += [zone.price] * len(found)
    links, inner = _links(pools, list(budgets), ends)
    if inner:
        pools = [replace(pool, offers=[each for each in pool.offers if each[0].line not in inner]) for pool in pools]
    prices, tables = price_levels(pools), []
    for pool in pools:
        tables.append(PoolTable(pool, prices, effort))
        if tables[-1].table is None:
            return None
    root = max(range(len(pools)), key=lambda pool: len(pools[pool].offers))
    levels = [bisect_right(prices, price) - 1 for price in liked]
    branching = Branching([each.table for each in tables if each.table], levels, root, ceiling, effort)
    branching.search(links)
    return Optimum(branching.regret, tables, branching) if branching.best else None


def _links(pools: list[Pool], zones: list[Zone], ends: list[LineEnd]) -> tuple[tuple[Link, ...], set[int]]:
    """The links between the pools, and the lines between zones that they stand for."""
    if len(pools) == 1:
        return (), set()
    place = {node: index for index, pool in enumerate(pools) for node in pool.nodes}
    reach: dict[int, list[int]] = {}
    for pool in pools:
        for item, open_ones in pool.offers:
            if item.line >= 0:
                reach.setdefault(item.line, []).append(max(max(move.most, -move.least) for move in open_ones))
    shares = {end.line.line: end.share for end in ends if end.node == end.line.origin}
    links: dict[tuple[int, int], Link] = {}
    inner: set[int] = set()
    for zone in zones:
        leaving = [line for line in zone.outer if line.origin in zone.nodes and line.destination in place]
        inner.update(line.line for line in leaving)
        for line in zone.inner + leaving:
            most_off = line.backward_room
            if line.slope:
                most_off = min(reach[line.line]) if len(reach.get(line.line, ())) == 2 else 0
            flows = -most_off, line.forward_room, -line.backward_room, line.forward_room
            link = Link(place[line.origin], place[line.destination], *flows, -line.slope, shares.get(line.line, 0.5))
            if link.origin != link.destination:
                link = link if link.origin < link.destination else link.reversed()
                links[link[:2]] = _beside(link, links.get(link[:2]))
    return tuple(links.values()), inner


def _beside(link: Link, other: Link | None) -> Link:
    if other is None:
        return link
    return link._replace(
        least_mw=link.least_mw + other.least_mw,
        most_mw=link.most_mw + other.most_mw,
        backward_full=link.backward_full + other.backward_full,
        forward_full=link.forward_full + other.forward_full,
    )
