"""Reports as one HTML file that holds all it needs, and that prints well."""

from collections.abc import Sequence
from typing import Any

from bokeh.embed import components
from bokeh.resources import Resources
from jinja2 import Environment

from console.charts.reports import charts_of
from engine.model.assets import ASSETS
from engine.model.quarters import clock_text
from engine.reports.files import file_stem
from engine.reports.period import Period
from engine.reports.table import Report, Table

ROWS_AMONG_OTHERS = 40
ROWS_ALONE = 5000
CHART_SIZE = {"width": 940, "height": 210}
"""Fixed, and within a landscape page of A4 or Letter: a browser does not redraw a chart for the printer."""


def period_text(period: Period) -> str:
    span, zone = period.span or period.market.span, period.market.settings.timezone
    if span is None:
        return "An empty period"
    return f"{clock_text(span.start, zone, day=True)} to {clock_text(span.end, zone, day=True)}"


def _cell_kinds(table: Table) -> list[str]:
    kinds = {"M": "time"}
    return ["number" if table.is_numeric(key) else kinds.get(table.frame[key].dtype.kind, "") for key in table.frame]


def report_page(reports: Sequence[Report], period: Period | None = None) -> str:
    """Long tables are cut, and say where the rest is."""
    charts = {report.name: charts_of(report, period) for report in reports}
    figures: dict[str, Any] = {
        f"{name} {n}": chart.figure for name, own in charts.items() for n, chart in enumerate(own)
    }
    for figure in figures.values():
        figure.update(sizing_mode="fixed", output_backend="svg", **CHART_SIZE)
    script, places = components(figures) if figures else ("", {})
    environment = Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    zone = period.market.settings.timezone if period else "UTC"
    return environment.from_string((ASSETS / "templates" / "report.html").read_text(encoding="utf-8")).render(
        title=reports[0].title if len(reports) == 1 else "Settlement and monitoring report",
        case=period and period.market.title,
        period=period and period_text(period),
        as_of=period and clock_text(period.market.now, zone, day=True),
        zone=zone,
        reports=reports,
        charts=charts,
        places=places,
        most_rows=ROWS_ALONE if len(reports) == 1 else ROWS_AMONG_OTHERS,
        file_stem=file_stem,
        cell_kinds=_cell_kinds,
        scripts=script and Resources(mode="inline", components=["bokeh"], log_level="warn").render_js() + script,
    )
