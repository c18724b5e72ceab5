"""The least regret of some zones together, each within a budget of its own."""

from bisect import bisect_right
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from math import inf

from engine.clearing.zonal.branching import Branching
from engine.clearing.zonal.forest import Link, Pools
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


def free_ends(zone: Zone) -> list[LineEnd]:
    """A zone's lines, as if its neighbours gave all help at any price."""
    return [
        LineEnd(line, line.origin if line.origin in zone.nodes else line.destination, 1, line.backward_room, _ANY_PRICE)
        for line in zone.outer
    ]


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


@dataclass(eq=False)
class Cluster:
    zones: list[Zone]
    least: float = 0.0
    """No optimum of the auction regrets less here."""
    parts: tuple["Cluster", ...] = ()
    """The two that it was joined from."""
    solved: bool = False
    optimum: Optimum | None = None
    """None where the relaxation stands."""
    ends: list[LineEnd] = field(default_factory=list)

    @property
    def moved_ends(self) -> list[LineEnd]:
        """The lines out of the cluster that one of its best results moves."""
        return [end for end in self.ends if self.optimum and end.line.line in self.optimum.moved_lines]

    def joined(self, other: "Cluster") -> "Cluster":
        zones = sorted(self.zones + other.zones, key=lambda zone: zone.nodes)
        return Cluster(zones, self.least + other.least, (self, other))

    def regret_outside(self, zones: set[Zone]) -> float:
        """What its other zones are sure to regret."""
        return self.least if zones.isdisjoint(self.zones) else sum(part.regret_outside(zones) for part in self.parts)

    def budgets(self, ceiling: float) -> dict[Zone, float]:
        return {zone: ceiling - self.regret_outside({zone}) for zone in self.zones}


def optimum_of(cluster: Cluster, ends: list[LineEnd], ceiling: float, menu: Menu, effort: Effort) -> Optimum | None:
    """None if every result regrets more than the ceiling."""
    pools: list[Pool] = []
    zones: list[Zone] = []
    for zone, budget in cluster.budgets(ceiling).items():
        singles = []
        for node in zone.nodes:
            offers = [(item, item.moves) for item in menu.within(node, budget)]
            offers += [end.offer for end in ends if end.node == node]
            reach = menu.prices_at(node, budget)
            singles.append(Pool([node], open_moves(offers, budget, reach), reach, budget, 0))
        pools += (found := pools_of(singles, zone.room, budget))
        zones += [zone] * len(found)
    links, inner = _links(pools, cluster.zones, ends)
    if inner:
        pools = [replace(pool, offers=[each for each in pool.offers if each[0].line not in inner]) for pool in pools]
    prices, tables = price_levels(pools), []
    for pool in pools:
        tables.append(PoolTable(pool, prices, effort))
        if tables[-1].table is None:
            return None
    root = max(range(len(pools)), key=lambda pool: len(pools[pool].offers))
    liked = [bisect_right(prices, zone.price) - 1 for zone in zones]

    @cache
    def elsewhere(some: Pools) -> float:
        return cluster.regret_outside({zone for pool, zone in enumerate(zones) if some >> pool & 1})

    branching = Branching([each.table for each in tables if each.table], liked, root, ceiling, elsewhere, effort)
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
