"""An area's bids in order of price. `assets/scripts/merit_order.js` draws them."""

from collections.abc import Callable
from functools import partial

import numpy as np

from console.kit import Node, colours, empty, h, legend
from console.page import Page
from console.why import why_bid, why_price
from engine.model.gates import PRODUCT_NAMES

MERIT_LEGEND = legend(
    ("accepted", colours.UP), ("not taken", colours.UP, "pale"), ("unavailable", colours.MUTED, "hatched")
)


def merit_order(page: Page, on_bid: Callable[[str], object] | None = None) -> Node:
    """The selected area, product and quarter hour. A click on a bid asks why it was or was not taken."""
    situation, area = page.situation(), page.area or ""
    bids, accepted_mw, offered = situation.merit_order(area)
    if not len(bids):
        return empty(
            f"No {PRODUCT_NAMES[page.product]} bids here for {page.market.time_text(page.quarter)}",
            "Choose another area, product or quarter hour, or drop a bid file on the page.",
        )
    price = situation.prices.get(area)
    setters = bids.id[(accepted_mw > 0) & (bids.price == price)]
    model = {
        "id": bids.id.tolist(),
        "mw": (bids.mw * bids.sign).tolist(),
        "price": bids.price.tolist(),
        "accepted": np.round(accepted_mw, 1).tolist(),
        "unavailable": np.flatnonzero(~offered).tolist(),
        "marginal": price,
        "setter": setters[-1] if len(setters) else None,
    }

    def pick(bid: str | None) -> object:
        ask: Callable[[str], object] = partial(why_price, page) if bid is None else on_bid or partial(why_bid, page)
        return ask(bid or area)

    return h("md-merit", model=model, on_pick=pick)
