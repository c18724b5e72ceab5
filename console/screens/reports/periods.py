"""Choosing the period that the reports and downloads cover."""

from collections.abc import Callable
from datetime import date
from functools import partial

from console.frame.time_travel import typed_time
from console.kit import Action, Child, Field, Form, Values, button, select
from console.page import Page
from engine.model.fields import to_moment
from engine.model.market import Market
from engine.model.quarters import DAY, HOUR, MARKET_ZONE, Span, iso, market_day, quarter_of, quarter_span
from engine.reports.period import span_between

LONG_DESK = 3 * DAY


def _today(market: Market) -> date:
    return market.now.astimezone(MARKET_ZONE).date()


_PERIODS: dict[str, tuple[str, Callable[[Page], Span | None]]] = {
    "all": ("The whole desk", lambda _: None),
    "today": ("This market day", lambda page: market_day(_today(page.market))),
    "yesterday": ("The market day before", lambda page: market_day(_today(page.market) - DAY)),
    "hour": ("The last hour", lambda page: quarter_span(quarter_of(page.market.now) - HOUR, 4)),
    "quarter": ("The selected quarter hour", lambda page: quarter_span(page.quarter)),
}


class PeriodChoice:
    def __init__(self, page: Page) -> None:
        self._page = page

    @property
    def _name(self) -> str:
        market, name = self._page.market, str(self._page.selection.extra.get("period", ""))
        if name in _PERIODS or (name == "other" and self._typed()):
            return name
        return "today" if market.now - market.opened > LONG_DESK else "all"

    def _typed(self) -> Span | None:
        extra = self._page.selection.extra
        try:
            return span_between(self._page.market, *(to_moment(extra.get(end)) for end in ("from", "until")))
        except ValueError:
            return None

    @property
    def span(self) -> Span | None:
        return self._typed() if self._name == "other" else _PERIODS[self._name][1](self._page)

    def text(self) -> str:
        span, market = self.span, self._page.market
        return f"{market.time_text(span.start)} to {market.time_text(span.end)}" if span else "The whole desk"

    def control(self) -> Child:
        options = {name: title for name, (title, _) in _PERIODS.items()}
        options |= {"other": self.text()} if self._name == "other" else {}
        return [
            select("Period", options, self._name, lambda name: self._page.select(period=name)),
            button("From … until", self._ask),
        ]

    def _ask(self) -> None:
        market = self._page.market
        shown = self.span or market.span or quarter_span(quarter_of(market.now))
        fields = [
            Field(name, name.capitalize(), "time", partial(typed_time, market, moment), required=True, hint=hint)
            for name, moment, hint in (
                ("from", shown.start, f"In {market.settings.timezone}"),
                ("until", shown.end, "Whole quarter hours are taken"),
            )
        ]
        self._page.open_dialog("Choose a period", Form(self._page, fields, [Action("Show", self._take)]), 440)

    def _take(self, values: Values) -> None:
        span = span_between(self._page.market, values["from"], values["until"])
        assert span is not None
        self._page.select(period="other", **{"from": iso(span.start), "until": iso(span.end)})
        self._page.close_dialog()
