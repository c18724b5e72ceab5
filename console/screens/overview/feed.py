"""The latest events, with those that need action on top."""

from functools import partial
from itertools import islice

from console.kit import Child, Node, View, button, card, empty, h, sign, text
from console.kit.layout import Tone
from console.screens.events import acknowledge_button, show_subject, sound_switch
from console.screens.overview.demand import scheduled_demand
from engine.desk.notices import newest_first, still_open
from engine.model.commands import PutDemand
from engine.model.gates import direct_quarter, gates
from engine.model.quarters import MINUTE, QUARTER
from engine.model.records import Notice
from engine.series import series
from engine.situation import Situation

MOST_OPEN = 30
MOST_PAST = 20


def _entry(tone: Tone, title: Child, detail: Child, action: Child, key: str) -> Node:
    return h("li", sign(tone), h("div", title, h("p.muted", detail)), action, classes={"open": bool(action)}, key=key)


class EventFeed(View):
    def inputs(self) -> object:
        return self.page.revision, self.page.area, self.page.seat.denial("acknowledge")

    def render(self) -> Node:
        market = self.page.market
        waiting = sorted(still_open(market), key=lambda notice: (notice.severity != "alarm", -notice.id))
        past = islice((one for one in newest_first(market) if one.id not in market.open_notices), MOST_PAST)
        reminder = self._reminder()
        entries = [*([reminder] if reminder else []), *map(self._notice, [*waiting[:MOST_OPEN], *past])]
        count = len(waiting) + bool(reminder)
        return card(
            "Events",
            h("ul.feed", entries)
            if entries
            else empty("No events yet", "Run an auction, and what it decides appears here."),
            note=f"{count:,} {'needs' if count == 1 else 'need'} action" if count else None,
            tools=[len(waiting) > 1 and acknowledge_button(self.page, waiting, "Ack all"), sound_switch()],
            grow=1,
        )

    def _notice(self, notice: Notice) -> Node:
        page, market = self.page, self.page.market
        is_open = notice.id in market.open_notices
        stamps = [
            f"At {market.time_text(notice.at)}",
            is_open and notice.deadline and f"due {market.time_text(notice.deadline)}",
            notice.acknowledged_by and f"acknowledged by {notice.acknowledged_by}",
        ]
        title = button(notice.title, partial(show_subject, page, notice), kind="link")
        detail = f"{notice.detail} {', '.join(stamp for stamp in stamps if stamp)}.".lstrip()
        action = is_open and acknowledge_button(page, [notice])
        return _entry(notice.severity if is_open else "info", title, detail, action, notice.key)

    def _reminder(self) -> Node | None:
        """Answering it enters a demand of 0 MW, so that every browser and the log know of the decision."""
        page, market, area = self.page, self.page.market, self.page.area or ""
        start = direct_quarter(market.now) + QUARTER
        if page.seat.provider or not Situation(market, "mfrr", start).demand_missing(area):  # it is shown no demands
            return None
        window = series(market, start, start + QUARTER - MINUTE, areas=[area], borders=[], units=[])
        forecast = window["forecast_mw"].to_numpy().mean()
        outlook = (
            f"The forecast is {text.mw(round(abs(forecast)))} {'short' if forecast > 0 else 'long'}. "
            if abs(forecast) >= 1
            else ""
        )
        nothing = PutDemand(demand=scheduled_demand("mfrr", area, start, 0))
        return _entry(
            "warning",
            f"No demand entered for {market.time_text(start)}",
            f"{outlook}The gate closes at {market.time_text(gates('mfrr', start).demands)}.",
            button(
                "Ack",
                partial(page.submit, nothing),
                kind="small",
                tip=f"{area} needs nothing: enter a demand of 0 MW",
                aria_label="Acknowledge that no demand is needed",
                disabled=page.seat.denial("put_demand", area),
            ),
            f"reminder {start}",
        )
