"""aFRR bids in merit order. A cycle keeps only how deep it went into each stack; the bids follow from that."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from engine.model.bid_table import BidTable, Floats
from engine.model.identity import Same
from engine.model.network import Area

MW_DECIMALS = 6
"""aFRR volumes are kept to the watt."""


@dataclass(frozen=True, eq=False)
class Stack:
    """One area's bids of one direction, the best first; equal prices go by id. `local_only` bids have their own."""

    area: int
    sign: int
    local: bool
    rows: NDArray[np.intp]
    """Where each bid stands in its table."""
    price: Floats
    mw: Floats
    end_mw: Floats
    """The depth at which each bid is fully selected."""

    @property
    def start_mw(self) -> Floats:
        return np.concatenate([[0.0], self.end_mw[:-1]])

    def last_selected(self, depth_mw: Floats) -> NDArray[np.intp]:
        """The place of the marginal bid at each depth; 0 also where nothing is selected."""
        return np.minimum(self.end_mw.searchsorted(depth_mw), len(self.end_mw) - 1)

    def selected_mw(self, depth_mw: float) -> Floats:
        selected: Floats = np.clip(depth_mw - self.start_mw, 0, self.mw)
        return selected.round(MW_DECIMALS)

    def weighted_mw(self, depth_mw: Floats, weight: Floats) -> Floats:
        """For each bid, the sum over cycles of its selected MW times the cycle's weight."""
        last, count = self.last_selected(depth_mw), len(self.mw)
        part_mw = np.round(depth_mw - self.start_mw[last], MW_DECIMALS)
        reached = np.cumsum(np.bincount(last, weight, count)[::-1])[::-1]
        total: Floats = self.mw * np.append(reached[1:], 0) + np.bincount(last, weight * part_mw, count)
        return total


def merit_order(bids: BidTable, areas: tuple[Area, ...]) -> tuple[Stack, ...]:
    """The stacks of the available bids. Those of `netting_only` areas are ignored (rule A4)."""
    return _stacks(Same(bids), areas)


@lru_cache(maxsize=8)
def _stacks(table: Same[BidTable], areas: tuple[Area, ...]) -> tuple[Stack, ...]:
    bids = table.value
    members = {area.id: index for index, area in enumerate(areas) if not area.netting_only}
    area = np.array([members.get(name, -1) for name in bids.area.tolist()], np.intp)
    kind, cost = area * 4 + (bids.sign < 0) * 2 + bids.local_only, np.rint(bids.sign * bids.price * 100)
    rank = kind * 2**30 + cost.astype(np.int64)
    rows = np.flatnonzero(bids.available & (area >= 0))
    rows = rows[np.argsort(rank[rows])]
    same = np.diff(rank[rows]) == 0
    if same.any():  # comparing ids is slow, so only bids that tie are sorted by them
        tied = np.append(same, False) | np.append(False, same)
        keys = zip(rank[rows[tied]].tolist(), bids.id[rows[tied]].tolist(), rows[tied].tolist(), strict=True)
        rows[tied] = [row for _, _, row in sorted(keys)]
    watts = np.rint(bids.mw * 10**MW_DECIMALS)
    return tuple(
        Stack(
            area=int(area[part[0]]),
            sign=int(bids.sign[part[0]]),
            local=bool(bids.local_only[part[0]]),
            rows=part,
            price=bids.price[part],
            mw=watts[part] / 10**MW_DECIMALS,
            end_mw=np.cumsum(watts[part]) / 10**MW_DECIMALS,
        )
        for part in np.split(rows, np.flatnonzero(np.diff(kind[rows])) + 1)
        if len(part)
    )
