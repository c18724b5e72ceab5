"""How the engine's drawings look, and the live figure that shows them."""

from typing import Any, Literal, NamedTuple, get_args

import numpy as np
from bokeh.core.properties import value
from bokeh.models import ColumnDataSource, Range1d

from console.kit import Node, Reading, clock_axis, colours, legend, new_figure, plot, set_range
from console.kit.plots import FONT
from engine.dispatch.drawing import Drawing, Role


class Look(NamedTuple):
    label: str
    """For the key. Traces that are named in the picture have none."""
    colour: str
    shape: Literal["area", "hatched", "line", "dashed", "dot"]
    width: float = 1.5
    alpha: float = 1
    reading: str = ""
    """Its name in the hover box."""


LOOKS: dict[Role, Look] = {
    "raised": Look("Above FPN", colours.UP_LIGHT, "area", alpha=0.45),
    "lowered": Look("Below FPN", colours.DOWN_LIGHT, "area", alpha=0.45),
    "excess": Look("Deviation above", colours.UP, "area", alpha=0.4),
    "shortfall": Look("Deviation below", colours.DOWN, "hatched", alpha=0.3),
    "rejected": Look("Not taken", colours.FAINT, "area", alpha=0.4),
    "accepted": Look("Others accepted", colours.UP_LIGHT, "area"),
    "own": Look("Yours, not taken", colours.MUTED, "hatched", alpha=0.05),
    "own-accepted": Look("Yours, accepted", colours.UP, "area"),
    "boa": Look("BOA", colours.FAINT, "line", 7, 0.6, "BOA"),
    "guide": Look("", colours.FAINT, "dashed", 1),
    "mel": Look("", colours.MUTED, "dashed", 1, reading="MEL"),
    "mil": Look("", colours.MUTED, "dashed", 1, reading="MIL"),
    "fpn": Look("FPN", colours.MUTED, "line", reading="FPN"),
    "prrl": Look("PRRL", colours.UP_PALE, "dashed", reading="PRRL"),
    "prcl": Look("PRCL", colours.UP_PALE, "line", 4, reading="PRCL"),
    "pmfrrl": Look("PmFRRL", colours.UP, "dashed", reading="PmFRRL"),
    "mean": Look("Mean", colours.INK, "dashed", 2),
    "target": Look("Target", colours.INK, "line", 3),
    "standard": Look("Standard shape", colours.MUTED, "dashed", reading="Standard shape"),
    "committed": Look("PmFRRCL", colours.INK, "line", 2.5, reading="PmFRRCL"),
    "trial": Look("PmFRRCL with the trial", colours.INK, "dashed", 2.5, reading="With the trial"),
    "step": Look("This step", colours.UP, "line", 3),
    "price": Look("", colours.INK, "dashed"),
    "points": Look("Instruction", colours.INK, "dot", 1.8),
}
ROLES: tuple[Role, ...] = get_args(Role)
_MERIT_ORDER = ("rejected", "accepted", "own", "own-accepted", "price")


def key_of(drawing: Drawing) -> list[Look]:
    return [LOOKS[role] for role in reversed(ROLES) if role in drawing.traces and LOOKS[role].label]


def drawing_legend(drawing: Drawing) -> Node:
    return legend(*((look.label, look.colour, look.shape) for look in key_of(drawing)))


class DrawingChart:
    """One figure for any number of drawings, all on a time axis or all not. Its sources are `<name>-<role>`."""

    def __init__(self, name: str, timezone: str | None) -> None:
        self._figure = new_figure(timezone=timezone, x_range=Range1d(start=0, end=1), y_range=Range1d(start=0, end=1))
        self._scale = 1000 if timezone else 1
        self._sources: dict[Role, ColumnDataSource] = {}
        for role in ROLES:
            if (role in _MERIT_ORDER) != bool(timezone):
                self._sources[role] = ColumnDataSource({"time": [], "y": []}, name=f"{name}-{role}")
                self._add_glyphs(LOOKS[role], self._sources[role])
        self._labels = ColumnDataSource({"x": [], "y": [], "text": [], "align": [], "nudge": []})
        lettering: dict[str, Any] = {"text_font": value(FONT), "text_font_size": "12px"}
        self._figure.text(
            source=self._labels, text_align="align", x_offset="nudge", y_offset=-3, text_color=colours.INK, **lettering
        )

    def _add_glyphs(self, look: Look, source: ColumnDataSource) -> None:
        where: dict[str, Any] = {"x": "time", "y": "y", "source": source}
        if look.shape in ("area", "hatched"):
            if look.shape == "hatched":
                where |= {"hatch_pattern": "/", "hatch_color": look.colour, "hatch_scale": 7, "hatch_weight": 0.7}
            self._figure.patch(**where, fill_color=look.colour, fill_alpha=look.alpha, line_color=None)
            return
        dash = {"line": [], "dashed": [6, 4], "dot": [2, 3]}[look.shape]
        self._figure.line(**where, color=look.colour, line_width=look.width, alpha=look.alpha, line_dash=dash)
        if look.shape == "dot":
            self._figure.scatter(**where, size=8, fill_color=colours.CARD, line_color=look.colour, line_width=2)

    def show(self, drawing: Drawing, label: str, timezone: str, **options: Any) -> Node:
        """Call it while rendering. Only traces that changed are sent."""
        for role, source in self._sources.items():
            x, y = drawing.traces.get(role, (np.empty(0), np.empty(0)))
            columns: dict[str, Any] = {"time": x * self._scale, "y": y}
            if not all(np.array_equal(values, source.data[name], equal_nan=True) for name, values in columns.items()):
                source.data = columns
        labels: dict[str, Any] = {
            "x": [one.x * self._scale for one in drawing.labels],
            "y": [one.y for one in drawing.labels],
            "text": [one.text for one in drawing.labels],
            "align": [one.align for one in drawing.labels],
            "nudge": [{"left": 5, "center": 0, "right": -5}[one.align] for one in drawing.labels],
        }
        if labels != dict(self._labels.data):
            self._labels.data = labels
        set_range(self._figure.x_range, *(x * self._scale for x in drawing.x_range))
        set_range(self._figure.y_range, *drawing.y_range)
        if not drawing.timed:
            return plot(self._figure, label, **options)
        clock_axis(self._figure, timezone)
        shown = (role for role in reversed(ROLES) if role in drawing.traces and LOOKS[role].reading)
        readings = [Reading(LOOKS[role].reading, self._sources[role], "y") for role in shown]
        return plot(self._figure, label, readings=readings, timezone=timezone, **options)
