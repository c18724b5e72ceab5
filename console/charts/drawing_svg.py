"""A drawing as SVG, for a page that is to work without a server or a library."""

import math
from collections.abc import Iterator
from datetime import datetime
from html import escape
from itertools import groupby, pairwise
from zoneinfo import ZoneInfo

import numpy as np

from console.charts.drawings import LOOKS, ROLES, Look
from console.kit import colours, text
from engine.dispatch.drawing import Drawing, Trace, round_step
from engine.model.bid_table import Floats

WIDTH, HEIGHT = 760, 340
_LEFT, _RIGHT, _TOP, _BOTTOM = 48, WIDTH - 22, 22, HEIGHT - 26
_ANCHORS = {"left": ("start", 5), "center": ("middle", 0), "right": ("end", -5)}


def _placed(drawing: Drawing, trace: Trace) -> Trace:
    def scaled(values: Floats, given: tuple[float, float], first: float, last: float) -> Floats:
        return first + (values - given[0]) * (last - first) / (given[1] - given[0])

    return Trace(scaled(trace.x, drawing.x_range, _LEFT, _RIGHT), scaled(trace.y, drawing.y_range, _BOTTOM, _TOP))


def _at(drawing: Drawing, x: float, y: float) -> tuple[float, float]:
    placed = _placed(drawing, Trace(np.array([x]), np.array([y])))
    return placed.x[0], placed.y[0]


def _corners(points: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """Without the points that lie on a straight line, which are most."""
    kept = points[:1]
    for (x, y), (next_x, next_y) in pairwise(points[1:]):
        last_x, last_y = kept[-1]
        turn = (x - last_x) * (next_y - y) - (y - last_y) * (next_x - x)
        if abs(turn) > 1e-5 or (x - last_x) * (next_x - x) < 0:
            kept.append((x, y))
    return [*kept, points[-1]]


def _shape(look: Look, trace: Trace) -> Iterator[str]:
    points = zip(trace.x.tolist(), trace.y.tolist(), strict=True)
    parts = [list(part) for missing, part in groupby(points, lambda point: math.isnan(point[1])) if not missing]
    path = " ".join("M" + " ".join(f"{x:.1f},{y:.1f}" for x, y in _corners(part)) for part in parts)
    if look.shape in ("area", "hatched"):
        outline = f' stroke="{look.colour}" stroke-width=".6" stroke-dasharray="3 2"' * (look.shape == "hatched")
        yield f'<path d="{path}" fill="{look.colour}" fill-opacity="{look.alpha}"{outline}/>'
        return
    dash = {"line": "none", "dashed": "6 4", "dot": "2 3"}[look.shape]
    stroke = f'stroke="{look.colour}" stroke-width="{look.width}" opacity="{look.alpha}" stroke-dasharray="{dash}"'
    yield f'<path d="{path}" fill="none" {stroke}/>'
    if look.shape == "dot":
        ring = f'r="4" fill="{colours.CARD}" stroke="{look.colour}" stroke-width="2"'
        yield from (f'<circle cx="{x:.1f}" cy="{y:.1f}" {ring}/>' for part in parts for x, y in part)


def _ticks(bounds: tuple[float, float], step: float) -> list[float]:
    return [n * step for n in range(math.ceil(bounds[0] / step), math.floor(bounds[1] / step) + 1)]


def _word(x: float, y: float, words: str, anchor: str, colour: str = colours.MUTED) -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" fill="{colour}">{escape(words)}</text>'


def _axes(drawing: Drawing, timezone: str) -> Iterator[str]:
    (left, right), (low, high) = drawing.x_range, drawing.y_range
    step = 900 * math.ceil((right - left) / 900 / 9) if drawing.timed else round_step(right - left, 8)
    for value in _ticks(drawing.x_range, step):
        x = _at(drawing, value, low)[0]
        label = f"{datetime.fromtimestamp(value, ZoneInfo(timezone)):%H:%M}" if drawing.timed else text.number(value)
        yield f'<path d="M{x:.1f},{_TOP}V{_BOTTOM}" stroke="{colours.GRID}"/>{_word(x, HEIGHT - 8, label, "middle")}'
    for value in _ticks(drawing.y_range, round_step(high - low, 7)):
        y = _at(drawing, left, value)[1]
        yield f'<path d="M{_LEFT},{y:.1f}H{_RIGHT}" stroke="{colours.GRID}"/>'
        yield _word(_LEFT - 6, y + 4, text.number(value), "end")


def drawing_svg(drawing: Drawing, label: str, timezone: str) -> str:
    """Every text in it is escaped."""
    shapes = (
        part
        for role in ROLES
        if role in drawing.traces
        for part in _shape(LOOKS[role], _placed(drawing, drawing.traces[role]))
    )
    frame = f"{_LEFT - 5} 0 {_RIGHT - _LEFT + 10} {_BOTTOM + 5}"
    parts = [
        *_axes(drawing, timezone),
        f'<svg x="{_LEFT - 5}" width="{_RIGHT - _LEFT + 10}" height="{_BOTTOM + 5}" viewBox="{frame}">',
        *shapes,
        "</svg>",
    ]
    for one in drawing.labels:
        (x, y), (anchor, nudge) = _at(drawing, one.x, one.y), _ANCHORS[one.align]
        parts.append(_word(x + nudge, y - 5, one.text, anchor, colours.INK))
    opening = f'<svg viewBox="0 0 {WIDTH} {HEIGHT}" role="img" aria-label="{escape(label)}" font-size="12">'
    return "".join((opening, *parts, "</svg>"))
