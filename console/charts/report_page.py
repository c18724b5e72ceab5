"""Reports as one HTML file that holds all it needs, and that prints well."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from console.charts.reports import Chart, charts_of
from console.charts.standalone import standalone_page
from engine.model.quarters import clock_text
from engine.reports.files import file_stem
from engine.reports.period import Period
from engine.reports.table import Report, Table

ROWS_SHOWN_WHOLE = 130
OPENING_ROWS = 15
ROWS_ALONE = 5000
CHART_SIZE = {"width": 940, "height": 210}
"""Fixed, since a browser does not redraw a chart for the printer. The page scales it to the paper."""


def period_text(period: Period) -> str:
    span, zone = period.span or period.market.span, period.market.settings.timezone
    if span is None:
        return "An empty period"
    return f"{clock_text(span.start, zone, day=True)} to {clock_text(span.end, zone, day=True)}"


def _rows_shown(table: Table, *, alone: bool) -> int:
    """Among other reports, a table that would fill more than two pages gives only its opening."""
    return ROWS_ALONE if alone else len(table) if len(table) <= ROWS_SHOWN_WHOLE else OPENING_ROWS


def _cell_kinds(table: Table) -> list[str]:
    kinds = {"M": "time"}
    return [
        "number" if table.is_numeric(key) else kinds.get(table.frame[key].dtype.kind, "") for key in table.frame.columns
    ]


def report_page(
    reports: Sequence[Report],
    period: Period | None = None,
    *,
    title: str | None = None,
    charts: Mapping[str, list[Chart]] | None = None,
) -> str:
    """Long tables are cut, and say where the rest is. `charts`, by report, take the place of the usual ones."""
    charts = {one.name: charts_of(one, period) if charts is None else charts.get(one.name, []) for one in reports}
    figures: dict[str, Any] = {
        f"{name} {n}": chart.figure for name, own in charts.items() for n, chart in enumerate(own)
    }
    for figure in figures.values():
        figure.update(sizing_mode="fixed", output_backend="svg", **CHART_SIZE)
    zone = period.market.settings.timezone if period else "UTC"
    return standalone_page(
        "report.html",
        figures,
        title=title or (reports[0].title if len(reports) == 1 else "Settlement and monitoring report"),
        case=period and period.market.title,
        period=period and period_text(period),
        as_of=period and clock_text(period.market.now, zone, day=True),
        zone=zone,
        reports=reports,
        charts=charts,
        rows_shown=partial(_rows_shown, alone=len(reports) == 1),
        file_stem=file_stem,
        cell_kinds=_cell_kinds,
    )
