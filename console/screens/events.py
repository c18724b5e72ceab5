"""The Events screen: everything that happened with who acknowledged it, and the log of actions."""

from datetime import datetime
from functools import partial

from console.kit import (
    Child,
    Column,
    Node,
    Record,
    Table,
    View,
    badge,
    button,
    card,
    empty,
    grid,
    h,
    segmented,
    sign,
    text,
)
from console.kit.layout import TONE_NAMES
from console.page import Page
from engine.desk.notices import newest_first, still_open
from engine.model.commands import Acknowledge
from engine.model.records import Notice

DEALT_WITH_ON = {
    "justification-due": "bids",
    "justification-overdue": "bids",
    "merit-order": "bids",
    "unit-limit": "bids",
    "fallback": "network",
    "desired-flow": "network",
}


def acknowledge_button(page: Page, notices: list[Notice], label: str = "Ack") -> Node:
    # By key, so that a rewind by someone else cannot make the click close another event.
    command = Acknowledge(notices=tuple(notice.key for notice in notices))
    return button(
        label,
        partial(page.submit, command),
        kind="small",
        disabled=page.seat.denial("acknowledge"),
        aria_label=f"Acknowledge {notices[0].title}" if label == "Ack" else None,
        key=notices[0].key,
    )


def show_subject(page: Page, notice: Notice) -> None:
    """Go to the event's quarter hour and area, on the screen where it is dealt with."""
    area = page.area if page.area in notice.areas or not notice.areas else notice.areas[0]
    screen = DEALT_WITH_ON.get(notice.kind, "overview")
    page.select(screen=screen, quarter=notice.start or page.selection.quarter, area=area or "")


def sound_switch() -> Node:
    """Each browser keeps its own choice."""
    return h(
        "button.button.small.sound",
        h("span.on", "Sound on"),
        h("span.off", "Sound off"),
        type="button",
        data_local="sound",
        tip="A tone for each new event that needs action",
    )


class Events(View):
    def __init__(self, page: Page) -> None:
        super().__init__(page)
        self._only_open = False
        self._events = Table(
            page,
            "events",
            [
                Column("at", "Time", cell=partial(self._time, "at")),
                Column(
                    "severity", "Severity", filter=True, cell=lambda r: [sign(r["notice"].severity), " ", r["severity"]]
                ),
                Column(
                    "text",
                    "Event",
                    wrap=True,
                    cell=lambda r: [h("b", r["notice"].title), h("p.muted", r["notice"].detail)],
                ),
                Column("deadline", "Deadline", cell=partial(self._time, "deadline")),
                Column("by", "Acknowledged", cell=self._acknowledgement),
            ],
            self._event_rows,
            depends=lambda: (page.revision, self._only_open),
            on_open=lambda record: show_subject(page, record["notice"]),
            nothing=lambda: empty(
                "Nothing needs action" if self._only_open else "No events yet",
                "Auctions, full borders, unmet demand and deadlines appear here as the clock runs.",
            ),
        )
        self._actions = Table(
            page,
            "actions",
            [
                Column("at", "Time", cell=partial(self._time, "at")),
                Column("who", "Who", filter=True),
                Column("text", "Action", wrap=True, cell=self._action),
            ],
            self._action_rows,
            depends=lambda: page.revision,
            nothing=lambda: empty("No actions yet", "Every command is listed here with who gave it."),
        )

    def _time(self, name: str, record: Record) -> str:
        moment: datetime | None = record[name]
        return self.page.market.time_text(moment) if moment else text.NOTHING

    def _event_rows(self) -> list[Record]:
        market = self.page.market
        return [
            {
                "id": notice.id,
                "at": notice.at,
                "severity": TONE_NAMES[notice.severity],
                "text": notice.text,
                "deadline": notice.deadline,
                "by": notice.acknowledged_by,
                "notice": notice,
            }
            for notice in (still_open(market)[::-1] if self._only_open else newest_first(market))
        ]

    def _acknowledgement(self, record: Record) -> Child:
        notice: Notice = record["notice"]
        if notice.id in self.page.market.open_notices:
            return acknowledge_button(self.page, [notice])
        if notice.acknowledged_at:
            return f"{notice.acknowledged_by}, {self.page.market.time_text(notice.acknowledged_at)}"
        return text.NOTHING

    def _action_rows(self) -> list[Record]:
        return [
            {
                "at": one.at,
                "who": one.user or ("script" if one.scripted else one.by.upper()),
                "text": one.text,
                "refusal": one.refusal,
            }
            for one in self.page.market.actions
        ]

    @staticmethod
    def _action(record: Record) -> Child:
        return [record["text"], record["refusal"] and h("p.muted", badge("Refused"), " ", record["refusal"])]

    def render(self) -> Node:
        waiting = still_open(self.page.market)
        scopes = {False: "All", True: f"Need action ({len(waiting):,})"}
        tools = [
            segmented("Which events", scopes, self._only_open, partial(setattr, self, "_only_open")),
            bool(waiting) and acknowledge_button(self.page, waiting, "Acknowledge all"),
            sound_switch(),
        ]
        return grid(card("Events", self._events, tools=tools), card("Action log", self._actions), columns="3fr 2fr")
