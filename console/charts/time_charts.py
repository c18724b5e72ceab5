"""The four live charts: activation, price, a border's flow and a unit's instruction."""

from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
from bokeh.core.property.vectorization import value
from bokeh.models import Range1d, Text, VArea

from console.charts.live import LiveChart, Window, feed, shows, stepped
from console.kit import Reading, colours, milliseconds, text
from console.kit.plots import FONT
from engine.dispatch import dispatch_unit
from engine.model.fields import UNLIMITED_MW
from engine.model.gates import Product
from engine.model.quarters import QUARTER
from engine.situation import Situation

PREVIEW: dict[str, Any] = {"line_dash": [6, 4], "line_width": 2}
DOTTED: dict[str, Any] = {"line_dash": [2, 3], "line_width": 1.3}
LAYERS = {
    "rr": ("RR", colours.UP_DEEP, colours.DOWN_DEEP),
    "scheduled": ("scheduled", colours.UP, colours.DOWN),
    "direct": ("direct", colours.UP_LIGHT, colours.DOWN_LIGHT),
    "afrr": ("aFRR", colours.UP_PALE, colours.DOWN_PALE),
}
"""From zero outward: each layer's name, and its upward and downward colour."""
SIDES = ("up", "down")
DIRECT_MARKS = {"up": "triangle", "down": "inverted_triangle"}
MOST_MARKS = 24
PRICE_SERIES: dict[Product, str] = {"mfrr": "scheduled_price", "rr": "rr_price", "afrr": "afrr_price"}


class Key(NamedTuple):
    """What a chart shows at present, for its legend and its hover box."""

    legend: list[tuple[str, str, str]]
    readings: list[Reading]


