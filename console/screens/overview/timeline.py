"""The four live charts on one time axis."""

from collections import Counter
from collections.abc import Callable
from datetime import UTC, datetime
from functools import partial

from bokeh.models import Range1d

from console.charts.live import LiveChart, Window
from console.charts.time_charts import ActivationChart, BorderChart, Key, PriceChart, UnitChart
from console.focus import touches
from console.kit import Child, Node, View, button, card, empty, explained, h, legend, plot, select, stack, text
from console.kit.nodes import Handler
from console.page import Page
from console.why import why_border, why_price
from engine.model.gates import PRODUCT_NAMES, Product
from engine.model.market import Market
from engine.model.quarters import HOUR, MINUTE, QUARTER, SECOND, Span, ceil_to, floor_to, hour_of, quarter_of

LENGTHS = {"": ("90 min", 45 * MINUTE), "6h": ("6 hours", 4 * HOUR), "24h": ("24 hours", 22 * HOUR)}
"""By their name in the URL: a label, and how far the window looks back."""
REFRESH = 15 * SECOND
"""How often the imbalance line catches up with the now line."""
UNITS_LISTED = 300


def window_span(now: datetime, quarter: datetime, length: str, product: Product, preview: Market | None) -> Span:
    """The stretch around now, or around a quarter hour that lies outside it. It reaches on to what is previewed."""

    def around(moment: datetime) -> Span:
        if length:
            return Span(hour_of(moment) - LENGTHS[length][1], hour_of(moment) + 2 * HOUR)
        start = quarter_of(moment)
        return Span(start - 3 * QUARTER, hour_of(start) + 2 * HOUR if product == "rr" else start + 3 * QUARTER)

    span = around(now) if around(now).holds(quarter) else around(quarter)
    end = ceil_to(preview.now + (7 if product == "rr" else 2) * QUARTER, QUARTER) if preview else span.end
    return Span(span.start, end) if span.end < end <= span.end + 2 * HOUR else span


class Timeline(View):
    """It is rendered every second for the now line, but the figures are fed only when their window changes."""

    ticks = True

    def __init__(self, page: Page, preview: Callable[[], Market | None]) -> None:
        super().__init__(page)
        self._preview = preview
        axis = Range1d(start=0, end=1), page.timezone
        self._charts = ActivationChart(*axis), PriceChart(*axis), BorderChart(*axis), UnitChart(*axis)
        self._fed: object = None
        self._keys: dict[LiveChart, Key] = {}
        self._titles = _BorderTitle(page), _UnitTitle(page)

    def render(self) -> Node:
        page, market, preview = self.page, self.page.market, self._preview()
        length = page.selection.extra.get("window", "")
        length = length if length in LENGTHS else ""
        span = window_span(market.now, page.quarter, length, page.product, preview)
        subject = span, page.product, page.area, page.border, page.unit, preview
        if (state := (page.revision, floor_to(market.now, REFRESH), subject)) != self._fed:
            window = Window(market, *subject)
            self._keys, self._fed = {chart: chart.update(window) for chart in self._charts}, state
        activation, price, border, unit = self._charts
        lengths = {name: label for name, (label, _) in LENGTHS.items()}
        window_choice = select("Time shown", lengths, length, lambda name: page.select(window=name))
        zone = text.zone_name(market.now, page.timezone)
        why = {
            "Price": partial(why_price, page, page.area or ""),
            "Border": partial(why_border, page, page.border or ""),
        }
        return stack(
            self._card(activation, "Activation", "Activation", [explained(f"MW, {zone} "), window_choice]),
            self._card(price, "Price", "Price", f"{PRODUCT_NAMES[page.product]}, {text.PRICE_UNIT}", why["Price"]),
            self._card(border, "Border", self._titles[0], "MW", why["Border"])
            if page.border
            else card("Border", empty("No borders", "Each area clears alone. Add borders under Network.")),
            self._card(unit, "Instruction", self._titles[1], "MW")
            if page.unit
            else card(
                "Instruction", empty("No units", "Add a unit under Dispatch, and attach a bid, to see its PmFRRCL.")
            ),
        )

    def _card(self, chart: LiveChart, name: str, title: Child, unit: Child, why: Handler | None = None) -> Node:
        page, key = self.page, self._keys[chart]

        def pick(x: float) -> None:
            page.select(quarter=quarter_of(datetime.fromtimestamp(x / 1000, UTC)))
            if why:
                why()

        figure = plot(
            chart.figure,
            f"{name} over time",
            readings=key.readings,
            timezone=page.timezone,
            now=page.market.now,
            group="overview",
            on_pick=pick,
        )
        asking = why and button("Why?", why, kind="small", aria_label=f"Why? {name}")
        return card(title, figure, note=unit, tools=[legend(*key.legend), asking], grow=1, aria_label=name, key=name)


class _BorderTitle(View):
    def render(self) -> Node:
        page = self.page
        borders = sorted(page.market.borders.values(), key=lambda border: not touches(border, page.area))
        ends = {one.id: (one.from_area, one.to_area)[:: -1 if one.from_area == page.area else 1] for one in borders}
        pairs = Counter(map(frozenset, ends.values()))
        names = {key: " → ".join(pair) + f" ({key})" * (pairs[frozenset(pair)] > 1) for key, pair in ends.items()}
        return h("span", "Border", select("Border", names, page.border, lambda border: page.select(border=border)))


class _UnitTitle(View):
    def inputs(self) -> object:
        return self.page.revision, self.page.area, self.page.unit

    def render(self) -> Node:
        page, units = self.page, self.page.market.units
        own = sorted(unit for unit, record in units.items() if record.unit.area == page.area)
        listed = dict.fromkeys([*own, page.unit or "", *sorted(units)[: max(0, UNITS_LISTED - len(own))]])
        return h("span", "Instruction,", select("Unit", list(listed), page.unit, lambda unit: page.select(unit=unit)))
