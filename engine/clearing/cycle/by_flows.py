"""The fast path: clear all areas as one, and split them wherever the borders cannot carry the result.

One scale of levels orders all that an area can do about its balance. From low to high: leave a surplus unmet, select
downward bids, do nothing, select upward bids, leave a deficit unmet. Taking the steps nearest to "nothing" first is
the order of rule A2: most demand met, least volume, most surplus. Costs are convex on this scale, so a set of areas
whose export does not fit is cut off at a level of its own in an optimum too (Fujishige's decomposition).
"""

from bisect import bisect_left, bisect_right
from typing import NamedTuple

from engine.clearing.cycle.problem import Book, Room, Selection
from engine.clearing.cycle.routing import Network, cheapest_flows

_BID = 10**9
"""A bid's level is its sign times this plus its cost, which is at most 10⁸ cents either way."""
_SHORT = 2 * _BID
_HUB = -1


class _Region(NamedTuple):
    areas: list[int]
    floor: int = -_SHORT
    ceiling: int = _SHORT


class _Supply:
    """What the areas put into the network at each level, given one cycle's demand."""

    def __init__(self, book: Book, demand: list[int], unclaimed: list[int] | None) -> None:
        self.book, self.demand, self.unclaimed = book, demand, unclaimed
        self.usable = [curve.depth[-1] for curve in book.curves]
        for sign, areas, curves in book.local_groups:
            own_demand = sum(max(sign * demand[area], 0) for area in areas)
            for curve in curves:
                self.usable[curve] = min(self.usable[curve], own_demand)

    def offered(self, area: int, sign: int) -> int:
        return sum([self.usable[curve] for curve in self.book.curves_in[sign][area]])

    def level(self, areas: list[int], need: int) -> int:
        """The level nearest to 0 at which these areas together cover a signed need."""
        if not need:
            return 0
        sign, book = (1 if need > 0 else -1), self.book
        steps = [
            (book.curves[n].cost, book.curves[n].depth, self.usable[n])
            for area in areas
            for n in book.curves_in[sign][area]
        ]

        def offered_up_to(cost: int) -> int:
            total = 0
            for costs, depths, usable in steps:
                depth = depths[bisect_right(costs, cost)]
                total += depth if depth < usable else usable
            return total

        costs = steps[0][0] if len(steps) == 1 else book.costs[sign]
        place = bisect_left(costs, abs(need), key=offered_up_to)
        return sign * (_BID + costs[place] if place < len(costs) else _SHORT)

    def depths(self, area: int, level: int) -> list[tuple[int, int, int]]:
        """Each curve that a level reaches, with its depth before and after the bids that stand at that level."""
        found, cost = [], abs(level) - _BID
        for number in self.book.curves_in[1 if level > 0 else -1][area]:
            curve, usable = self.book.curves[number], self.usable[number]
            before, after = curve.depth[bisect_left(curve.cost, cost)], curve.depth[bisect_right(curve.cost, cost)]
            found.append((number, min(before, usable), min(after, usable)))
        return found

    def bounds(self, area: int, level: int) -> tuple[int, int]:
        """The least and most that an area's bids put in at a level; negative for downward bids."""
        least = most = 0
        for _, before, after in self.depths(area, level):
            least += before
            most += after
        return (least, most) if level > 0 else (-most, -least)

    def cover(self, areas: list[int], level: int, need: int) -> list[int] | None:
        """One way for the areas to cover a need at its level. Demand left unmet counts as put in."""
        if abs(level) == _SHORT:
            return self._shortage(areas, level // _SHORT, abs(need))
        bounds = [self.bounds(area, level) for area in areas]
        rest, amounts = need - sum(least for least, _ in bounds), []
        for least, most in bounds:
            amounts.append(least + (more := max(0, min(rest, most - least))))
            rest -= more
        return None if rest else amounts

    def _shortage(self, areas: list[int], sign: int, need: int) -> list[int] | None:
        """Bids serve their own area first, and all go short in proportion to what that leaves unmet (rule A3)."""
        offered = [self.offered(area, sign) for area in areas]
        unmet = [max(0, sign * self.demand[area] - own) for area, own in zip(areas, offered, strict=True)]
        if self.unclaimed:
            unmet = [min(most, self.unclaimed[area]) for area, most in zip(areas, unmet, strict=True)]
        missing, total, amounts = need - sum(offered), sum(unmet), []
        if not 0 <= missing <= total:
            return None
        for own, weight in zip(offered, unmet, strict=True):
            share = weight and missing * weight // total
            missing, total = missing - share, total - weight
            amounts.append(sign * (own + share))
        return amounts


def select_by_flows(book: Book, room: Room, demand: list[int], unclaimed: list[int] | None = None) -> Selection | None:
    """The optimum, or None where a shared limit, a priority or `local_only` bids make the cycle more than a network.

    `unclaimed` is how much of each demand the priorities of rule A3 leave open, if that is known.
    """
    supply, network = _Supply(book, demand, unclaimed), Network(room, len(demand))
    if (levels := _levels(supply, network)) is None:
        return None
    put_in, flow = _least_exchange(supply, network, levels)
    depth, met = [0] * len(book.curves), list(demand)
    for area, level in enumerate(levels):
        depths = supply.depths(area, level)
        rest = abs(put_in[area]) - sum(before for _, before, _ in depths)
        for curve, before, after in depths:
            depth[curve] = before + min(rest, after - before)
            rest -= depth[curve] - before
        met[area] -= rest if level > 0 else -rest
    selection = Selection(depth, met, flow)
    if unclaimed is None and _priorities_matter(book, demand, met):
        return None
    return selection if _within_limits(book, room, selection) else None


def _levels(supply: _Supply, network: Network) -> list[int] | None:
    """Each area's level. The network is left with flows that are optimal, but for the amount of exchange."""
    demand, export = supply.demand, network.export
    levels, regions = [0] * len(demand), [_Region(list(range(len(demand))))]
    while regions:
        areas, floor, ceiling = regions.pop()
        needs = [demand[area] + export[area] for area in areas]
        level = min(max(supply.level(areas, sum(needs)), floor), ceiling)
        if (amounts := supply.cover(areas, level, sum(needs))) is None:
            return None
        excess = {area: amount - need for area, amount, need in zip(areas, amounts, needs, strict=True)}
        if exporters := network.spread(excess):
            regions.append(_Region([area for area in areas if area in exporters], floor, level))
            regions.append(_Region([area for area in areas if area not in exporters], level, ceiling))
        else:
            for area in areas:
                levels[area] = level
    return levels


def _least_exchange(supply: _Supply, network: Network, levels: list[int]) -> tuple[list[int], list[int]]:
    """What each area puts in, and the flows, with least exchange among all optima (rule A2).

    Borders between levels stay full. Within a level flows are free, and so is the choice among bids at that level,
    which a hub hands out at no cost.
    """
    room, demand = network.room, supply.demand
    flow = [network.flow(border) for border in range(len(room.origin))]
    put_in = [need + export for need, export in zip(demand, network.export, strict=True)]
    free: dict[int, list[int]] = {}
    for border, (origin, destination) in enumerate(zip(room.origin, room.destination, strict=True)):
        if levels[origin] == levels[destination] and room.lowest[border] < room.highest[border]:
            free.setdefault(levels[origin], []).append(border)
    for level, borders in free.items():
        excess: dict[int, int] = {}
        links = []
        for border in borders:
            origin, destination = room.origin[border], room.destination[border]
            excess[origin] = excess.get(origin, 0) + flow[border]
            excess[destination] = excess.get(destination, 0) - flow[border]
            links += [(origin, destination, room.highest[border], 1), (destination, origin, -room.lowest[border], 1)]
        choices = []
        for area in sorted(excess) if 0 < abs(level) < _SHORT else ():
            least, most = supply.bounds(area, level)
            if least < most:
                excess[area] -= put_in[area] - least
                put_in[area] = least
                choices.append(area)
                links.append((_HUB, area, most - least, 0))
        carried = cheapest_flows(excess | {_HUB: -sum(excess.values())}, links)
        for place, border in enumerate(borders):
            flow[border] = carried[2 * place] - carried[2 * place + 1]
        for area, amount in zip(choices, carried[2 * len(borders) :], strict=True):
            put_in[area] += amount
    return put_in, flow


def _priorities_matter(book: Book, demand: list[int], met: list[int]) -> bool:
    """Whether several areas are short, and one of them has a claim on another's bids."""
    for sign in (1, -1):
        short = [area for area, need in enumerate(demand) if sign * (need - met[area]) > 0]
        if len(short) > 1 and any((sign, area) in book.privileged for area in short):
            return True
    return False


def _within_limits(book: Book, room: Room, selection: Selection) -> bool:
    """Whether the shared limits, and those on `local_only` bids, hold although the network left them out."""
    depth, met, flow = selection
    return all(limit.lowest <= limit.used(flow) <= limit.highest for limit in room.limits) and all(
        sum(depth[curve] for curve in curves) <= sum(max(sign * met[area], 0) for area in areas)
        for sign, areas, curves in book.local_groups
    )
