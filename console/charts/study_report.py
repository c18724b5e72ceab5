"""A study's comparison report: one HTML file with its plots and all that they need."""

from collections.abc import Iterator
from math import isnan
from typing import Any, NamedTuple

import numpy as np
from bokeh.models import ColumnDataSource, FixedTicker, HoverTool, NumeralTickFormatter
from bokeh.models.annotations.legends import Legend
from bokeh.palettes import Category20
from bokeh.plotting import figure

from console import colours
from console.charts.standalone import standalone_page
from engine.study.comparison import MOST_COLUMNS, AxisView, Comparison, Tally
from engine.study.figures import SERIES, TOTALS
from engine.study.variations import AXES, Value, value_text

PLOTTED = ("bid_cost", "mean_price", "total_unmet_mwh", "total_exchange_mwh")
CONTINUOUS = ("capacity_scale", "demand_scale", "price_limit")
MOST_TICKS = 6
MOST_MARKS = 400
CURVE_COLOURS = Category20[20][::2] + Category20[20][1::2]
PLACE_TITLES = {"price": "Mean price by area, €/MWh", "full_share": "Time with a flow at the border’s capacity, %"}


class Shaded(NamedTuple):
    """A table whose cells are the darker the higher they are."""

    title: str
    rows: dict[str, list[tuple[float, float]]]


def _title(view: AxisView) -> str:
    return AXES[view.name].title if view.name in AXES else "Case"


def _units(name: str) -> str:
    return TOTALS[name].units.replace("EUR", "€").removeprefix("1")


def _number(value: float, digits: int = 2) -> str:
    return "–" if isnan(value) else f"{round(value, digits) + 0.0:,.{digits}f}"


def _blank(**more: Any) -> figure:
    more["tools"] = ""
    plot = figure(height=240, sizing_mode="stretch_width", toolbar_location=None, **more)
    plot.outline_line_color = plot.xgrid.grid_line_color = plot.axis.minor_tick_line_color = None
    plot.ygrid.grid_line_color = colours.GRID
    plot.axis.axis_line_color = plot.axis.major_tick_line_color = colours.FAINT
    plot.axis.axis_label_text_font_style = "normal"
    plot.yaxis.formatter = NumeralTickFormatter(format="0,0.[00]")
    return plot


def _span_text(values: list[Value]) -> str:
    return value_text(values[0]) if len(values) == 1 else f"{value_text(values[0])} to {value_text(values[-1])}"


def _axis_plot(view: AxisView, name: str) -> figure:
    """The mean at each value of the axis, over the range of its runs. On a long axis, neighbours share a mark."""
    step = -(-len(view.values) // MOST_MARKS)
    parts = [slice(first, first + step) for first in range(0, len(view.values), step)]
    labels = [_span_text(view.values[part]) for part in parts]
    along = [np.mean(np.array(view.values[part])) for part in parts] if view.name in CONTINUOUS else range(len(parts))
    known = [(position, tally) for position, part in enumerate(parts) if (tally := view.totals[name, part]).count]
    columns: dict[str, Any] = {
        "x": np.array([along[position] for position, _ in known], float),
        "label": [labels[position] for position, _ in known],
        **{key: np.array([getattr(tally, key) for _, tally in known]) for key in ("mean", "lowest", "highest")},
    }
    source = ColumnDataSource(columns)
    plot = _blank(x_axis_label=_title(view))
    if view.name in CONTINUOUS:
        plot.varea("x", "lowest", "highest", source=source, color=colours.UP_LIGHT, alpha=0.4)
        plot.line("x", "mean", source=source, color=colours.UP, line_width=2)
        marks: Any = plot.scatter("x", "mean", source=source, color=colours.UP, size=7)
    else:
        marks = plot.vbar("x", 0.7, "mean", source=source, color=colours.UP_LIGHT)
        plot.segment("x", "lowest", "x", "highest", source=source, color=colours.UP_DEEP)
        ticks = range(0, len(labels), -(-len(labels) // MOST_TICKS))
        plot.xaxis.ticker = FixedTicker(ticks=list(ticks))
        # Bokeh would read $$…$$ and \[…\] in a file's name as mathematics.
        plain: dict[Any, Any] = {
            tick: value_text(view.values[tick * step])[-16:].replace("$", "$\u200b").replace("\\", "\\\u200b")
            for tick in ticks
        }
        plot.xaxis.major_label_overrides = plain
        plot.xaxis.major_label_orientation = 0.5 if sum(map(len, plain.values())) > 30 else 0
    figures = [(key.capitalize(), f"@{key}{{0,0.00}}") for key in ("mean", "lowest", "highest")]
    plot.add_tools(HoverTool(renderers=[marks], tooltips=[(_title(view), "@label"), *figures], mode="vline"))
    return plot


def _price_plot(comparison: Comparison) -> figure | None:
    if len({seconds for _, seconds in comparison.prices}) < 2:
        return None
    plot = _blank(x_axis_type="datetime", x_axis_label="UTC", y_axis_label="€/MWh")
    view = comparison.curves
    if view:
        plot.add_layout(Legend(title=_title(view), click_policy="hide", border_line_color=None), "right")
    for position, value in enumerate(view.values if view else [""]):
        points = sorted((at * 1000, tally.mean) for (own, at), tally in comparison.prices.items() if own == position)
        legend: dict[str, Any] = {"legend_label": value_text(value)} if view else {}
        times, prices = [at for at, _ in points], [mean for _, mean in points]
        if points:  # the last price holds for its quarter hour too
            times, prices = [*times, times[-1] + 900_000], [*prices, prices[-1]]
        plot.step(times, prices, mode="after", color=CURVE_COLOURS[position], line_width=1.5, **legend)
    plot.height = 340
    return plot


def _shaded(view: AxisView) -> Iterator[Shaded]:
    for name, tallies in view.by_place.items():
        scale = 100 if SERIES[name].units == "1" else 1
        means = {key: tally.mean * scale for key, tally in tallies.items()}
        # By rank, since one price at the limit would leave all others pale.
        ranks = {mean: rank for rank, mean in enumerate(sorted({m for m in means.values() if not isnan(m)}))}
        rows = {
            place: [
                (mean := means.get((place, position), Tally().mean), ranks.get(mean, 0) / max(len(ranks), 1))
                for position in range(len(view.values))
            ]
            for place in sorted({place for place, _ in means})
        }
        yield Shaded(PLACE_TITLES[name], rows)


def report_page(comparison: Comparison) -> str:
    plots = {f"{view.name} {name}": _axis_plot(view, name) for view in comparison.axes for name in PLOTTED}
    if prices := _price_plot(comparison):
        plots["prices"] = prices
    return standalone_page(
        "study.html",
        plots,
        {"number": _number, "value": value_text, "axis_title": _title, "units": _units},
        comparison=comparison,
        totals=TOTALS,
        plotted=PLOTTED,
        shaded=_shaded,
        most_rows=MOST_COLUMNS * 3,
    )