class ActivationChart(LiveChart):
    """The area's activated bids, stacked by product, against what it had to cover."""

    def __init__(self, time_range: Range1d, timezone: str) -> None:
        super().__init__(time_range, timezone)
        layers = [f"{layer}_{side}_{part}" for layer in LAYERS for side in SIDES for part in ("mw", "edge")]
        self._stack = self.source("activation", ["zero", "activation_mw", *layers])
        self._lines = self.source("cover", ["imbalance_mw", "forecast_mw", "met_mw", "wanted_mw", "uncovered_mw"])
        self._preview = self.source("activation preview", ["activation_mw", "met_mw"])
        self._levels = self.source("demand", ["demand_mw", "unmet_mw", "drawn_mw"])
        self._layers = {}
        for index, side in enumerate(SIDES):
            edges = ["zero", *(f"{layer}_{side}_edge" for layer in LAYERS)]
            for inner, outer, (_, *colour) in zip(edges, edges[1:], LAYERS.values(), strict=False):
                self._layers[outer.replace("edge", "mw")] = self.area(self._stack, inner, outer, colour[index], 0.85)
        hatch: dict[str, Any] = {
            "hatch_pattern": "/",
            "hatch_color": colours.FAINT,
            "hatch_scale": 7,
            "hatch_weight": 0.7,
        }
        self.figure.add_glyph(self._lines, VArea(x="time", y1="met_mw", y2="wanted_mw", fill_color=None, **hatch))
        self.line(self._lines, "met_mw", colours.FAINT, line_width=2)
        self.line(self._levels, "drawn_mw", colours.INK, line_width=1.3)
        self.line(self._lines, "imbalance_mw", colours.INK, line_width=1.3)
        self.line(self._lines, "forecast_mw", colours.INK, **DOTTED)
        self.line(self._preview, "met_mw", colours.MUTED, **PREVIEW)
        self.line(self._preview, "activation_mw", colours.UP, **PREVIEW)

    def update(self, window: Window) -> Key:
        time, past = window.time, window.time <= milliseconds(window.market.now)
        stack = {"zero": np.zeros(len(time)), "activation_mw": window["activation_mw"]}
        for side in SIDES:
            volumes = {f"{layer}_{side}": window[f"{layer}_{side}_mw"] for layer in LAYERS}
            stack |= {f"{name}_mw": mw for name, mw in volumes.items()}
            stack |= {f"{name}_edge": edge for name, edge in zip(volumes, accumulate(volumes.values()), strict=True)}
        imbalance = np.where(past, window["imbalance_mw"], np.nan)
        forecast = np.where(past & np.isfinite(imbalance), np.nan, window["forecast_mw"])
        lines = {"imbalance_mw": imbalance, "forecast_mw": forecast, "met_mw": window["met_mw"]}
        wanted = np.where(np.isfinite(imbalance), imbalance, forecast)
        lines["wanted_mw"] = np.where(np.isfinite(wanted), wanted, lines["met_mw"])
        watched = shows(imbalance) or shows(forecast)
        levels = {name: window[name] for name in ("demand_mw", "unmet_mw")}
        levels["drawn_mw"] = np.full(len(time), np.nan) if watched else window["demand_mw"]
        preview = {name: window.previewed(name) for name in ("activation_mw", "met_mw")}
        gap = {"uncovered_mw": lines["wanted_mw"] - lines["met_mw"]}
        for source, columns in ((self._stack, stack), (self._lines, lines | gap), (self._preview, preview)):
            feed(source, {"time": time} | columns)
        feed(self._levels, stepped(time, levels))
        for name, area in self._layers.items():
            area.visible = shows(stack[name])
        self.frame(window, *stack.values(), *lines.values(), *preview.values(), levels["drawn_mw"])

        legend = [("imbalance", colours.INK, "line"), ("uncovered", colours.FAINT, "hatched")] * watched
        legend += [("demand", colours.INK, "line")] * (not watched) + [("met", colours.FAINT, "line")]
        readings = [
            Reading("Imbalance", self._lines, "imbalance_mw", hide_zero=True),
            Reading("Forecast", self._lines, "forecast_mw", hide_zero=True),
            Reading("Demand", self._levels, "demand_mw"),
            Reading("Met, with imports", self._lines, "met_mw"),
            Reading("Uncovered", self._lines, "uncovered_mw", hide_zero=True),
            Reading("Unmet", self._levels, "unmet_mw", hide_zero=True),
        ]
        for layer, (name, colour, _) in LAYERS.items():
            sides = [side for side in SIDES if shows(stack[f"{layer}_{side}_mw"])]
            legend += [(name, colour, "area")] * bool(sides)
            label = name.capitalize() if name.islower() else name
            readings += [
                Reading(f"{label} {side}", self._stack, f"{layer}_{side}_mw", hide_zero=True) for side in sides
            ]
        readings.append(Reading("Preview, own bids", self._preview, "activation_mw", hide_zero=True))
        return Key(legend + [("down", colours.DOWN, "area")] * shows(stack["afrr_down_edge"]), readings)


