"""The Bids screen: the orders of the selected product and quarter hour, and all that can be done to them."""

from functools import partial

from console.charts.merit_order import MERIT_LEGEND, merit_order
from console.frame.loading import open_load_summary
from console.kit import Node, View, card, file_drop, h, row, segmented, select, spacer, stack, text
from console.page import Page
from console.screens.bids.book import BidList
from console.screens.bids.downloads import template_links
from console.screens.bids.justifications import OpenJustifications
from console.screens.bids.needs import DemandList, ImbalanceList, NeedList, SignalList
from console.screens.bids.window import LENGTHS, Window
from engine.model.gates import PRODUCT_NAMES

TABS = {"bids": "Bids", "demands": "Demands", "signals": "aFRR signals", "imbalances": "Imbalances"}


class MeritOrder(View):
    def inputs(self) -> object:
        page = self.page
        return page.revision, page.area, page.product, page.quarter

    def render(self) -> Node:
        page = self.page
        return card(
            f"Merit order, {page.area}" if page.area else "Merit order",
            merit_order(page),
            note=f"{text.PRICE_UNIT}, {page.market.time_text(page.quarter)}",
            tools=MERIT_LEGEND,
            grow=4,
            aria_label="Merit order",
        )


class Bids(View):
    def __init__(self, page: Page) -> None:
        super().__init__(page)
        self._window = window = Window(page)
        self._lists: dict[str, BidList | NeedList] = {
            "bids": BidList(page, window),
            "demands": DemandList(page, window),
            "signals": SignalList(page, window),
            "imbalances": ImbalanceList(page, window),
        }
        self._side = MeritOrder(page), OpenJustifications(page)

    def render(self) -> Node:
        page, window = self.page, self._window
        tab = chosen if (chosen := page.selection.extra.get("tab")) in TABS else "bids"
        when = f"{PRODUCT_NAMES['afrr' if tab == 'signals' else page.product]}, {page.market.time_text(page.quarter)}"
        lengths = {count: f"{when}{words}" for count, words in LENGTHS.items()}
        heading = row(
            segmented("List", TABS, tab, lambda name: page.select(tab=name)),
            tab != "imbalances" and select("Period", lengths, window.quarters, partial(setattr, window, "quarters")),
            spacer(),
            self._lists[tab].tools(),
        )
        loading = card(
            None,
            file_drop("Drop bid files here", partial(open_load_summary, page)),
            template_links(page),
            aria_label="Load",
            classes={"whole": True},
        )
        return h(
            ".grid.bids-screen", card(None, heading, self._lists[tab], aria_label="Orders"), stack(self._side, loading)
        )
