"""aFRR cycles, kept as arrays: a day has 21,600 of them."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
from numpy.typing import NDArray

from engine.model.auction import Grid
from engine.model.bid_table import BidTable, Floats
from engine.model.orders import Demand


@dataclass(frozen=True, eq=False)
class CycleOutcomes:
    """One row for each cycle whose inputs changed. A row holds until the next, or the end of its quarter hour.

    Arrays are [cycle, area] or [cycle, border]. The journal stores them as they are.
    """

    at: NDArray[np.int64]
    """POSIX seconds."""
    demand_mw: Floats
    met_mw: Floats
    up_mw: Floats
    """Selected from the area's upward bids, in merit order."""
    down_mw: Floats
    price: Floats
    flow_mw: Floats
    netted_flow_mw: Floats
    """The part of the flow that is netting with `netting_only` areas (rules A4 and S4)."""
    avoided_price: Floats
    """A member's price in step one, or the `avoided_price` of a `netting_only` area's demand (rule S4)."""


@dataclass(frozen=True, eq=False)
class Cycles:
    """Consecutive cycles of one quarter hour that share their bids and capacity."""

    start: datetime
    bids: BidTable
    demands: tuple[Demand, ...]
    grid: Grid
    outcomes: CycleOutcomes
    proven: bool = True
