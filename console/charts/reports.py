"""The charts of the reports, made with HoloViews for the Reports screen and the HTML report alike."""

from collections.abc import Callable, Iterator
from threading import Lock
from typing import Any, NamedTuple

import holoviews as hv
import numpy as np
import pandas as pd
import xarray as xr
from bokeh.models import BasicTicker, CustomJSTickFormatter, Plot
from holoviews.plotting.bokeh import BokehRenderer

from console import colours
from console.kit.plots import Reading, clock_axis, themed
from engine.reports.period import Period
from engine.reports.publication import published
from engine.reports.quarter_hours import quarter_hours
from engine.reports.table import Report, column

MOST_BARS = 20
MOST_STEPS = 800
_QUARTER = pd.Timedelta("15min")
_LONGEST_LABEL = 18
_NUMBER_TICKS = 'return tick.toLocaleString("en-GB").replace("-", "−")'
_RENDERER = BokehRenderer.instance(theme=None)
_RENDERER.notebook_context = True
"""Each plot then gets a document of its own. Bokeh's current one is shared by all threads, and may be any page's."""
_RENDERING = Lock()
"""HoloViews keeps all options in one store, which is not safe to share between threads."""


class Chart(NamedTuple):
    title: str
    unit: str
    figure: Plot
    legend: list[tuple[str, str, str]]
    """Each label with its colour and shape."""
    readings: list[Reading]


class Trace(NamedTuple):
    label: str
    values: xr.DataArray
    colour: str
    shape: str = "line"


def _rendered(elements: Callable[[], list[Any]], **options: Any) -> Plot:
    with _RENDERING:
        shared = {"default_tools": [], "show_grid": True, "show_legend": False, "xlabel": "", "ylabel": "", "title": ""}
        layers = [element.opts(backend="bokeh", default_tools=[]) for element in elements()]
        overlay = hv.Overlay(layers).opts(backend="bokeh", **shared, **options)
        figure: Any = _RENDERER.get_plot(overlay).state
    figure.update(tools=[], output_backend="canvas")  # with WebGL, HoloViews' default, marks can go missing
    ticker = BasicTicker(desired_num_ticks=4, num_minor_ticks=0)
    figure.yaxis.update(ticker=ticker, formatter=CustomJSTickFormatter(code=_NUMBER_TICKS))
    figure.ygrid.ticker = ticker
    figure.update(min_border_left=52, min_border_right=20, min_border_top=8)
    return themed(figure)


def _limits(*values: Any) -> tuple[float, float]:
    """From zero, with some room."""
    known = np.nan_to_num(np.concatenate([[0.0], *values]))
    room = 0.06 * (np.ptp(known) or 1)
    return known.min() - room * (known.min() < 0), known.max() + room


def _in_steps(values: xr.DataArray, fill: float) -> xr.DataArray:
    """On an unbroken axis of POSIX milliseconds, with the end of the last step. A long period gets longer steps."""
    series = values.to_series()
    series = series.reindex(pd.date_range(series.index[0], series.index[-1], freq=_QUARTER), fill_value=fill)
    step = _QUARTER * next((n for n in (1, 4, 24) if len(series) <= n * MOST_STEPS), 96)
    series = series.resample(step).mean()
    times = np.append(
        pd.DatetimeIndex(series.index).as_unit("ms").astype("int64"), (series.index[-1] + step).timestamp() * 1000
    )
    heights = series.to_numpy()
    # Each step has both its ends, so that one between two gaps is drawn too.
    return xr.DataArray(
        np.repeat(heights, 2), {"time": np.repeat(times, 2)[1:-1] - np.tile([0, 1], len(heights))}, name="value"
    )


def _over_time(title: str, unit: str, traces: list[Trace], timezone: str) -> Iterator[Chart]:
    fill = 0.0 if unit == "MW" else np.nan
    drawn = [trace._replace(values=_in_steps(trace.values, fill)) for trace in traces if trace.values.fillna(0).any()]
    if not drawn:
        return

    def elements() -> list[Any]:
        return [
            hv.Area(trace.values.fillna(0)).opts(backend="bokeh", color=trace.colour, line_alpha=0, fill_alpha=0.5)
            if trace.shape == "area"
            else hv.Curve(trace.values).opts(backend="bokeh", color=trace.colour, line_width=1.6)
            for trace in drawn
        ]

    time = drawn[0].values["time"].to_numpy()
    figure = _rendered(elements, ylim=_limits(*(trace.values for trace in drawn)), xlim=(time[0], time[-1] + 1))
    clock_axis(figure, timezone)
    readings = []
    for trace, renderer in zip(drawn, figure.renderers, strict=True):
        source: Any = renderer.data_source  # type: ignore[attr-defined]
        if trace.shape == "line":
            readings.append(Reading(trace.label, source, "value", unit, 0 if unit == "MW" else 2))
    yield Chart(title, unit, figure, [(trace.label, trace.colour, trace.shape) for trace in drawn], readings)


def _up_and_down(values: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray]:
    total = values.sum([dimension for dimension in values.dims if dimension not in ("time", "direction")])
    return total.sel(direction="up", drop=True), -total.sel(direction="down", drop=True)


def _volumes(dataset: xr.Dataset, timezone: str, behind: str) -> Iterator[Chart]:
    (up, down), (asked_up, asked_down) = _up_and_down(dataset[f"{behind}_mw"]), _up_and_down(dataset["requested_mw"])
    traces = [
        Trace(f"{behind.capitalize()} up", up, colours.UP_LIGHT, "area"),
        Trace(f"{behind.capitalize()} down", down, colours.DOWN_LIGHT, "area"),
        Trace("Requested up", asked_up, colours.UP),
        Trace("Requested down", asked_down, colours.DOWN),
    ]
    return _over_time(f"Requested and {behind}", "MW", traces, timezone)