class PriceChart(LiveChart):
    """The product's price in the area and across the selected border, with a dot for each direct activation."""

    def __init__(self, time_range: Range1d, timezone: str) -> None:
        super().__init__(time_range, timezone)
        self._levels = self.source("price", ["price", "neighbour", "direct", "preview"])
        self._dots = self.source("direct prices", ["up", "down", "preview"])
        self.line(self._levels, "neighbour", colours.FAINT, line_width=1.5)
        self.line(self._levels, "price", colours.INK, line_width=2)
        self.line(self._levels, "preview", colours.INK, **PREVIEW)
        for side, colour in zip(SIDES, (colours.UP, colours.DOWN), strict=True):
            self.dots(self._dots, side, colour, colour, size=9, marker=DIRECT_MARKS[side])
        self.dots(self._dots, "preview", colours.INK, None, size=9)

    def update(self, window: Window) -> Key:
        name = PRICE_SERIES[window.product]
        levels = {"price": window[name], "neighbour": window.of_neighbour(name), "preview": window.previewed(name)}
        dots = self._direct_prices(window)
        feed(self._levels, stepped(window.time, levels | {"direct": window["direct_price"]}))
        feed(self._dots, dots)
        self.frame(window, *levels.values(), dots["up"], dots["down"], dots["preview"])
        named = {"price": (window.area, colours.INK), "neighbour": (window.neighbour, colours.FAINT)}
        legend = [(area, colour, "line") for area, colour in named.values() if area]
        readings = [
            Reading(area, self._levels, column, text.PRICE_UNIT, 2) for column, (area, _) in named.items() if area
        ]
        readings += [
            Reading(one.capitalize(), self._levels, one, text.PRICE_UNIT, 2, hide_zero=True)
            for one in ("direct", "preview")
        ]
        return Key(legend + [("direct", colours.UP, "triangle")] * (shows(dots["up"]) or shows(dots["down"])), readings)

    @staticmethod
    def _direct_prices(window: Window) -> dict[str, Any]:
        rows, real = [], window.market.auctions(window.span)
        for auction in (window.preview or window.market).auctions(window.span) if window.product == "mfrr" else ():
            tender, column = auction.tender, auction.tender.grid.area_index.get(window.area or "")
            if tender.process == "mfrr-direct" and column is not None:
                kind = "preview" if auction not in real else SIDES[tender.demands[0].mw < 0]
                rows.append({"time": milliseconds(tender.at), kind: auction.outcome.price.item(0, column)})
        return {name: np.array([one.get(name, np.nan) for one in rows]) for name in ("time", *SIDES, "preview")}


class BorderChart(LiveChart):
    """The flow of all products, positive into the selected area, within the capacity both ways."""

    def __init__(self, time_range: Range1d, timezone: str) -> None:
        super().__init__(time_range, timezone)
        self._flows = self.source("flow", ["flow_mw", "preview", *(f"{layer}_flow_mw" for layer in LAYERS)])
        self._room = self.source("capacity", ["forward_mw", "backward_mw", "top", "bottom"])
        self.area(self._room, "bottom", "top", colours.FAINT, 0.16)
        for edge in ("top", "bottom"):
            self.line(self._room, edge, colours.FAINT)
        self._full = self.source("full", ["mw", "offset"])
        lettering: dict[str, Any] = {"text_font": value(FONT), "text_font_size": "11px", "text_align": "center"}
        mark = Text(x="time", y="mw", y_offset="offset", text=value("full"), text_color=colours.MUTED, **lettering)
        self.figure.add_glyph(self._full, mark)
        self.line(self._flows, "flow_mw", colours.INK, line_width=2)
        self.line(self._flows, "preview", colours.INK, **PREVIEW)

    def update(self, window: Window) -> Key:
        flows = {name: window.inward * window[name] for name in ("flow_mw", *(f"{layer}_flow_mw" for layer in LAYERS))}
        flows["preview"] = window.inward * window.previewed("flow_mw")
        top, back = (window["capacity_mw"], window["backward_capacity_mw"])[:: window.inward]
        bottom = -back
        # A capacity far beyond the flow would flatten it, so its edge is left off the chart.
        both = np.nan_to_num([flows["flow_mw"], flows["preview"]])
        edges = (
            edge[np.abs(edge) < min(max(5 * used, 1.5 * np.abs(both).max()) or UNLIMITED_MW, UNLIMITED_MW)]
            for edge, used in ((top, both.max()), (bottom, -both.min()))
        )
        self.frame(window, flows["flow_mw"], flows["preview"], *edges)
        feed(self._full, self._full_quarters(window))
        limits = {
            name: np.where(abs(mw) < UNLIMITED_MW, mw, np.nan)
            for name, mw in (("forward_mw", top), ("backward_mw", bottom))
        }
        feed(self._flows, {"time": window.time} | flows)
        feed(self._room, stepped(window.time, limits | {"top": top, "bottom": bottom}))
        readings = [
            Reading("Flow", self._flows, "flow_mw"),
            *(
                Reading(f"of which {name}", self._flows, f"{layer}_flow_mw", hide_zero=True)
                for layer, (name, *_) in LAYERS.items()
            ),
            Reading("Capacity", self._room, "forward_mw"),
            Reading("Capacity back", self._room, "backward_mw"),
            Reading("Preview", self._flows, "preview", hide_zero=True),
        ]
        return Key([("flow", colours.INK, "line"), ("capacity", colours.GRID, "area")], readings)

    @staticmethod
    def _full_quarters(window: Window) -> dict[str, Any]:
        """Where to write "full": inside the flow's line, in each quarter hour in which the product filled it."""
        starts = list(window.span.quarters())
        flows = {
            milliseconds(start + QUARTER / 2): Situation(window.market, window.product, start).flows.get(
                window.border or ""
            )
            for start in (starts if len(starts) <= MOST_MARKS else ())
        }
        time = np.array([at for at, flow in flows.items() if flow and flow.full], float)
        mw = np.interp(time, window.time, window.inward * window["flow_mw"])
        return {"time": time, "mw": mw, "offset": np.where(mw > 0, 17.0, -4.0)}


