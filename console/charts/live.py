"""What the live time charts share: a window of the market's series, and figures that redraw only when they must."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr
from bokeh.models import ColumnDataSource, Line, Range1d, Scatter, VArea
from bokeh.models.renderers import GlyphRenderer

from console.kit import clock_axis, milliseconds, new_figure, set_range
from engine.model.bid_table import Floats
from engine.model.gates import Product
from engine.model.market import Market
from engine.model.quarters import CYCLE, HOUR, MINUTE, SECOND, Span
from engine.series import series

Columns = Mapping[str, Floats]
NOISE = 1e-6
PREVIEW_BEGINS: dict[Product, timedelta] = {"mfrr": MINUTE, "rr": 29 * MINUTE, "afrr": -MINUTE}
"""Counted from the previewed auction. What differs earlier comes from the auctions and cycles on the way to it."""


@dataclass(frozen=True, eq=False)
class Window:
    """One area, border and unit over a stretch of time, as they are and as a preview would leave them."""

    market: Market
    span: Span
    product: Product
    area: str | None
    border: str | None
    unit: str | None
    preview: Market | None = None

    @property
    def neighbour(self) -> str | None:
        """The area at the border's other end."""
        border = self.market.borders.get(self.border or "")
        ends = {border.from_area: border.to_area, border.to_area: border.from_area} if border else {}
        return ends.get(self.area or "")

    @property
    def inward(self) -> int:
        """The sign that makes a flow into the area positive."""
        border = self.market.borders.get(self.border or "")
        return -1 if border and border.from_area == self.area else 1

    @cached_property
    def step(self) -> timedelta:
        """Every aFRR cycle in a short window, and never many more points than the chart has pixels."""
        if self.span.end - self.span.start > 3 * HOUR:
            return MINUTE if self.span.end - self.span.start > 6 * HOUR else 20 * SECOND
        markets = filter(None, (self.market, self.preview))
        return CYCLE if any(one.cycles for market in markets for one in market.quarters_in(self.span)) else 15 * SECOND

    def _series(self, market: Market) -> xr.Dataset:
        def some(*names: str | None) -> list[str]:
            return [name for name in names if name]

        areas = some(self.area, self.neighbour)
        return series(market, *self.span, self.step, areas=areas, borders=some(self.border), units=some(self.unit))

    @cached_property
    def _present(self) -> xr.Dataset:
        return self._series(self.market)

    @cached_property
    def _previewed(self) -> xr.Dataset:
        return self._series(self.preview) if self.preview else self._present

    @cached_property
    def time(self) -> Floats:
        """In POSIX milliseconds."""
        time: Floats = self._present["time"].to_numpy().astype("datetime64[ms]").astype(float)
        return time

    def _column(self, dataset: xr.Dataset, name: str, column: int) -> Floats:
        values = dataset.variables[name].to_numpy() if name in dataset else np.empty((0, 0))
        return values[:, column] if column < values.shape[1] else np.full(len(self.time), np.nan)

    def __getitem__(self, name: str) -> Floats:
        return self._column(self._present, name, 0)

    def of_neighbour(self, name: str) -> Floats:
        return self._column(self._present, name, 1)

    def previewed(self, name: str) -> Floats:
        """The preview's values where they differ, with one more on each side so that the lines join."""
        after = self._column(self._previewed, name, 0)
        differs = ~np.isclose(self[name], after, atol=NOISE, rtol=0, equal_nan=True)
        if not name.endswith("price"):
            differs = np.convolve(differs, np.ones(3), "same") > 0
        if self.preview:
            differs &= self.time >= milliseconds(self.preview.now + PREVIEW_BEGINS[self.product])
        return np.where(differs, after, np.nan)


def stepped(time: Floats, columns: Columns) -> dict[str, Floats]:
    """Levels as the corners of a line: two points at each time where any of them changes."""
    table = np.column_stack(list(columns.values()))
    changes = ~np.isclose(table[1:], table[:-1], atol=NOISE, rtol=0, equal_nan=True).all(axis=1)
    rows = np.flatnonzero(np.r_[True, changes])
    corners = np.repeat(np.r_[time[rows], time[-1]], 2)[1:-1]
    return {"time": corners} | {name: np.repeat(values[rows], 2) for name, values in columns.items()}


def shows(values: Floats) -> bool:
    """Whether there is anything but zeros and gaps."""
    return bool(np.nan_to_num(np.abs(values)).max(initial=0) > NOISE)


def feed(source: ColumnDataSource, columns: Columns) -> None:
    """New data costs the browser a redrawing, so what it already has is not sent again."""
    held: Any = source.data
    if any(
        not np.array_equal(held.get(name, [None]), values, equal_nan=name in held) for name, values in columns.items()
    ):
        source.data = dict(columns)


class LiveChart:
    """A figure over a window. Subclasses draw once, and feed their sources in `update`."""

    def __init__(self, time_range: Range1d, timezone: str) -> None:
        self.figure = new_figure(timezone=timezone, x_range=time_range, y_range=Range1d(start=0, end=100))

    def source(self, name: str, columns: Iterable[str]) -> ColumnDataSource:
        return ColumnDataSource({column: np.empty(0) for column in ("time", *columns)}, name=name)

    # Bare glyphs: Bokeh's shorthand would build three more for each, for selections that these charts do not have.
    def line(self, source: ColumnDataSource, column: str, colour: str, **look: Any) -> None:
        self.figure.add_glyph(source, Line(x="time", y=column, line_color=colour, **look))

    def area(self, source: ColumnDataSource, inner: str, outer: str, colour: str, alpha: float) -> GlyphRenderer[Any]:
        return self.figure.add_glyph(source, VArea(x="time", y1=inner, y2=outer, fill_color=colour, fill_alpha=alpha))

    def dots(self, source: ColumnDataSource, column: str, colour: str, fill: str | None, **look: Any) -> None:
        self.figure.add_glyph(source, Scatter(x="time", y=column, line_color=colour, fill_color=fill, **look))

    def frame(self, window: Window, *shown: Floats, from_zero: bool = True, least: float = 10) -> None:
        """Fit the axes to the window and to these values."""
        values = np.concatenate([*shown, [0] if from_zero else []])
        values = values[np.isfinite(values)]
        low, high = (values.min(), values.max()) if len(values) else (0, 0)
        margin = max(high - low, least) * 0.1
        top = max(high + margin, low + least)
        set_range(self.figure.y_range, float(low - (margin if low or not from_zero else margin / 4)), float(top))
        set_range(self.figure.x_range, *map(milliseconds, window.span))
        clock_axis(self.figure, window.market.settings.timezone)