def _published(dataset: xr.Dataset, timezone: str) -> Iterator[Chart]:
    up, down = _up_and_down(dataset["activated_mw"])
    volumes = [Trace("Up", up, colours.UP), Trace("Down", down, colours.DOWN)]
    yield from _over_time("Activated", "MW", volumes, timezone)
    price = dataset["price"].sel(direction="up", drop=True)
    counts = price.count("area")
    mean = price.sum("area") / counts.where(counts > 0)
    shades = {"RR": colours.FAINT, "aFRR": colours.UP_PALE, "mFRR scheduled": colours.INK}
    prices = [Trace(process, mean.sel(process=process, drop=True), colour) for process, colour in shades.items()]
    yield from _over_time("Mean price of the areas", "€/MWh", prices, timezone)


class Bars(NamedTuple):
    """A table's values, summed for each label, or averaged where they are shares or prices."""

    title: str
    table: str
    label: str
    values: tuple[str, ...]


_BARS: dict[str, Bars] = {
    "settlement": Bars("Received from other TSOs", "tsos", "tso", ("between_tsos_eur",)),
    "elastic-demand": Bars("Elastic demand", "by-tso", "tso", ("requested_mwh",)),
    "activation-deviations": Bars("Deviations", "by-tso", "tso", ("deviation_mwh",)),
    "paradoxical-rejection": Bars("Rejected", "by-area", "area", ("divisible_mwh", "indivisible_mwh")),
    "unavailable-bids": Bars("Withheld", "by-tso", "tso", ("withheld_mwh",)),
    "capacity": Bars("Time closed or full", "by-border", "border", ("closed_pct", "full_pct")),
    "afrr-deviations": Bars("Selected, and its deviation", "by-area", "area", ("selected_mwh", "deviation_mwh")),
    "afrr-pricing": Bars("Paid against the bids' own prices", "by-area", "area", ("paid_eur", "as_bid_eur")),
    "coupling-gain": Bars("Gain", "by-tso", "tso", ("surplus_gain_eur",)),
    "counter-activations": Bars("Mean price", "by-area", "area", ("actual_price", "rerun_price")),
    "elastic-demand-effect": Bars("Change of price", "by-process", "rerun", ("change_of_price",)),
    "bid-size": Bars("Change of surplus", "by-process", "rerun", ("change_of_surplus_eur",)),
    "cost-sharing": Bars("Borne by each TSO", "by-tso", "tso", ("common_eur", "regional_eur")),
}


def _tick_label(name: str) -> str:
    """Short, and with nothing that Bokeh would read as mathematics."""
    short = name if len(name) <= _LONGEST_LABEL else f"{name[: _LONGEST_LABEL - 1]}…"
    return short.replace("$", "$\u200b").replace("\\", "\\\u200b")


def _bars(report: Report, bars: Bars) -> Iterator[Chart]:
    unit = column(bars.values[0]).unit
    frame = report.table(bars.table).frame
    if unit == "%":  # a share of time counts for as long as it held
        weight = frame["quarter_hours"] / frame.groupby(bars.label)["quarter_hours"].transform("sum")
        frame = frame.assign(**{key: frame[key] * weight for key in bars.values})
    groups = frame.groupby(bars.label)[list(bars.values)]
    totals = (groups.mean() if unit == "€/MWh" else groups.sum()).astype(float).fillna(0)
    if len(totals) < 2 or not totals.any(axis=None):
        return
    shown = totals.loc[totals.abs().sum(axis=1).nlargest(MOST_BARS).index].sort_index()
    width, shades = 0.56 / len(bars.values), dict(zip(bars.values, (colours.FAINT, colours.MUTED), strict=False))

    def elements() -> list[Any]:
        lefts = [np.arange(len(shown)) - 0.28 + index * width for index in range(len(shades))]
        return [
            hv.Rectangles((left, np.minimum(shown[key], 0), left + width, np.maximum(shown[key], 0))).opts(
                backend="bokeh", color=colour, line_alpha=0
            )
            for left, (key, colour) in zip(lefts, shades.items(), strict=True)
        ]

    labels = [_tick_label(str(name)) for name in shown.index]
    spare = max(0, 6 - len(shown)) / 2 + 0.6
    figure: Any = _rendered(
        elements,
        xticks=list(enumerate(labels)),
        xrotation=35 if max(map(len, labels)) * max(len(labels), 6) > 110 else 0,
        xlim=(-spare, len(shown) - 1 + spare),
        ylim=_limits(*(shown[key] for key in shades)),
    )
    figure.xgrid.visible = False
    title = bars.title + (f", the {MOST_BARS} largest" if len(totals) > MOST_BARS else "")
    legend = [(column(key).label, colour, "area") for key, colour in shades.items() if len(shades) > 1]
    yield Chart(title, unit, figure, legend, [])


def charts_of(report: Report, period: Period | None = None) -> list[Chart]:
    """Over time from the period's dataset, or by party from the report's own tables."""
    if report.empty:
        return []
    if period and report.name == "requested-volume":
        dataset, zone = quarter_hours(period), period.market.settings.timezone
        return [*_volumes(dataset, zone, "offered"), *_volumes(dataset, zone, "activated")]
    if period and report.name == "publication" and (ended := published(period)):
        return list(_published(quarter_hours(ended), period.market.settings.timezone))
    return list(_bars(report, _BARS[report.name])) if report.name in _BARS else []