class UnitChart(LiveChart):
    """The profile that a unit is to follow, against its plan and its limits."""

    _PROFILES = ("committed_mw", "fpn_mw", "standard_mw", "mel_mw", "mil_mw")

    def __init__(self, time_range: Range1d, timezone: str) -> None:
        super().__init__(time_range, timezone)
        self._profiles = self.source("unit", [*self._PROFILES, "above", "below", "preview"])
        self._points = self.source("instruction points", ["mw"])
        source = self._profiles
        for edge, colour in (("above", colours.UP), ("below", colours.DOWN)):
            self.area(source, "fpn_mw", edge, colour, 0.16)
        for limit in ("mel_mw", "mil_mw"):
            self.line(source, limit, colours.MUTED, **DOTTED)
        self.line(source, "fpn_mw", colours.FAINT, line_width=1.5)
        self.line(source, "standard_mw", colours.MUTED, line_dash=[4, 3])
        self.line(source, "committed_mw", colours.UP, line_width=2)
        self.line(source, "preview", colours.UP, **PREVIEW)
        self.dots(self._points, "mw", colours.UP, colours.CARD, size=6, line_width=1.5)

    def update(self, window: Window) -> Key:
        profiles = {name: window[name] for name in self._PROFILES} | {"preview": window.previewed("committed_mw")}
        pair = profiles["committed_mw"], profiles["fpn_mw"]
        feed(self._profiles, {"time": window.time, "above": np.maximum(*pair), "below": np.minimum(*pair)} | profiles)
        record = window.market.units.get(window.unit or "")
        instructions = dispatch_unit(record).instructions_in(window.span) if record else ()
        points = np.array(
            [(milliseconds(at), mw) for one in instructions if one.sent for at, mw in one.points]
        ).reshape(-1, 2)
        # An instruction that a later one replaced has points off the line, which the unit will not follow.
        points = points[np.isclose(points[:, 1], np.interp(points[:, 0], window.time, pair[0]), atol=0.5)]
        feed(self._points, {"time": points[:, 0], "mw": points[:, 1]})
        moving = np.concatenate([*pair, profiles["standard_mw"], profiles["preview"]])
        low, high = (np.nanmin(moving), np.nanmax(moving)) if record else (0, 0)
        reach = max(high - low, 20)
        near = (
            limit[(low - reach <= limit) & (limit <= high + reach)]
            for limit in (profiles["mel_mw"], profiles["mil_mw"])
        )
        self.frame(window, moving, *near, from_zero=False)
        names = {"PmFRRCL": "committed_mw", "FPN": "fpn_mw", "Standard shape": "standard_mw"}
        readings = [Reading(label, self._profiles, column) for label, column in names.items()]
        readings += [
            Reading(label, self._profiles, column, hide_zero=True)
            for label, column in (("MEL", "mel_mw"), ("Preview", "preview"))
        ]
        legend = [
            ("PmFRRCL", colours.UP, "line"),
            ("FPN", colours.FAINT, "line"),
            ("standard shape, MEL, MIL", colours.MUTED, "dashed"),
        ]
        return Key(legend, readings)
