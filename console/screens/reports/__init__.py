"""The Reports screen: settlement, monitoring, publication, the action log, governance and downloads."""

from collections.abc import Callable
from functools import partial

from console.kit import Node, View, card, grid, h
from console.page import Page
from console.screens.reports.downloads import Downloads
from console.screens.reports.governance import CostSharing, Members, Voting
from console.screens.reports.market_report import MarketReport
from console.screens.reports.periods import PeriodChoice
from engine.reports.catalogue import REPORTS

_OTHERS = {
    "downloads": ("Records", "Downloads"),
    "cost-sharing": ("Governance", "Cost sharing"),
    "voting": ("Governance", "Voting"),
}


class Reports(View):
    """The address keeps the `report`, its `party` and the period."""

    def __init__(self, page: Page) -> None:
        super().__init__(page)
        self._periods, self._members = PeriodChoice(page), Members(page)
        self._views: dict[str, View] = {}

    def _entries(self) -> dict[str, tuple[str, str]]:
        """The group and title of all that this user may open."""
        operator = self.page.seat.provider is None
        open_to_user = {name: kind for name, kind in REPORTS.items() if operator or kind.audience != "operators"}
        return {name: (kind.group, kind.title) for name, kind in open_to_user.items()} | _OTHERS

    def _view(self, name: str) -> View:
        page = self.page
        others: dict[str, Callable[[], View]] = {
            "downloads": partial(Downloads, page, self._periods),
            "cost-sharing": partial(CostSharing, page, self._members),
            "voting": partial(Voting, page, self._members),
        }
        # A statement of a long period is large, so only what took long to make, or holds typing, is kept.
        self._views = {n: view for n, view in self._views.items() if n == name or n in others or REPORTS[n].reruns}
        if name not in self._views:
            self._views[name] = others[name]() if name in others else MarketReport(page, name, self._periods)
        return self._views[name]

    def render(self) -> Node:
        entries = self._entries()
        current = self.page.selection.extra.get("report", "")
        current = current if current in entries else next(iter(entries))
        groups: dict[str, list[Node]] = {}
        for name, (group, title) in entries.items():
            choose = partial(self.page.select, report=name, party=None)
            entry = h("button", title, type="button", aria_current="page" if name == current else None, on_click=choose)
            groups.setdefault(group, []).append(entry)
        index = h("nav.report-index", ([h("h3", group), own] for group, own in groups.items()), aria_label="Reports")
        return grid(card(None, index), self._view(current), columns="16.5rem 1fr")
