"""aFRR prices (rule A5)."""

import numpy as np

from engine.model.auction import Grid
from engine.model.bid_table import Floats, Mask
from engine.model.merit_order import Stack

_NO_ROOM_MW = 5e-6
"""Flows are kept to the watt, so a sum of several may miss a full limit by a few."""


def full_limits(grid: Grid, flow_mw: Floats) -> Mask:
    """[cycle, limit]: which shared limits have no room in one of their directions."""
    used = flow_mw @ grid.limit_shares.T
    full: Mask = (used > grid.limit_forward_mw - _NO_ROOM_MW) | (-used > grid.limit_backward_mw - _NO_ROOM_MW)
    return full


def room_both_ways(grid: Grid, flow_mw: Floats) -> Mask:
    """[cycle, border]: whether the flow could rise and fall, within the border's capacity and every shared limit."""
    held = full_limits(grid, flow_mw) @ (grid.limit_shares != 0)
    room: Mask = (flow_mw < grid.forward_mw) & (-flow_mw < grid.backward_mw) & ~held
    return room


def _highest_among_joined(grid: Grid, joins: Mask, values: Floats) -> Floats:
    """[cycle, area, …]: the highest value among the areas that `joins` [cycle, border] link to each. NaN is no value."""
    cycle, border = np.nonzero(joins)
    areas = len(grid.areas)
    one, other = cycle * areas + grid.origin[border], cycle * areas + grid.destination[border]
    zone = np.arange(len(joins) * areas)
    while (zone[one] != zone[other]).any():
        np.minimum.at(zone, np.maximum(zone[one], zone[other]), np.minimum(zone[one], zone[other]))
        while (zone[zone] != zone).any():
            zone = zone[zone]
    flat = values.reshape(len(zone), *values.shape[2:])
    highest = np.full(flat.shape, np.nan)
    np.fmax.at(highest, zone, flat)
    return highest[zone].reshape(values.shape)


def member_joins(grid: Grid, flow_mw: Floats) -> Mask:
    """[cycle, border]: the borders over which members share a price. No bid crosses a `netting_only` area."""
    outside = np.array([area.netting_only for area in grid.areas], bool)
    return room_both_ways(grid, flow_mw) & ~outside[grid.origin] & ~outside[grid.destination]


def price_zone(grid: Grid, flow_mw: Floats, area: int) -> list[int]:
    """The areas that share their price with one area, given one cycle's flows."""
    marked = np.zeros((1, len(grid.areas)))
    marked[0, area] = 1
    return np.flatnonzero(_highest_among_joined(grid, member_joins(grid, flow_mw[None]), marked)).tolist()


def member_prices(grid: Grid, stacks: tuple[Stack, ...], depth_mw: Floats, flow_mw: Floats) -> Floats:
    """[cycle, area]: the marginal selected bid of each zone, or else the middle of its best bids."""
    # In cents, and signed so that the highest decides: selected up, selected down, best up, best down.
    bounds = np.full((len(flow_mw), len(grid.areas), 4), np.nan)
    for stack, depth in zip(stacks, depth_mw.T, strict=True):
        cost, side = np.rint(stack.price * stack.sign * 100), int(stack.sign < 0)
        selected, best = bounds[:, stack.area, side], bounds[:, stack.area, 2 + side]
        np.fmax(selected, np.where(depth > 0, cost[stack.last_selected(depth)], np.nan), out=selected)
        np.fmax(best, -cost[0], out=best)
    bounds = _highest_among_joined(grid, member_joins(grid, flow_mw), bounds) * (1, -1, -1, 1)
    price, lowest_down, best_up, best_down = np.moveaxis(bounds, 2, 0)
    for otherwise in (lowest_down, np.floor((best_up + best_down + 1) / 2), best_up, best_down):
        price = np.where(np.isnan(price), otherwise, price)
    return np.asarray(price / 100 + 0.0)


def with_netting_only_prices(grid: Grid, price: Floats, flow_mw: Floats) -> Floats:
    """A `netting_only` area shares the price of the members that it is joined to, if they have one between them."""
    outside = np.array([area.netting_only for area in grid.areas], bool)
    joins = room_both_ways(grid, flow_mw) & (outside[grid.origin] | outside[grid.destination])
    highest, lowest = (sign * _highest_among_joined(grid, joins, sign * price) for sign in (1, -1))
    return np.where(outside & (highest == lowest), highest, price)
