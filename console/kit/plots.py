"""Bokeh figures in the console's look, and their place on the page."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any, NamedTuple

from bokeh.models import Axis, BasicTicker, ColumnDataSource, CustomJSTickFormatter, Grid, Plot, Range1d
from bokeh.models.annotations.legends import Legend
from bokeh.models.tickers import AdaptiveTicker, CompositeTicker
from bokeh.plotting import figure

from console import colours
from console.kit.nodes import Node, h

FONT = "Inter, system-ui, sans-serif"
_MINUTE_MS = 60_000
# Making a format is slow, so each is kept.
_CLOCK_TICKS = """
const days = ticks[ticks.length - 1] - ticks[0] > 864e5
const options = {timeZone: zone, hour: "2-digit", minute: "2-digit", ...(days && {day: "numeric", month: "short"})}
return ((window.clockFormats ??= {})[zone + days] ??= new Intl.DateTimeFormat("en-GB", options)).format(tick)
"""
_NUMBER_TICKS = 'return (window.tickFormat ??= new Intl.NumberFormat("en-GB")).format(tick).replace("-", "−")'


class Reading(NamedTuple):
    """One line of a plot's hover box: the value of `column` at the last `x` before the pointer."""

    label: str
    source: ColumnDataSource
    column: str
    unit: str = "MW"
    decimals: int = 0
    x: str = "time"
    hide_zero: bool = False


def milliseconds(moment: datetime) -> float:
    """A time as a time axis takes it."""
    return moment.timestamp() * 1000


def themed(chart: Plot) -> Plot:
    """Give any figure, such as one from `holoviews.render`, the console's look and the size of its place."""
    chart.update(
        sizing_mode="stretch_both",
        toolbar_location=None,
        background_fill_color=None,
        border_fill_color=None,
        outline_line_color=None,
        frame_width=None,
        frame_height=None,
        context_menu=None,
    )
    lettering = {"text_font": FONT, "text_font_size": "12px", "text_color": colours.MUTED, "text_font_style": "normal"}
    for part in (*chart.left, *chart.right, *chart.below, *chart.above, *chart.center):
        if isinstance(part, Axis):
            part.update(axis_line_color=None, major_tick_line_color=None, minor_tick_line_color=None, major_tick_out=2)
            part.update(
                **{
                    f"{kind}_{name}": value
                    for kind in ("major_label", "axis_label")
                    for name, value in lettering.items()
                }
            )
        elif isinstance(part, Grid):
            part.grid_line_color = colours.GRID
        elif isinstance(part, Legend):
            part.update(background_fill_color=colours.CARD, border_line_color=None)
            part.update(**{f"label_{name}": value for name, value in lettering.items()})
    return chart


def clock_axis(chart: Plot, timezone: str) -> None:
    """Label the x axis, which is in POSIX milliseconds, with the times of a zone. Call it again if the zone changes."""
    axis: Any = chart.below[0]
    if isinstance(axis.formatter, CustomJSTickFormatter) and axis.formatter.args.get("zone") == timezone:
        return
    steps = [[minutes * _MINUTE_MS for minutes in (1, 5, 15, 30, 60, 180, 360, 720)], [1440 * _MINUTE_MS]]
    ticker = CompositeTicker(
        tickers=[
            *(AdaptiveTicker(min_interval=step, max_interval=step, num_minor_ticks=0) for step in steps[0]),
            AdaptiveTicker(min_interval=steps[1][0], mantissas=[0.864, 1.728, 6.048], num_minor_ticks=0),
        ],
        num_minor_ticks=0,
    )
    axis.update(ticker=ticker, formatter=CustomJSTickFormatter(args={"zone": timezone}, code=_CLOCK_TICKS))
    for part in chart.center:
        if isinstance(part, Grid) and part.dimension == 0:
            part.ticker = ticker


def new_figure(*, timezone: str | None = None, **options: Any) -> figure:
    """An empty figure in the console's look. With `timezone`, x is time in POSIX milliseconds."""
    defaults: dict[str, Any] = {"tools": "", "min_border_left": 52, "min_border_right": 20, "min_border_top": 8}
    chart = figure(**defaults | options)
    themed(chart)
    ticker = BasicTicker(desired_num_ticks=4, num_minor_ticks=0)
    chart.yaxis.update(ticker=ticker, formatter=CustomJSTickFormatter(code=_NUMBER_TICKS))
    chart.ygrid.ticker = ticker
    if timezone:
        clock_axis(chart, timezone)
    return chart


def set_range(axis_range: Any, start: float, end: float) -> None:
    """Move a `Range1d`."""
    assert isinstance(axis_range, Range1d)
    axis_range.update(start=start, end=end)


def plot(
    chart: Plot,
    label: str,
    *,
    readings: Sequence[Reading] = (),
    timezone: str | None = None,
    now: datetime | None = None,
    group: str | None = None,
    height: int | None = None,
    **attributes: Any,
) -> Node:
    """Show a figure. It fills its card unless it has a `height`.

    `readings` make a hover box, shown at once in every plot of the same `group`. `now` draws the now line and
    lightens what lies ahead, without the figure being drawn again. `on_pick` is told the x of a click.
    """
    hover = [one._replace(source=one.source.id)._asdict() for one in readings]  # type: ignore[arg-type]
    return h(
        "md-plot",
        figure=chart,
        key=chart.id,
        model={"readings": hover, "zone": timezone, "now": now and milliseconds(now), "group": group},
        role="img",
        aria_label=label,
        style=height and f"flex:none;height:{height}px",
        **attributes,
    )
