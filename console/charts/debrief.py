"""The trainee's run and the model solution on one timeline, for the screen and for a file."""

from typing import Any

import numpy as np
from bokeh.models import Range1d

from console.charts.live import LiveChart, feed
from console.kit import Reading, colours, set_range
from engine.reports.period import Period
from engine.training.debrief import Debrief

LEGEND = [
    ("imbalance", colours.INK, "line"),
    ("this run", colours.UP, "line"),
    ("left uncovered", colours.FAINT, "area"),
    ("model solution", colours.UP_LIGHT, "line"),
]
_LABELS = {"imbalance_mw": "Imbalance", "own_mw": "Met in this run", "model_mw": "Met by the model solution"}


class RunsChart(LiveChart):
    def __init__(self, timezone: str) -> None:
        super().__init__(Range1d(start=0, end=1), timezone)
        self._lines = self.source("debrief", [*_LABELS, "edge_mw"])
        self.area(self._lines, "own_mw", "edge_mw", colours.FAINT, 0.4)
        self.line(self._lines, "model_mw", colours.UP_LIGHT, line_width=7)
        self.line(self._lines, "own_mw", colours.UP, line_width=3)
        self.line(self._lines, "imbalance_mw", colours.INK, line_width=1.2)

    def update(self, found: Debrief) -> list[Reading]:
        time = found.timeline["time"].to_numpy().astype("datetime64[ms]").astype(float)
        columns: dict[str, Any] = {name: found.timeline[name].to_numpy() for name in _LABELS}
        columns["edge_mw"] = np.where(np.isnan(columns["imbalance_mw"]), columns["own_mw"], columns["imbalance_mw"])
        feed(self._lines, {"time": time} | columns)
        drawn = np.nan_to_num(np.concatenate([[0], *columns.values()]))
        margin = 0.08 * max(10, np.ptp(drawn))
        set_range(self.figure.y_range, float(drawn.min() - margin), float(drawn.max() + margin))
        set_range(self.figure.x_range, float(time[0]), float(time[-1]))
        return [Reading(label, self._lines, name) for name, label in _LABELS.items()]


def debrief_page(found: Debrief, trainee: str | None = None) -> str:
    """One HTML file that holds all it needs."""
    from console.charts.report_page import report_page  # with HoloViews, it takes seconds to import
    from console.charts.reports import Chart

    market = found.own.market
    runs = RunsChart(market.settings.timezone)
    chart = Chart(f"Imbalance and met demand of {found.task.area}", "MW", runs.figure, LEGEND, runs.update(found))
    title, reports = f"Debrief for {trainee}" if trainee else "Debrief", found.reports()
    charts = {report.name: [chart] * (report.name == "timeline") for report in reports}
    return report_page(reports, Period(market, found.task.span), title=title, charts=charts)
