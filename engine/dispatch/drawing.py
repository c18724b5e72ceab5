"""A unit's profiles as lines and areas, ready for any chart to draw."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from engine.dispatch.unit import unit_series
from engine.model.bid_table import Floats
from engine.model.fields import mw_text
from engine.model.profile import Point
from engine.model.quarters import Span
from engine.model.units import UnitRecord

Role = Literal[
    "raised", "lowered", "excess", "shortfall", "rejected", "accepted", "own", "own-accepted", "boa", "guide", "mel",
    "mil", "fpn", "prrl", "prcl", "pmfrrl", "mean", "target", "standard", "committed", "trial", "step", "price",
    "points",
]  # fmt: skip
"""What a trace shows, in the order of drawing. A line of a unit is named as in `UNIT_SERIES`."""

_LINES: tuple[Role, ...] = ("boa", "mel", "mil", "fpn", "prrl", "prcl", "pmfrrl", "standard", "committed")
_LIMITS: tuple[Role, ...] = ("mel", "mil")
_AREAS: dict[Role, tuple[str, np.ufunc]] = {
    "raised": ("fpn_mw", np.maximum),
    "lowered": ("fpn_mw", np.minimum),
    "excess": ("standard_mw", np.maximum),
    "shortfall": ("standard_mw", np.minimum),
}
"""Each lies between a profile and `committed`, on one side of it."""

_JUST_BEFORE_S = 1e-3


class Trace(NamedTuple):
    """A line or an outline. NaN parts it."""

    x: Floats
    y: Floats


class Label(NamedTuple):
    x: float
    y: float
    text: str
    align: Literal["left", "center", "right"] = "left"


@dataclass(frozen=True)
class Drawing:
    """On a time axis, x is in POSIX seconds and y in MW; otherwise x is in MW and y in €/MWh."""

    traces: Mapping[Role, Trace]
    x_range: tuple[float, float]
    y_range: tuple[float, float]
    labels: Sequence[Label] = ()
    timed: bool = True


def trace_of(points: Iterable[Point]) -> Trace:
    return Trace(*np.array([(moment.timestamp(), mw) for moment, mw in points], float).reshape(-1, 2).T)


def joined(parts: Iterable[Sequence[tuple[float, float]]]) -> Trace:
    """Several lines or outlines as one trace."""
    corners = [corner for part in parts for corner in (*part, (math.nan, math.nan))]
    return Trace(*np.array(corners[:-1], float).reshape(-1, 2).T)


def round_step(width: float, parts: int) -> float:
    """1, 2 or 5 times a power of ten: the least that cuts `width` into no more than `parts`."""
    power = 10.0 ** math.floor(math.log10(width / parts))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor * parts >= width)


def roomy_range(traces: Iterable[Trace]) -> tuple[float, float]:
    """Round bounds, so that the axis stands still under small changes."""
    values = np.concatenate([np.empty(0), *(trace.y[np.isfinite(trace.y)] for trace in traces)])
    low, high = (values.min(), values.max()) if len(values) else (0, 0)
    width = max(high - low, 10)
    step = round_step(width, 12)
    return math.floor((low - width / 20) / step) * step, math.ceil((high + width / 12) / step) * step


def _area(seconds: Floats, base: Floats, committed: Floats, side: np.ufunc) -> Trace:
    gap = committed - base
    crosses = np.flatnonzero(gap[:-1] * gap[1:] < 0)
    crossings = seconds[crosses] + np.diff(seconds)[crosses] * gap[crosses] / (gap[crosses] - gap[crosses + 1])
    x = np.sort(np.concatenate([seconds, crossings]))
    floor = np.interp(x, seconds, base)
    edge = side(floor, np.interp(x, seconds, committed))
    if np.allclose(edge, floor, rtol=0, atol=0.01):
        return joined([])
    return Trace(np.concatenate([x, x[::-1]]), np.concatenate([edge, floor[::-1]]))


def unit_traces(record: UnitRecord, span: Span, roles: Collection[Role]) -> dict[Role, Trace]:
    """Those of `roles` that have anything to show. Each minute is also sampled just before, so steps stand upright."""
    minutes = np.arange(span.start.timestamp(), span.end.timestamp() + 1, 60)
    seconds = (minutes[:, None] - [_JUST_BEFORE_S, 0]).ravel()[1:]
    series = unit_series(record, seconds)
    traces = {role: Trace(seconds, series[f"{role}_mw"]) for role in _LINES if role in roles}
    if "fpn" in roles and np.allclose(series["prcl_mw"], series["fpn_mw"]):
        traces.pop("prcl", None)
    for role, (base, side) in _AREAS.items():
        if role in roles:
            traces[role] = _area(seconds, series[base], series["committed_mw"], side)
    return {role: trace for role, trace in traces.items() if np.isfinite(trace.y).any()}


def range_near_profiles(traces: Mapping[Role, Trace]) -> tuple[float, float]:
    """Room for the profiles, and for a limit only if it is near them: a far one would flatten their shape."""
    profiles = [trace for role, trace in traces.items() if role not in _LIMITS]
    low, high = roomy_range(profiles)
    limits = (trace for role, trace in traces.items() if role in _LIMITS)
    near = (Trace(x, np.where(abs(y - (low + high) / 2) < high - low, y, np.nan)) for x, y in limits)
    return roomy_range([*profiles, *near])


def unit_drawing(
    traces: Mapping[Role, Trace], span: Span, y_range: tuple[float, float], labels: Sequence[Label] = ()
) -> Drawing:
    """A limit is named on its line, or with its value at the edge beyond which it lies."""
    (low, high), end = y_range, span.end.timestamp()
    named: dict[float, list[str]] = {}
    for role in _LIMITS:
        if role in traces and not math.isnan(mw := traces[role].y[-1]):
            place = high - (high - low) / 10 if mw > high else max(mw, low)
            beyond = "" if low <= mw <= high else f" {mw_text(round(mw))} {'↑' if mw > high else '↓'}"
            named.setdefault(place, []).append(role.upper() + beyond)
    limits = (Label(end, y, ", ".join(names), "right") for y, names in named.items())
    return Drawing(traces, (span.start.timestamp(), end), y_range, [*limits, *labels])
