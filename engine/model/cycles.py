"""aFRR cycles, kept as arrays: a day has 21,600 of them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from datetime import datetime
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from engine.model.auction import Grid
from engine.model.bid_table import BidTable, Floats, Mask, Objects, Rows
from engine.model.merit_order import MW_DECIMALS, Stack, merit_order
from engine.model.network import ReserveShare
from engine.model.orders import Demand
from engine.model.quarters import QUARTER


def net_export_mw(grid: Grid, flow_mw: Floats) -> Floats:
    """[cycle, area] from flows [cycle, border]: positive when exporting."""
    export = np.zeros((len(flow_mw), len(grid.areas)))
    np.add.at(export.T, grid.origin, flow_mw.T)
    np.subtract.at(export.T, grid.destination, flow_mw.T)
    return np.round(export, MW_DECIMALS)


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
    """Likewise, and never negative."""
    price: Floats
    flow_mw: Floats
    netted_flow_mw: Floats
    """The part of the flow that is netting with `netting_only` areas (rules A4 and S4): all of step two."""
    avoided_price: Floats
    """A member's price in step one, or the `avoided_price` of a `netting_only` area's demand (rule S4)."""
    local_up_mw: Floats
    """The part of `up_mw` that comes from `local_only` bids."""
    local_down_mw: Floats
    failed: Mask
    """[cycle]: the solver gave no result, so all areas cleared alone (rule T9)."""

    @classmethod
    def concat(cls, parts: Sequence[Self]) -> Self:
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))

    def take(self, rows: Rows | slice) -> Self:
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))

    def depth_mw(self, stack: Stack) -> Floats:
        """How much each cycle selected from a stack."""
        total, local = (self.up_mw, self.local_up_mw) if stack.sign > 0 else (self.down_mw, self.local_down_mw)
        if stack.local:
            return local[:, stack.area]
        return np.round(total[:, stack.area] - local[:, stack.area], MW_DECIMALS)


class BidEnergy(NamedTuple):
    """For each bid of a block, in the order of its table."""

    mwh: Floats
    """Selected energy, never negative."""
    value: Floats
    """That energy times the area's price, cycle by cycle, in euros. Upward bids receive it; downward ones pay it."""


@dataclass(frozen=True, eq=False)
class Cycles:
    """Consecutive cycles of one quarter hour that share their bids and capacity."""

    start: datetime
    bids: BidTable
    demands: tuple[Demand, ...]
    """The demand rows, in the order in which they came into force."""
    grid: Grid
    outcomes: CycleOutcomes
    in_force: Objects
    """[cycle, area]: a tuple of the demand rows that held. The rest of the area's demand is its signal."""
    reserve_shares: tuple[ReserveShare, ...] = ()
    proven: bool = True

    @property
    def stacks(self) -> tuple[Stack, ...]:
        return merit_order(self.bids, self.grid.areas)

    @property
    def net_position_mw(self) -> Floats:
        """[cycle, area], positive when exporting."""
        return net_export_mw(self.grid, self.outcomes.flow_mw)

    @property
    def border_price(self) -> Floats:
        """[cycle, border]: the price at `to` less the price at `from`."""
        price = self.outcomes.price
        return np.round(price[:, self.grid.destination] - price[:, self.grid.origin], 2)

    def selected_mw(self, cycle: int) -> Floats:
        """What one cycle selected of each bid, never negative."""
        selected, outcome = np.zeros(len(self.bids)), self.outcomes.take([cycle])
        for stack in self.stacks:
            if depth_mw := outcome.depth_mw(stack).item():
                selected[stack.rows] = stack.selected_mw(depth_mw)
        return selected

    def bid_energy(self, seconds: NDArray[np.int64] | Floats) -> BidEnergy:
        """The bids' energy when each row holds for so many seconds (rule S1)."""
        mw_seconds, cent_seconds = np.zeros((2, len(self.bids)))
        held, cents = np.asarray(seconds, float), np.rint(np.nan_to_num(self.outcomes.price) * 100)
        for stack in self.stacks:
            if (depth_mw := self.outcomes.depth_mw(stack)).any():
                mw_seconds[stack.rows] = stack.weighted_mw(depth_mw, held)
                cent_seconds[stack.rows] = stack.weighted_mw(depth_mw, held * cents[:, stack.area])
        return BidEnergy(mw_seconds / 3600, cent_seconds / 360_000)


def held_seconds(blocks: Sequence[Cycles], now: datetime) -> Iterator[tuple[Cycles, NDArray[np.int64]]]:
    """Each block of one quarter hour, with the whole seconds for which each of its rows has held by `now`."""
    for block, following in zip(blocks, [*blocks[1:], None], strict=False):
        end = following.outcomes.at[0] if following else int((block.start + QUARTER).timestamp())
        yield block, np.diff(np.minimum(np.append(block.outcomes.at, end), int(now.timestamp())))


def cycle_at(blocks: Sequence[Cycles], moment: datetime | None = None) -> tuple[Cycles, int] | None:
    """The block and row of one quarter hour that hold at `moment`, or else the latest before it."""
    second = np.inf if moment is None else moment.timestamp()
    for block in reversed(blocks):
        if count := int(np.searchsorted(block.outcomes.at, second, side="right")):
            return block, count - 1
    return None
