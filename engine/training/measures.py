"""What a run is judged by. Each measure is of one area over one period, as far as the clock has come."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import NamedTuple

import numpy as np
import xarray as xr

from engine.model.bid_table import Floats
from engine.model.gates import Process
from engine.model.market import Market
from engine.model.quarters import HOUR, SECOND, Span, quarter_span
from engine.model.records import BidChange
from engine.model.scenario import Measure
from engine.platforms.afrr import cycle_series
from engine.series import series
from engine.settlement import Settlement, settle
from engine.training.cover import Cleared, cleared_demands, missed_gates, shared_hours


@dataclass(frozen=True, eq=False)
class Record:
    """One area's record. `process` and `unit` narrow the measures that they apply to."""

    market: Market
    area: str
    span: Span
    process: Process | None = None
    unit: str | None = None

    @property
    def _step_s(self) -> int:
        return 2 if self.span.end - self.span.start <= 12 * HOUR else 30

    @cached_property
    def _samples(self) -> xr.Dataset:
        """At the middle of each step, which makes a sum exact for ramps and for steps alike."""
        half = self._step_s // 2 * SECOND
        areas = [self.area]
        return series(self.market, self.span.start + half, self.span.end, 2 * half, areas=areas, borders=[], units=[])

    @cached_property
    def _seconds(self) -> Floats:
        seconds: Floats = self._samples["time"].to_numpy().astype("datetime64[s]").astype(float)
        return seconds

    def _mwh(self, mw: Floats) -> float:
        return float(np.abs(mw).sum()) * self._step_s / 3600

    @cached_property
    def _gap_mw(self) -> Floats:
        gap = np.nan_to_num(self._samples["uncovered_mw"].to_numpy()).sum(axis=1)
        return np.where(self._seconds <= self.market.now.timestamp(), gap, 0)

    def uncovered_mwh(self, part: Span | None = None) -> float:
        """The integral of the gap, either way, between the imbalance and the ramped met demand."""
        first, end = (moment.timestamp() for moment in part or self.span)
        return self._mwh(self._gap_mw[(first <= self._seconds) & (self._seconds < end)])

    def peak_uncovered_mw(self) -> float:
        return float(np.abs(self._gap_mw).max(initial=0))

    @cached_property
    def _settlement(self) -> Settlement:
        return settle(self.market, self.span)

    @cached_property
    def payments_eur(self) -> dict[datetime, float]:
        """By quarter hour, what the area's TSO pays its providers, less what it receives from other TSOs."""
        tso = self.market.areas[self.area].tso_id if self.area in self.market.areas else self.area
        cents: Counter[datetime] = Counter()
        for sign, batch in ((1, self._settlement.provider_lines), (-1, self._settlement.tso_lines)):
            for lines in batch:
                cents[lines.heading.start] += sign * int(lines.cents[lines.tso == tso].sum())
        return {start: amount / 100 for start, amount in cents.items()}

    def payment_eur(self) -> float:
        return round(sum(self.payments_eur.values()), 2)

    def missed_gates(self) -> int:
        return len(missed_gates(self.market, self.area, self.span))

    def _changes(self) -> Iterator[BidChange]:
        changes = (change for quarter in self.market.quarters_in(self.span) for change in quarter.changes)
        return (one for one in changes if one.after.area == self.area and self.unit in (None, one.after.unit))

    def late_changes(self) -> list[BidChange]:
        """Those whose justification was incomplete at its deadline."""
        passed = (one for one in self._changes() if one.at <= one.deadline <= self.market.now)
        return [one for one in passed if one.completed_at is None or one.completed_at >= one.deadline]

    def late_justifications(self) -> int:
        return len(self.late_changes())

    def withheld_mwh(self) -> float:
        offered = {change.before.id: change.before for change in reversed([*self._changes()])}
        pairs = ((before, self.market.bid(key)) for key, before in offered.items() if before.available)
        return sum(
            max(0, before.mw - now.mw * now.available) * shared_hours(before.span, self.span)
            for before, now in pairs
            if now
        )

    def _cleared(self) -> Iterator[Cleared]:
        cleared = cleared_demands(self.market, self.area, self.span)
        return (one for one in cleared if self.process in (None, one.auction.tender.process))

    def _cycles(self, name: str) -> Floats:
        if self.process not in (None, "afrr") or self.area not in self.market.areas:
            return np.zeros(0)
        return cycle_series(self.market, self._seconds, [name])[name][:, list(self.market.areas).index(self.area)]

    def met_mwh(self) -> float:
        in_auctions = sum(abs(one.met_mw) * shared_hours(one.period, self.span) for one in self._cleared())
        return in_auctions + self._mwh(self._cycles("met_mw"))

    def unmet_mwh(self) -> float:
        in_auctions = sum(
            max(0, abs(one.demand.mw) - abs(one.met_mw)) * shared_hours(one.period, self.span)
            for one in self._cleared()
        )
        return in_auctions + self._mwh(self._cycles("demand_mw") - self._cycles("met_mw"))

    def activated_mwh(self) -> float:
        """Of the area's own bids, either way."""
        total = 0.0
        for lines in self._settlement.provider_lines:
            if (source := lines.heading.source) and lines.kind == "energy" and self.process in (None, source.process):
                own = lines.area == self.area
                for bid_id, mwh in zip(lines.item[own].tolist(), lines.mwh[own].tolist(), strict=True):
                    if self.unit is None or ((bid := self.market.bid(bid_id)) and bid.unit == self.unit):
                        total += abs(mwh)
        return total

    def _prices(self) -> list[float]:
        """Of the auctions and cycles that met some demand of the area."""
        prices = [
            one.auction.outcome.price[index, one.auction.tender.grid.area_index[self.area]]
            for one in self._cleared()
            for index, start in enumerate(one.auction.tender.starts)
            if one.met_mw and one.demand.span.overlaps(quarter_span(start))
        ]
        found = np.r_[prices, self._cycles("price")[self._cycles("met_mw") != 0]]
        return [float(price) for price in found[np.isfinite(found)]]

    def highest_price(self) -> float | None:
        return max(self._prices(), default=None)

    def lowest_price(self) -> float | None:
        return min(self._prices(), default=None)


