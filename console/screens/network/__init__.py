"""The Network screen: the map, each border's ledger, and the rows that make up the network."""

from functools import partial

from console.charts.network_map import network_map
from console.kit import Node, View, button, card, empty, h, stack, text
from console.page import Page
from console.screens.network.ledger import Ledger
from console.screens.network.lists import Lists
from console.screens.network.row_forms import border_closed, open_area, open_border, open_settings
from console.why import why_price
from engine.model.gates import PRODUCT_NAMES


class Map(View):
    def inputs(self) -> object:
        page = self.page
        return page.revision, page.selection.query(), page.seat.denial("put_area")

    def _ask_about(self, area: str) -> None:
        self.page.select(area=area)
        why_price(self.page, area)

    def render(self) -> Node:
        page, seat = self.page, self.page.seat
        tools = [
            button("Add area", partial(open_area, page), kind="small", disabled=seat.denial("put_area")),
            button("Add border", partial(open_border, page), kind="small", disabled=border_closed(page)),
            button("Settings", partial(open_settings, page), kind="small", disabled=seat.denial("put_settings")),
        ]
        if not page.market.areas:
            advice = "Add areas and the borders between them, then their bids under Bids. Or drop a case on the page."
            return card("Map", empty("No areas yet", advice), tools=tools)
        figures = f"{PRODUCT_NAMES[page.product]}, {text.PRICE_UNIT} and MW, {page.market.time_text(page.quarter)}"
        return card("Map", network_map(page, on_area=self._ask_about), note=figures, tools=tools)


class Network(View):
    def __init__(self, page: Page) -> None:
        super().__init__(page)
        self._parts = Map(page), stack(Ledger(page), Lists(page))

    def render(self) -> Node:
        return h(".grid.network-screen", self._parts)
