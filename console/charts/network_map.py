"""The network with its prices and flows. `assets/scripts/network_map.js` lays it out and draws it."""

import math
from collections.abc import Callable
from typing import Any

from console.kit import Node, empty, h, text
from console.page import Page
from console.why import why_border, why_price
from engine.model.network import Area, Border
from engine.model.zones import ZONES
from engine.situation import Flow, Situation

_SQUEEZE = math.cos(math.radians(55))
"""How much shorter a degree of longitude is than one of latitude, in the middle of Europe."""


def _place(area: Area) -> tuple[float, float] | None:
    zone = ZONES.get(area.id)
    if area.x is not None and area.y is not None:
        return area.x * (_SQUEEZE if zone else 1), area.y
    return (zone.x * _SQUEEZE, zone.y) if zone else None


def _area(situation: Situation, area: Area) -> dict[str, Any]:
    price, short_mw = situation.prices.get(area.id), situation.need(area.id).short_mw
    zone, cut_off = ZONES.get(area.id), area.id in situation.market.fallbacks
    lines = [
        f"{area.id}, {zone.name}" if zone else area.id,
        "No price" if price is None else text.price(price),
        short_mw and f"{text.mw(short_mw)} of demand not met",
        cut_off and "In fall-back: cut off from the platform",
        (eic := area.eic or (zone and zone.eic)) and f"EIC {eic}",
    ]
    return {
        "id": area.id,
        "place": _place(area),
        "price": price,
        "alarm": bool(short_mw),
        "cut": cut_off,
        "tip": "\n".join(line for line in lines if line),
    }


def _border(border: Border, flow: Flow, closed: bool) -> dict[str, Any]:
    origin, destination = (border.from_area, border.to_area)[:: -1 if flow.mw < 0 else 1]
    state = (
        f"{text.mw(abs(flow.mw))}{', full' if flow.full else ''}"
        if flow.mw
        else "no capacity left"
        if closed
        else "no flow"
    )
    return {
        "id": border.id,
        "from": origin,
        "to": destination,
        "mw": abs(flow.mw),
        "full": flow.full,
        "closed": closed and not flow.mw,
        "tip": f"{origin} {'→' if flow.mw else '–'} {destination}: {state}",
    }


def network_map(
    page: Page, on_area: Callable[[str], object] | None = None, on_border: Callable[[str], object] | None = None
) -> Node:
    """The selected product and quarter hour. A click selects; by default, one on the selection asks why."""
    market, situation = page.market, page.situation()
    if not market.areas:
        return empty("No areas yet", "Drop a file anywhere on the page, or add areas under Network.")

    def pick_area(area: str) -> None:
        if area == page.area or page.drawer:
            why_price(page, area)
        page.select(area=area)

    def pick_border(border: str) -> None:
        page.select(border=border)
        why_border(page, border)

    def pick(picked: list[str]) -> object:
        kind, name = picked
        return (on_area or pick_area)(name) if kind == "area" else (on_border or pick_border)(name)

    closed = situation.closed_borders()
    model = {
        "areas": [_area(situation, area) for area in market.areas.values()],
        "borders": [
            _border(one, situation.flows.get(one.id, Flow(0, False)), one.id in closed)
            for one in market.borders.values()
        ],
        "area": page.area,
        "hint": None if on_area else "Click to select, and again to ask why",
        "border": page.selection.border,
    }
    return h("md-map", model=model, on_pick=pick, role="group", aria_label="Network map")
