"""The quarter hours that the Bids screen lists."""

from datetime import datetime

from console.page import Page
from engine.model.gates import Product
from engine.model.quarters import Span, quarter_span

LENGTHS = {1: "", 4: ", for an hour", 16: ", for four hours"}


class Window:
    """From the selected quarter hour on."""

    def __init__(self, page: Page) -> None:
        self._page = page
        self.quarters = 1

    @property
    def span(self) -> Span:
        return quarter_span(self._page.quarter, self.quarters)

    def reveal(self, product: Product, start: datetime) -> None:
        """Bring what was just entered into sight."""
        if product != self._page.product:
            self._page.select(product=product)
        if not self.span.holds(start):
            self._page.select(quarter=start)
