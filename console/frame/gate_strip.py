"""The quarter hours around now, each with its state and its next gate."""

from datetime import datetime
from functools import partial
from typing import NamedTuple

from console.kit import Node, View, button, h, sign, text
from console.page import Page
from engine.model.gates import Product, gates
from engine.model.quarters import MINUTE, QUARTER, quarter_of
from engine.situation import Situation

SHOWN = 6
NO_AUCTION = "no auction"
COUNTDOWN_FROM = 15 * MINUTE


class Phase(NamedTuple):
    name: str
    next_gate: str = ""
    """A countdown for the second line, where the first has none."""


def phase(now: datetime, product: Product, start: datetime) -> Phase:
    times = gates(product, start)
    direct = (
        f"direct closes in {text.countdown(times.changes - now)}" if product == "mfrr" and now < times.changes else ""
    )
    if now >= start + QUARTER:
        return Phase("Delivered")
    if now >= start:
        return Phase("Delivering", direct)
    if now >= times.auction:
        return Phase("Cleared", direct)
    ahead = {
        "Bids close": times.provider_bids,
        "Demands close": times.demands if product != "afrr" else now,
        "Cycles start" if product == "afrr" else "Auction": times.auction,
    }
    name, at = next((name, at) for name, at in ahead.items() if at > now)
    if at - now > COUNTDOWN_FROM and name == "Bids close":
        return Phase("Open" if now >= times.opening else "Not open yet")
    return Phase(f"{name} in {text.countdown(at - now)}")


def _content(situation: Situation, area: str) -> str:
    if not situation.rounds:
        times = gates(situation.product, situation.start)
        if situation.market.now >= max(times.auction, times.demands):
            return NO_AUCTION
        bids, entered = text.counted(len(situation.book), "bid"), situation.entered_mw(area)
        return bids if entered is None else f"{text.mw(entered)} entered · {bids}"
    need, direct, price = (
        situation.need(area, direct=False),
        situation.need(area, direct=True),
        situation.prices.get(area),
    )
    parts = [
        need.asked_mw and text.mw(need.met_mw) + ("" if price is None else f" at {text.price(price)}"),
        direct.asked_mw and f"{text.mw(direct.met_mw)} direct",
    ]
    return " · ".join(part for part in parts if part) or "no demand"


class GateStrip(View):
    """A click selects a quarter hour, and the arrows reach any other while the clock runs."""

    ticks = True

    def __init__(self, page: Page) -> None:
        super().__init__(page)
        self._contents: tuple[object, dict[datetime, str]] = (None, {})

    def _starts(self) -> list[datetime]:
        first, chosen = quarter_of(self.page.market.now) - QUARTER, self.page.selection.quarter
        if chosen and not first <= chosen < first + SHOWN * QUARTER:
            first = chosen - (1 if chosen < first else SHOWN - 2) * QUARTER
        return [first + index * QUARTER for index in range(SHOWN)]

    def render(self) -> Node:
        page, starts = self.page, self._starts()
        if self._contents[0] != page.epoch:
            self._contents = page.epoch, {one: _content(page.situation(one), page.area or "") for one in starts}

        def step(label: str, arrow: str, quarters: int) -> Node:
            move = partial(page.select, quarter=page.quarter + quarters * QUARTER)
            return button(arrow, move, repeats=True, aria_label=label, tip=label, classes={"step": True})

        return h(
            "nav.gates",
            step("Earlier quarter hour", "‹", -1),  # noqa: RUF001
            map(self._tile, starts),
            step("Later quarter hour", "›", 1),  # noqa: RUF001
            bool(page.selection.quarter) and button("Follow clock", partial(page.select, quarter=None), kind="primary"),
            aria_label="Quarter hours",
        )

    def _tile(self, start: datetime) -> Node:
        page, market = self.page, self.page.market
        state = phase(market.now, page.product, start)
        missing = not page.seat.provider and Situation(market, page.product, start).demand_missing(page.area or "")
        content = "no demand entered" if missing else self._contents[1][start]
        if state.name == "Cleared" and content == NO_AUCTION:
            state = state._replace(name="Closed")
        clock, _, zone = market.time_text(start).rpartition(" ")
        return h(
            "button.gate",
            h("span.cut", h("b", clock), h("span.zone", f" {zone} "), h("span.phase", state.name)),
            h("span.cut.detail", missing and sign("warning"), " · ".join(filter(None, [state.next_gate, content]))),
            type="button",
            aria_pressed=start == page.quarter,
            on_click=partial(page.select, quarter=None if start == page.selection.quarter else start),
            classes={"warning": missing},
            key=start.isoformat(),
        )
