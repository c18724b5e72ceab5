"""Each area's aFRR demand, cycle by cycle (rule A1)."""

from collections import defaultdict
from collections.abc import Mapping
from functools import lru_cache
from math import fsum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.model.bid_table import Floats, Objects
from engine.model.identity import Same
from engine.model.market import QuarterHour
from engine.model.merit_order import MW_DECIMALS
from engine.model.network import Area
from engine.model.orders import Demand
from engine.model.quarters import CYCLE, QUARTER
from engine.model.signals import Signal


class CycleDemand(NamedTuple):
    """Arrays of [cycle, area]."""

    mw: Floats
    avoided_price: Floats
    """Of `netting_only` areas; NaN elsewhere and where none is given."""
    in_force: Objects
    """A tuple of the demand rows that hold."""


def has_demand(quarter: QuarterHour) -> bool:
    return bool(quarter.signals) or any(demand.product == "afrr" for demand in quarter.demands.values())


def demand_at(quarter: QuarterHour, areas: Mapping[str, Area], seconds: NDArray[np.int64]) -> CycleDemand:
    """The demand in the cycles of these POSIX seconds."""
    first = int(quarter.start.timestamp())
    whole = _quarter_demand(first, Same(quarter.demands), Same(quarter.signals), Same(areas))
    cycles = (seconds - first) // CYCLE.seconds
    return CycleDemand(whole.mw[cycles], whole.avoided_price[cycles], whole.in_force[cycles])


@lru_cache(maxsize=4)  # a live clock asks again every four seconds
def _quarter_demand(
    first: int,
    demands: Same[Mapping[str, Demand]],
    signals: Same[Mapping[str, Signal]],
    areas: Same[Mapping[str, Area]],
) -> CycleDemand:
    """A row holds until the area's next one. Rows of the same instant add up, and the area's signal adds to them."""
    timelines: dict[str, dict[float, list[Demand]]] = defaultdict(lambda: defaultdict(list))
    for _, demand in sorted(demands.value.items()):
        if demand.product == "afrr":
            timelines[demand.area][(demand.at or demand.start).timestamp()].append(demand)
    seconds = np.arange(first, first + QUARTER.seconds, CYCLE.seconds)
    shape = (len(seconds), len(areas.value))
    mw, avoided, in_force = np.zeros(shape), np.full(shape, np.nan), np.empty(shape, object)
    for column, area in enumerate(areas.value.values()):
        timeline = timelines[area.id]
        instants = sorted(timeline)
        groups = [(), *(tuple(timeline[instant]) for instant in instants)]
        held = np.searchsorted(instants, seconds, side="right")
        in_force[:, column] = np.fromiter(groups, object, len(groups))[held]
        mw[:, column] = np.array([fsum(row.mw for row in rows) for rows in groups])[held]
        if signal := signals.value.get(area.id):
            mw[:, column] += signal.mw_at(seconds)
        if area.netting_only:
            default = np.nan if signal is None or signal.avoided_price is None else signal.avoided_price
            avoided[:, column] = np.array([_avoided_price(rows, default) for rows in groups])[held]
    return CycleDemand(np.round(mw, MW_DECIMALS) + 0.0, avoided, in_force)


def _avoided_price(rows: tuple[Demand, ...], default: float) -> float:
    """The rows' price, weighted by volume where several give one."""
    priced = [(abs(row.mw), row.avoided_price) for row in rows if row.avoided_price is not None and row.mw]
    if len(priced) < 2:
        return priced[0][1] if priced else default
    return fsum(mw * price for mw, price in priced) / fsum(mw for mw, _ in priced)


def met_parts(parts_mw: list[float], met_mw: float) -> list[float]:
    """Split an area's met demand over its parts. Opposite parts net, and the larger side shares what is missing."""
    missing = fsum(parts_mw) - met_mw
    side = fsum(mw for mw in parts_mw if mw * missing > 0)
    return [round(mw - missing * mw / side if mw * missing > 0 else mw, MW_DECIMALS) + 0.0 for mw in parts_mw]
