"""One capacity ledger for all three platforms (mFRR Art. 4, rule T6)."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

import numpy as np

from engine.model.auction import Grid
from engine.model.bid_table import Floats
from engine.model.gates import Process
from engine.model.market import Market, QuarterHour
from engine.model.network import Border
from engine.model.quarters import QUARTER, hour_of
from engine.model.records import Adjustment

_FLOAT_NOISE_MW = 1e-6


class BothWays(NamedTuple):
    forward: float
    backward: float


@dataclass(frozen=True)
class LedgerLine:
    """One border in one quarter hour, in MW."""

    border: Border
    start: datetime
    initial: BothWays
    allocated: BothWays
    adjustments: tuple[Adjustment, ...]
    used: dict[Process, float]
    """The signed flow of RR, scheduled and direct mFRR. aFRR takes what they leave, cycle by cycle."""
    cut_off: bool
    """Whether an end is in fall-back now."""

    @property
    def adjusted(self) -> BothWays:
        return _adjusted(self.adjustments)

    @property
    def total(self) -> BothWays:
        """The capacity before any use."""
        parts = zip(self.initial, self.allocated, self.adjusted, strict=True)
        return BothWays(*(max(0.0, sum(part)) for part in parts))

    @property
    def left(self) -> BothWays:
        if self.cut_off:
            return BothWays(0, 0)
        offered = np.sum([self.initial, self.allocated, self.adjusted], axis=0)
        return BothWays(*_left(offered, np.array(sum(self.used.values()))).tolist())


def _adjusted(adjustments: Sequence[Adjustment]) -> BothWays:
    return BothWays(sum(one.forward_mw for one in adjustments), sum(one.backward_mw for one in adjustments))


def _initial_and_allocated(border: Border, quarter: QuarterHour) -> tuple[BothWays, BothWays]:
    row = quarter.capacities.get(border.id)
    if row is None:
        return BothWays(border.forward_mw, border.backward_mw), BothWays(0, 0)
    forward = border.forward_mw if row.forward_mw is None else row.forward_mw
    backward = border.backward_mw if row.backward_mw is None else row.backward_mw
    return BothWays(forward, backward), BothWays(row.allocated_forward_mw, row.allocated_backward_mw)


def _left(offered: Floats, used: Floats) -> Floats:
    """[forward, backward]: a flow one way frees the other; what is left is whole MW and never below 0."""
    return np.maximum(0.0, np.floor(offered + np.array([-used, used]) + _FLOAT_NOISE_MW))


def _is_cut_off(market: Market, border: Border) -> bool:
    return border.from_area in market.fallbacks or border.to_area in market.fallbacks


def offered_mw(market: Market, start: datetime) -> Floats:
    """[forward or backward, border]: initial + allocated ± adjustments. It may be below 0."""
    quarter = market.quarter(start)
    figures = [_initial_and_allocated(border, quarter) for border in market.borders.values()]
    offered: Floats = np.array(figures, float).reshape(-1, 2, 2).sum(axis=1).T
    columns = {border: column for column, border in enumerate(market.borders)}
    for one in quarter.adjustments:
        offered[:, columns[one.border]] += one.forward_mw, one.backward_mw
    return offered


def used_mw(market: Market, start: datetime) -> dict[Process, Floats]:
    """Each process's signed flow on every border. A direct exchange also holds the quarter hour after its own."""
    used: dict[Process, Floats] = {
        process: np.zeros(len(market.borders)) for process in ("rr", "mfrr-scheduled", "mfrr-direct")
    }
    for source in sorted({hour_of(start), start - QUARTER, start}):
        for auction in market.quarter(source).auctions:
            tender, offset = auction.tender, (start - source) // QUARTER
            direct = tender.process == "mfrr-direct"
            if offset < (2 if direct else tender.quarters):
                flows = dict(
                    zip(tender.grid.border_index, auction.outcome.flow_mw[0 if direct else offset], strict=True)
                )
                used[tender.process] += [flows.get(border, 0.0) for border in market.borders]
    return used


def ledger(market: Market, border_id: str, start: datetime) -> LedgerLine:
    border, quarter = market.borders[border_id], market.quarter(start)
    column = list(market.borders).index(border_id)
    return LedgerLine(
        border,
        start,
        *_initial_and_allocated(border, quarter),
        adjustments=tuple(one for one in quarter.adjustments if one.border == border_id),
        used={process: float(flows[column]) for process, flows in used_mw(market, start).items()},
        cut_off=_is_cut_off(market, border),
    )


def grid(market: Market, starts: Sequence[datetime], *, direct: bool = False) -> Grid:
    """The network with what is left in these quarter hours. A direct exchange needs room in the next one too."""
    borders, limits = tuple(market.borders.values()), tuple(market.limits.values())
    shares = np.array([[limit.share_of(border) for border in borders] for limit in limits], float)
    shares = shares.reshape(len(limits), len(borders))
    caps = np.array([(limit.forward_mw, limit.backward_mw) for limit in limits], float).reshape(-1, 2).T
    connected = np.array([not _is_cut_off(market, border) for border in borders], float)

    def left_in(start: datetime) -> Floats:
        used = np.sum(list(used_mw(market, start).values()), axis=0)
        return np.hstack([_left(offered_mw(market, start), used) * connected, _left(caps, shares @ used)])

    left = np.array([np.minimum(left_in(s), left_in(s + QUARTER)) if direct else left_in(s) for s in starts])
    on_borders, on_limits = np.split(left, [len(borders)], axis=2)
    areas = tuple(market.areas.values())
    return Grid(areas, borders, limits, on_borders[:, 0], on_borders[:, 1], on_limits[:, 0], on_limits[:, 1])
