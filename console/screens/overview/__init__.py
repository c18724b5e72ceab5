"""The Overview: the selected quarter hour on the left, time in the middle, and actions on the right."""

from functools import partial

from console.charts.merit_order import MERIT_LEGEND, merit_order
from console.charts.network_map import network_map
from console.frame.loading import open_load_summary
from console.kit import Child, Node, View, button, card, empty, file_button, h, key_figure, stack, text
from console.page import Page
from console.screens.overview.activation import Activation
from console.screens.overview.feed import EventFeed
from console.screens.overview.timeline import Timeline
from console.why import why_price


class _OfSelection(View):
    def inputs(self) -> object:
        return self.page.revision, self.page.selection.query()

    @property
    def when(self) -> str:
        return self.page.market.time_text(self.page.quarter)


class KeyFigures(_OfSelection):
    def render(self) -> Node:
        situation, area = self.page.situation(), self.page.area or ""
        need, decided = situation.need(area), bool(situation.rounds)
        asked_mw = need.asked_mw if decided else situation.entered_mw(area)
        short = (asked_mw or 0) >= 0
        return h(
            "section.card.figures",
            key_figure(f"{area} need, {self.when}", text.number(asked_mw), "MW", tip="Positive when the area is short"),
            key_figure(
                "Unmet", text.number(need.unmet_mw if decided else None), "MW", tone="alarm" if need.short_mw else None
            ),
            key_figure(
                "Price",
                text.number(situation.prices.get(area), 2),
                text.PRICE_UNIT,
                on_click=partial(why_price, self.page, area),
                tip="Why this price?",
            ),
            key_figure(
                f"Left {'upward' if short else 'downward'}",
                text.number(situation.left_mw(area, "up" if short else "down")),
                "MW",
                tip="What the area's own bids still offer",
            ),
            aria_label="Key figures",
        )


class Network(_OfSelection):
    def render(self) -> Node:
        room = min(7, 1.5 * len(self.page.market.areas) ** 0.5)
        return card("Network", network_map(self.page), note=f"{text.PRICE_UNIT} and MW, {self.when}", grow=room)


class MeritOrder(_OfSelection):
    def render(self) -> Node:
        title = f"Merit order, {self.page.area}"
        return card(
            title, merit_order(self.page), note=text.PRICE_UNIT, tools=MERIT_LEGEND, grow=4, aria_label="Merit order"
        )


class Overview(View):
    def __init__(self, page: Page) -> None:
        super().__init__(page)
        activation = Activation(page)
        self._parts: list[Child] = [
            stack(KeyFigures(page), Network(page), MeritOrder(page)),
            Timeline(page, activation.previewed_market),
            stack(activation, EventFeed(page)),
        ]

    async def _demo(self) -> None:
        await self.page.open_desk(await self.page.work(self.page.seat.create_demo))

    def render(self) -> Node:
        page = self.page
        if page.market.areas:
            return h(".grid.overview", self._parts)
        return card(
            None,
            empty(
                "This desk is empty",
                "Drop a bid file or a case on this page, open the demo, or add areas and borders under Network.",
                file_button("Choose files", partial(open_load_summary, page)),
                button("Open the demo", self._demo, disabled=page.seat.denial("desks")),
            ),
        )
