"""Which cycles of a stretch of time must be cleared, and how their outcomes join the market (rule A1)."""

from dataclasses import dataclass, replace
from datetime import datetime
from math import ceil

import numpy as np
from numpy.typing import NDArray

from engine import capacity
from engine.model.auction import Grid
from engine.model.bid_table import BidTable, Floats, Objects
from engine.model.cycles import CycleOutcomes, Cycles
from engine.model.market import Market
from engine.model.network import ReserveShare
from engine.model.orders import Demand
from engine.model.quarters import CYCLE, QUARTER, Span, quarter_of
from engine.platforms.afrr.demand import demand_at, has_demand

_CAPACITIES = ("forward_mw", "backward_mw", "limit_forward_mw", "limit_backward_mw")


@dataclass(frozen=True, eq=False)
class CycleTender:
    """Everything that decides some cycles of one quarter hour. Arrays are [cycle, area]."""

    start: datetime
    at: NDArray[np.int64]
    """The POSIX seconds of the cycles whose inputs changed."""
    bids: BidTable
    grid: Grid
    reserve_shares: tuple[ReserveShare, ...]
    demand_mw: Floats
    avoided_price: Floats
    in_force: Objects
    proven: bool = True
    """False when the platform has failed, and the grid is closed so that all areas clear alone (rule T9)."""


def cycle_tender(market: Market, span: Span) -> CycleTender | None:
    """The cycles of `span` whose demand, bids or capacity differ from the cycle before; None if there are none.

    The span lies within one quarter hour, and the market holds all earlier cycles.
    """
    start, step = quarter_of(span.start), CYCLE.seconds
    quarter = market.quarters.get(start)
    if quarter is None or not (quarter.cycles or has_demand(quarter)):
        return None
    last = quarter.cycles[-1] if quarter.cycles else None
    first = max(ceil(span.start.timestamp() / step) * step, last.outcomes.at[-1] + step if last else 0)
    seconds = np.arange(first, ceil(min(span.end, start + QUARTER).timestamp()), step, dtype=np.int64)
    if not len(seconds):
        return None
    grid, proven = capacity.grid(market, [start]), "afrr" not in quarter.failing
    demand = demand_at(quarter, market.areas, seconds)
    shares = tuple(sorted(market.reserve_shares, key=lambda row: (row.area, row.from_area, row.direction, row.mw)))
    tender = CycleTender(
        start, seconds, quarter.book("afrr"), grid if proven else closed(grid), shares, *demand, proven
    )

    before = np.full((2, len(grid.areas)), np.nan)
    if last and _continues(last, tender):
        netting_only = [area.netting_only for area in grid.areas]
        before[:] = last.outcomes.demand_mw[-1], np.where(netting_only, last.outcomes.avoided_price[-1], np.nan)
    changed = np.flatnonzero(_differs(demand.mw, before[0]) | _differs(demand.avoided_price, before[1]))
    if not len(changed):
        return None
    mw, avoided_price, in_force = demand.mw[changed], demand.avoided_price[changed], demand.in_force[changed]
    return replace(tender, at=seconds[changed], demand_mw=mw, avoided_price=avoided_price, in_force=in_force)


def closed(grid: Grid) -> Grid:
    """The grid on which all areas clear alone (rule T9)."""
    return replace(grid, forward_mw=np.zeros_like(grid.forward_mw), backward_mw=np.zeros_like(grid.backward_mw))


def _differs(values: Floats, before: Floats) -> NDArray[np.bool_]:
    earlier = np.vstack([before, values[:-1]])
    return np.asarray(((values != earlier) & ~(np.isnan(values) & np.isnan(earlier))).any(axis=1))


def _continues(block: Cycles, tender: CycleTender) -> bool:
    """Whether nothing but the demand has changed since the block."""
    old, new = block.grid, tender.grid
    return (
        (block.proven, block.reserve_shares) == (tender.proven, tender.reserve_shares)
        and (old.areas, old.borders, old.limits) == (new.areas, new.borders, new.limits)
        and all(np.array_equal(getattr(old, name), getattr(new, name)) for name in _CAPACITIES)
        and _same_bids(block.bids, tender.bids)
    )


def _same_bids(old: BidTable, new: BidTable) -> bool:
    if old is new or old == new:
        return True
    return len(old) == len(new) and old.take(np.argsort(old.id)) == new.take(np.argsort(new.id))


def with_cycles(market: Market, tender: CycleTender, outcomes: CycleOutcomes) -> Market:
    """The market after these cycles. They extend the last block if its bids and capacity still hold."""
    blocks = market.quarter(tender.start).cycles
    if blocks and _continues(last := blocks[-1], tender):
        block = replace(
            last,
            demands=last.demands + _arrivals(tender.in_force, last.in_force[-1].tolist()),
            outcomes=CycleOutcomes.concat([last.outcomes, outcomes]),
            in_force=np.concatenate([last.in_force, tender.in_force]),
        )
        return market.with_quarter(tender.start, cycles=(*blocks[:-1], block))
    demands = _arrivals(tender.in_force, [()] * len(tender.grid.areas))
    block = Cycles(
        tender.start, tender.bids, demands, tender.grid, outcomes, tender.in_force, tender.reserve_shares, tender.proven
    )
    return market.with_quarter(tender.start, cycles=(*blocks, block))


def _arrivals(in_force: Objects, before: list[tuple[Demand, ...]]) -> tuple[Demand, ...]:
    """The rows that come into force, in order."""
    found: list[Demand] = []
    for cycle in in_force.tolist():
        for rows, earlier in zip(cycle, before, strict=True):
            if rows is not earlier:
                found += [row for row in rows if not any(row.id == old.id and row == old for old in earlier)]
        before = cycle
    return tuple(found)
