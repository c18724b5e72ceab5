"""aFRR prices (rule A5)."""

from collections import defaultdict
from operator import add

import numpy as np
from numpy.typing import NDArray

from engine.model.auction import Grid
from engine.model.bid_table import Floats, Mask
from engine.model.merit_order import Stack

Zones = NDArray[np.intp]
"""[cycle, area]: a number that the areas of one zone in one cycle share."""

_NO_ROOM_MW = 5e-6
"""Flows are kept to the watt, so a sum of several may miss a full limit by a few."""


def full_limits(grid: Grid, flow_mw: Floats) -> Mask:
    """[cycle, limit]: which shared limits have no room in one of their directions."""
    used = flow_mw @ grid.limit_shares.T
    full: Mask = (used > grid.limit_forward_mw - _NO_ROOM_MW) | (-used > grid.limit_backward_mw - _NO_ROOM_MW)
    return full


def _zones(grid: Grid, flow_mw: Floats, borders: Mask) -> Zones:
    """The areas that these borders join with room both ways, within their capacity and every shared limit."""
    room = borders & (flow_mw < grid.forward_mw) & (-flow_mw < grid.backward_mw)
    full = full_limits(grid, flow_mw)
    held = full @ (grid.limit_shares != 0)
    cycles, joining = np.nonzero(room & ~held)
    areas = len(grid.areas)
    one, other = cycles * areas + grid.origin[joining], cycles * areas + grid.destination[joining]
    zone = np.arange(len(flow_mw) * areas)
    while (zone[one] != zone[other]).any():
        np.minimum.at(zone, np.maximum(zone[one], zone[other]), np.minimum(zone[one], zone[other]))
        while (zone[zone] != zone).any():
            zone = zone[zone]
    zones = zone.reshape(len(flow_mw), areas)
    for cycle in np.flatnonzero((room & held).any(axis=1)):
        crossing = room[cycle] & held[cycle]
        origins, destinations = (zones[cycle, end[crossing]].tolist() for end in (grid.origin, grid.destination))
        joined = _joined_in_transit(origins, destinations, grid.limit_shares[full[cycle]][:, crossing].T.tolist())
        zones[cycle] = [joined.get(zone, zone) for zone in zones[cycle].tolist()]
    return zones


def _joined_in_transit(origins: list[int], destinations: list[int], shares: list[list[float]]) -> dict[int, int]:
    """The zone that each zone joins: a way that crosses a full limit and comes back takes none of its room."""
    ways = defaultdict(list)
    for origin, destination, share in zip(origins, destinations, shares, strict=True):
        ways[origin].append((destination, share))
        ways[destination].append((origin, [-part for part in share]))
    joined: dict[int, int] = {}
    for first in sorted(ways):
        if first in joined:
            continue
        queue, zone_at = [(first, (0.0,) * len(shares[0]))], dict[tuple[float, ...], int]()
        for zone, crossed in queue:
            if zone not in joined:
                joined[zone] = zone_at.setdefault(crossed, zone)
                queue += [(neighbour, tuple(map(add, crossed, share))) for neighbour, share in ways[zone]]
    return joined


def _highest_in(zones: Zones, values: Floats) -> Floats:
    """[cycle, area, …]: the highest value, NaN aside, in each area's zone."""
    flat = values.reshape(zones.size, *values.shape[2:])
    highest = np.full(flat.shape, np.nan)
    np.fmax.at(highest, zones.ravel(), flat)
    return highest[zones]


def netting_only(grid: Grid) -> Mask:
    return np.array([area.netting_only for area in grid.areas], bool)


def among_members(grid: Grid) -> Mask:
    """The borders that bids may cross: none does through a `netting_only` area (rule A4)."""
    outside = netting_only(grid)
    return ~outside[grid.origin] & ~outside[grid.destination]


def price_zones(grid: Grid, flow_mw: Floats) -> Zones:
    return _zones(grid, flow_mw, among_members(grid))


def member_prices(grid: Grid, stacks: tuple[Stack, ...], depth_mw: Floats, flow_mw: Floats) -> Floats:
    """[cycle, area]: the marginal selected bid of each zone, or else the middle of its best bids."""
    # In cents, and signed so that the highest decides: selected up, selected down, best up, best down.
    bounds = np.full((len(flow_mw), len(grid.areas), 4), np.nan)
    if stacks:
        area, sign = np.array([(stack.area, stack.sign) for stack in stacks]).T
        last = [stack.price[stack.last_selected(depth)] for stack, depth in zip(stacks, depth_mw.T, strict=True)]
        marginal = np.where(depth_mw > 0, np.rint(np.transpose(last) * sign * 100), np.nan)
        best = np.rint([-stack.sign * stack.price[0] * 100 for stack in stacks])
        cycle, side = np.arange(len(flow_mw))[:, None], (sign < 0).astype(np.intp)
        np.fmax.at(bounds, (cycle, area, side), marginal)
        np.fmax.at(bounds, (cycle, area, side + 2), np.broadcast_to(best, marginal.shape))
    bounds = _highest_in(price_zones(grid, flow_mw), bounds) * (1, -1, -1, 1)
    price, lowest_down, best_up, best_down = np.moveaxis(bounds, 2, 0)
    for otherwise in (lowest_down, np.floor((best_up + best_down + 1) / 2), best_up, best_down):
        price = np.where(np.isnan(price), otherwise, price)
    return np.asarray(price / 100 + 0.0)


def with_netting_only_prices(grid: Grid, price: Floats, flow_mw: Floats) -> Floats:
    """A `netting_only` area shares the price of the members that it is joined to, if they have one between them."""
    zones = _zones(grid, flow_mw, ~among_members(grid))
    highest, lowest = (sign * _highest_in(zones, sign * price) for sign in (1, -1))
    return np.where(netting_only(grid) & (highest == lowest), highest, price)
