"""Clearing aFRR cycles: one step, or three where some areas only take part in netting (rule A4)."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from engine.clearing.cycle import UNITS_PER_MW, Book, Room, Selection, SolverFailure, select
from engine.clearing.cycle.problem import SharedLimit
from engine.model.auction import Grid
from engine.model.bid_table import Floats
from engine.model.cycles import CycleOutcomes
from engine.model.merit_order import MW_DECIMALS, merit_order
from engine.platforms.afrr.prices import member_prices, netting_only, with_netting_only_prices
from engine.platforms.afrr.tender import CycleTender, closed

_book = lru_cache(maxsize=4)(Book)


class _Cycle(NamedTuple):
    final: Selection
    first: Selection
    netted_flow: list[int]
    failed: bool = False


def clear_cycles(tender: CycleTender) -> CycleOutcomes:
    """Clear each cycle on its own inputs alone."""
    grid = tender.grid
    book = _book(grid.areas, merit_order(tender.bids, grid.areas), tender.reserve_shares)
    room = _room(grid)
    cycles = []
    for demand in _units(tender.demand_mw):
        try:
            cycles.append(_three_steps(book, room, demand))
        except SolverFailure:
            cycles.append(_three_steps(book, _room(closed(grid)), demand)._replace(failed=True))
    return _outcomes(tender, book, cycles)


def _three_steps(book: Book, room: Room, demand: list[int]) -> _Cycle:
    """One cycle, with the netting of all areas between two optimisations of the members (aFRR Art. 11(8))."""
    outside = [area.netting_only for area in book.areas]
    idle = [0] * len(room.origin)
    if not any(outside):
        only = select(book, room, demand)
        return _Cycle(only, only, idle)
    members_demand = [0 if out else need for out, need in zip(outside, demand, strict=True)]
    first = select(book, _among_members(room, outside, idle), members_demand)

    corrected = list(demand)
    for origin, destination, flow in zip(room.origin, room.destination, first.flow, strict=True):
        corrected[origin] += flow
        corrected[destination] -= flow
    netting = select(Book(book.areas), _left_after(room, first.flow), corrected)

    # Step three may redo all exchange among members, so their own demands keep their priorities and no flow loops.
    last_demand = [netted if out else need for out, netted, need in zip(outside, netting.met, demand, strict=True)]
    return _Cycle(select(book, _among_members(room, outside, netting.flow), last_demand), first, netting.flow)


def _among_members(room: Room, outside: list[bool], flow: list[int]) -> Room:
    """The room when the borders of `netting_only` areas are held at these flows."""
    lowest, highest = list(room.lowest), list(room.highest)
    for border, ends in enumerate(zip(room.origin, room.destination, strict=True)):
        if outside[ends[0]] or outside[ends[1]]:
            lowest[border] = highest[border] = flow[border]
    return room._replace(lowest=lowest, highest=highest)


def _left_after(room: Room, flow: list[int]) -> Room:
    """The room that these flows leave. A flow one way frees the other way."""
    used = [limit.used(flow) for limit in room.limits]
    return room._replace(
        lowest=[min(lowest - sent, 0) for lowest, sent in zip(room.lowest, flow, strict=True)],
        highest=[max(highest - sent, 0) for highest, sent in zip(room.highest, flow, strict=True)],
        limits=[
            SharedLimit(limit.shares, min(limit.lowest - sent, 0), max(limit.highest - sent, 0))
            for limit, sent in zip(room.limits, used, strict=True)
        ],
    )


def _units(mw: Floats) -> list[list[int]]:
    watts = np.rint(mw * 10**MW_DECIMALS).astype(np.int64)
    units: list[list[int]] = (watts * (UNITS_PER_MW // 10**MW_DECIMALS)).tolist()
    return units


def _mw(units: list[list[int]]) -> Floats:
    mw: Floats = np.round(np.array(units, float) / UNITS_PER_MW, MW_DECIMALS)
    return mw + 0.0  # no negative zero


def _room(grid: Grid) -> Room:
    shares = [{border: int(share) for border, share in enumerate(row) if share} for row in grid.limit_shares.tolist()]
    limits = list(map(SharedLimit, shares, _units(-grid.limit_backward_mw)[0], _units(grid.limit_forward_mw)[0]))
    lowest, highest = _units(-grid.backward_mw)[0], _units(grid.forward_mw)[0]
    return Room(grid.origin.tolist(), grid.destination.tolist(), lowest, highest, limits)


def _outcomes(tender: CycleTender, book: Book, cycles: list[_Cycle]) -> CycleOutcomes:
    grid, outside = tender.grid, netting_only(tender.grid)
    failed = np.array([cycle.failed for cycle in cycles])

    def prices(selections: list[Selection]) -> Floats:
        depth_mw, flow_mw = _mw([one.depth for one in selections]), _mw([one.flow for one in selections])
        price = member_prices(grid, book.stacks, depth_mw, flow_mw)
        if outside.any():
            price = with_netting_only_prices(grid, price, flow_mw)
        if failed.any():
            price[failed] = member_prices(closed(grid), book.stacks, depth_mw[failed], flow_mw[failed])
        return price

    price = prices([cycle.final for cycle in cycles])
    first_price = prices([cycle.first for cycle in cycles]) if outside.any() else price
    selected = np.zeros((2, 2, *price.shape))  # by direction and `local_only`
    for stack, depth_mw in zip(book.stacks, _mw([cycle.final.depth for cycle in cycles]).T, strict=True):
        selected[int(stack.sign < 0), int(stack.local), :, stack.area] = depth_mw
    up_mw, down_mw = np.round(selected.sum(axis=1), MW_DECIMALS)
    return CycleOutcomes(
        at=tender.at,
        demand_mw=tender.demand_mw,
        met_mw=_mw([cycle.final.met for cycle in cycles]),
        up_mw=up_mw,
        down_mw=down_mw,
        price=price,
        flow_mw=_mw([cycle.final.flow for cycle in cycles]),
        netted_flow_mw=_mw([cycle.netted_flow for cycle in cycles]),
        avoided_price=np.where(outside, tender.avoided_price, first_price),
        local_up_mw=selected[0, 1].copy(),
        local_down_mw=selected[1, 1].copy(),
        failed=failed,
    )
