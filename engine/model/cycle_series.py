"""aFRR over time: what the cycles selected, and what was delivered and exchanged after the ramp (rule A6)."""

from collections.abc import Callable, Iterable, Mapping
from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from engine.model.bid_table import Floats
from engine.model.cycles import Cycles, held_seconds
from engine.model.fields import SIGN, Direction
from engine.model.market import Market
from engine.model.merit_order import MW_DECIMALS
from engine.model.quarters import QUARTER

RAMP_S = 300
"""Providers deliver a change within five minutes (aFRR Art. 3(8)(g))."""

Column = Callable[[Cycles], Floats]

_BY_AREA: dict[str, Column] = {
    "up_mw": lambda block: block.outcomes.up_mw,
    "down_mw": lambda block: block.outcomes.down_mw,
    "activation_mw": lambda block: block.outcomes.up_mw - block.outcomes.down_mw,
    "demand_mw": lambda block: block.outcomes.demand_mw,
    "met_mw": lambda block: block.outcomes.met_mw,
    "net_position_mw": lambda block: block.net_position_mw,
    "price": lambda block: block.outcomes.price,
}
_BY_BORDER: dict[str, Column] = {"flow_mw": lambda block: block.outcomes.flow_mw}
_RAMPED = {
    "delivered_mw": "activation_mw",
    "adjusted_net_position_mw": "net_position_mw",
    "adjusted_flow_mw": "flow_mw",
}
SERIES_NAMES = (*_BY_AREA, *_BY_BORDER, *_RAMPED, "deviation_mw")


class _History:
    """The rows of some quarter hours end to end, after a row of nothing that stands for all times without a cycle."""

    def __init__(self, market: Market, starts: Iterable[datetime]) -> None:
        self.market = market
        held = [pair for start in starts for pair in held_seconds(market.quarter(start).cycles, market.now)]
        self.blocks = [block for block, _ in held]
        self.at = np.concatenate([[-np.inf], *(block.outcomes.at for block in self.blocks)])
        self.seconds = np.concatenate([[0.0], *(seconds for _, seconds in held)])

    def values(self, name: str) -> Floats:
        """[row, area or border] in today's order: areas and borders may have come and gone since a cycle ran."""
        by_area = name in _BY_AREA
        ids: Mapping[str, object] = self.market.areas if by_area else self.market.borders
        values = np.full((len(self.at), len(ids)), np.nan if name == "price" else 0.0)
        first = 1
        for block in self.blocks:
            column = (_BY_AREA | _BY_BORDER)[name](block)
            index = block.grid.area_index if by_area else block.grid.border_index
            places = [place for place, key in enumerate(ids) if key in index]
            values[first : first + len(column), places] = column[:, [index[key] for key in ids if key in index]]
            first += len(column)
        return values

    def _row(self, seconds: Floats) -> NDArray[np.intp]:
        return np.searchsorted(self.at, seconds, side="right") - 1

    def level(self, values: Floats, seconds: Floats) -> Floats:
        """The value in force. The cycle of this very moment has not run yet, so the one before it still holds."""
        row = self._row(seconds)
        in_its_quarter = seconds < (np.floor(self.at[row] / 900) + 1) * 900
        return values[np.where(in_its_quarter & (seconds <= self.market.now.timestamp()), row, 0)]

    def ramped(self, values: Floats, seconds: Floats) -> Floats:
        """The mean of the last five minutes, which turns each step into a straight ramp of that length."""
        area_under = values * self.seconds[:, None]
        before = np.cumsum(area_under, axis=0) - area_under

        def integral(until: Floats) -> Floats:
            row = self._row(until)
            total: Floats = before[row] + values[row] * np.minimum(until - self.at[row], self.seconds[row])[:, None]
            return total

        mean = np.round((integral(seconds) - integral(seconds - RAMP_S)) / RAMP_S, MW_DECIMALS)
        return np.where((seconds <= self.market.now.timestamp())[:, None], mean + 0.0, 0.0)


def cycle_series(market: Market, seconds: ArrayLike, names: Iterable[str] = SERIES_NAMES) -> dict[str, Floats]:
    """Values at these POSIX seconds, [time, area or border] in the market's order. Without a cycle: 0, or no price.

    `delivered_mw` is the net selection after its ramp, `deviation_mw` is selected less delivered (aFRR Art. 13), and
    the `adjusted_` series are the interchange after FRCE adjustment. Nothing is given beyond the market's clock.
    """
    times = np.asarray(seconds, float)
    quarters = np.unique(np.concatenate([times, times - RAMP_S]) // 900) * 900
    starts = (datetime.fromtimestamp(second, UTC) for second in quarters.tolist())
    history = _History(market, (start for start in starts if start in market.quarters))

    def series(name: str) -> Floats:
        if name == "deviation_mw":
            selected = history.values("activation_mw")
            return np.round(history.level(selected, times) - history.ramped(selected, times), MW_DECIMALS)
        if name in _RAMPED:
            return history.ramped(history.values(_RAMPED[name]), times)
        return history.level(history.values(name), times)

    return {name: series(name) for name in names}


class Delivery(NamedTuple):
    """Each area's energy in one direction and quarter hour, never negative (aFRR Art. 13)."""

    selected_mwh: Floats
    delivered_mwh: Floats

    @property
    def deviation_mwh(self) -> Floats:
        return self.selected_mwh - self.delivered_mwh


def delivery(market: Market, start: datetime) -> dict[Direction, Delivery]:
    """What was selected and delivered in a quarter hour so far. Delivery lags, so some is from the one before."""
    first = start.timestamp()
    end = min(max(first, market.now.timestamp() // 1), (start + QUARTER).timestamp())
    history = _History(market, (start - QUARTER, start))
    began = history.at[1:]
    ended = began + history.seconds[1:]

    def ramp_energy(since: Floats) -> Floats:
        """The MW seconds that a step of 1 MW has delivered so long after it."""
        return np.clip(since, 0, RAMP_S) ** 2 / (2 * RAMP_S) + np.maximum(since - RAMP_S, 0)

    selected_s = np.where(began >= first, history.seconds[1:], 0)
    by_end, by_first = (ramp_energy(moment - began) - ramp_energy(moment - ended) for moment in (end, first))
    values = {direction: history.values(f"{direction}_mw")[1:] for direction in SIGN}
    return {way: Delivery(selected_s @ mw / 3600, (by_end - by_first) @ mw / 3600) for way, mw in values.items()}
