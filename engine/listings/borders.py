"""The capacity ledger as an operator reads it: one direction at a time, and all borders and limits side by side."""

from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

import numpy as np

from engine.capacity import BothWays, grid, ledger, offered_mw, used_mw
from engine.model.gates import Process
from engine.model.market import Market
from engine.model.quarters import QUARTER, Span
from engine.model.records import Adjustment


class OneWay(NamedTuple):
    """A border's ledger in one direction and quarter hour, in MW. A flow the other way is negative."""

    initial: float
    allocated: float
    adjusted: float
    total: float
    used: dict[Process, float]
    left: float
    """After RR and mFRR. It is what aFRR may use, cycle by cycle."""
    afrr_peak: float | None
    """The largest flow of any cycle this way, or None where no cycle has run."""
    cut_off: bool


class Use(NamedTuple):
    """A border or a shared limit in one quarter hour, in MW."""

    capacity: BothWays
    flow_mw: float
    """RR and mFRR together, positive when forward."""
    left: BothWays


def _as_it_stood(market: Market, start: datetime) -> Market:
    """A fall-back that holds now says nothing of a quarter hour that is over."""
    return replace(market, fallbacks={}) if start + QUARTER <= market.now else market


def one_way(market: Market, border: str, start: datetime, *, forward: bool) -> OneWay:
    line = ledger(_as_it_stood(market, start), border, start)
    side, sign = (0, 1) if forward else (1, -1)
    peaks = [
        float((sign * block.outcomes.flow_mw[:, block.grid.border_index[border]]).max(initial=0))
        for block in market.quarter(start).cycles
        if border in block.grid.border_index
    ]
    return OneWay(
        initial=line.initial[side],
        allocated=line.allocated[side],
        adjusted=line.adjusted[side],
        total=line.total[side],
        used={process: sign * mw for process, mw in line.used.items()},
        left=line.left[side],
        afrr_peak=max(peaks, default=None),
        cut_off=line.cut_off,
    )


def runs_forward(market: Market, border: str, span: Span) -> bool:
    """Whether the border is used more forward than backward in these quarter hours, or not at all."""
    net_mw = 0.0
    for start in span.quarters():
        ahead, back = (one_way(market, border, start, forward=way) for way in (True, False))
        net_mw += sum(ahead.used.values()) + (ahead.afrr_peak or 0) - (back.afrr_peak or 0)
    return net_mw >= 0


def uses(market: Market, start: datetime) -> tuple[dict[str, Use], dict[str, Use]]:
    """Every border, and every shared limit, by id."""
    left = grid(_as_it_stood(market, start), [start])
    flow_mw = np.sum(list(used_mw(market, start).values()), axis=0)
    capacity, across_mw = np.maximum(0, offered_mw(market, start)), left.limit_shares @ flow_mw
    borders = {
        border: Use(
            BothWays(*capacity[:, column].tolist()),
            flow_mw.item(column),
            BothWays(left.forward_mw.item(0, column), left.backward_mw.item(0, column)),
        )
        for column, border in enumerate(market.borders)
    }
    limits = {
        limit.id: Use(
            BothWays(limit.forward_mw, limit.backward_mw),
            across_mw.item(column),
            BothWays(left.limit_forward_mw.item(0, column), left.limit_backward_mw.item(0, column)),
        )
        for column, limit in enumerate(market.limits.values())
    }
    return borders, limits


def adjustments_in(market: Market, border: str, span: Span) -> list[tuple[Adjustment, Span]]:
    """Each adjustment that touches the span, once, with all the quarter hours that it covers."""

    def holds(one: Adjustment, start: datetime) -> bool:
        return any(other is one for other in market.quarter(start).adjustments)

    found: dict[int, tuple[Adjustment, Span]] = {}
    for quarter in market.quarters_in(span):
        for one in quarter.adjustments:
            if one.border == border and id(one) not in found:
                first, end = quarter.start, quarter.start + QUARTER
                while holds(one, first - QUARTER):
                    first -= QUARTER
                while holds(one, end):
                    end += QUARTER
                found[id(one)] = one, Span(first, end)
    return list(found.values())