class MeasureKind(NamedTuple):
    name: str
    unit: str
    decimals: int
    trend: int
    """1 if it can only grow as the run goes on, −1 if it can only fall, and 0 if it can do both."""
    find: Callable[[Record], float | None]


MEASURES: dict[Measure, MeasureKind] = {
    "uncovered_mwh": MeasureKind("Uncovered energy", "MWh", 1, 1, Record.uncovered_mwh),
    "peak_uncovered_mw": MeasureKind("Largest gap", "MW", 0, 1, Record.peak_uncovered_mw),
    "payment_eur": MeasureKind("Net payment", "€", 0, 0, Record.payment_eur),
    "missed_gates": MeasureKind("Missed gates", "", 0, 1, Record.missed_gates),
    "late_justifications": MeasureKind("Late justifications", "", 0, 1, Record.late_justifications),
    "met_mwh": MeasureKind("Met demand", "MWh", 1, 1, Record.met_mwh),
    "unmet_mwh": MeasureKind("Unmet demand", "MWh", 1, 1, Record.unmet_mwh),
    "activated_mwh": MeasureKind("Activated energy", "MWh", 1, 1, Record.activated_mwh),
    "withheld_mwh": MeasureKind("Withheld energy", "MWh", 1, 0, Record.withheld_mwh),
    "highest_price": MeasureKind("Highest price", "€/MWh", 2, 1, Record.highest_price),
    "lowest_price": MeasureKind("Lowest price", "€/MWh", 2, -1, Record.lowest_price),
}


def measure_text(measure: Measure, value: float | None) -> str:
    kind = MEASURES[measure]
    return "–" if value is None else f"{value:z,.{kind.decimals}f} {kind.unit}".replace("-", "−").strip()
