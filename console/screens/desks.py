"""The Desks screen: every desk of the server, and the ways to make another."""

import json
from functools import partial

from console.frame.loading import open_load_summary
from console.frame.time_travel import open_fork
from console.kit import (
    Action,
    Child,
    Column,
    Field,
    Form,
    Node,
    Record,
    Table,
    Values,
    View,
    badge,
    button,
    card,
    checkbox,
    file_drop,
    grid,
    h,
    muted,
    row,
    stack,
)
from console.kit.nodes import Handler
from console.page import Page
from console.server.seat import LOCAL, OWNER, Seat
from engine.desk.clock import wall_time
from engine.desk.journal import DeskInfo
from engine.model.case import Case
from engine.model.problems import Refusal
from engine.model.quarters import ALWAYS, QUARTER, Span, ceil_to, clock_text, quarter_of


def case_file(seat: Seat, span: Span | None) -> bytes:
    return json.dumps(seat.saved_case(span).to_dict(), ensure_ascii=False, separators=(",", ":")).encode()


class DeskList(View):
    def __init__(self, page: Page) -> None:
        super().__init__(page)
        self._with_archived = page.seat.info.archived
        self._table = Table(
            page,
            "desks",
            [
                Column("title", "Desk", wrap=True, cell=self._title),
                Column("now", "Clock", cell=lambda record: clock_text(record["now"], page.timezone, day=True)),
                Column("actions", "Actions", cell=lambda record: self._actions(record["info"])),
            ],
            self._rows,
            current=lambda: page.selection.desk,
            tools=lambda: checkbox("Show archived", self._with_archived, partial(setattr, self, "_with_archived")),
        )
        self._new = Form(
            page,
            [
                Field("title", "Title", default="New desk", required=True, wide=True),
                Field("timezone", "Time zone", default=page.timezone, required=True),
                Field("start", "First quarter hour", "time", placeholder="from now"),
            ],
            [Action("Create empty desk", self._create, closed=lambda: page.seat.denial("desks"))],
            label="New desk",
            near=wall_time,
        )

    def _rows(self) -> list[Record]:
        desks = [info for info in self.page.seat.desks() if self._with_archived or not info.archived]
        return [{"id": info.id, "title": info.title, "now": info.now, "info": info} for info in desks]

    def _title(self, record: Record) -> Child:
        info: DeskInfo = record["info"]
        marks = {
            "this desk": info.id == self.page.selection.desk,
            "archived": info.archived,
            "training": "scenario" in info.labels,
            f"private: {info.labels.get(OWNER)}": OWNER in info.labels and self.page.seat.person is not LOCAL,
        }
        return row(h("b", info.title), (badge(mark) for mark, holds in marks.items() if holds))

    def _actions(self, info: DeskInfo) -> Node:
        page = self.page
        changes: dict[str, Handler] = {
            "Rename": self._rename,
            "Fork": partial(open_fork, page),
            "Save as case": self._save,
            "Restore" if info.archived else "Archive": self._archive,
        }
        return row(
            button(
                "Open",
                partial(page.open_desk, info.id, screen="overview"),
                kind="small",
                aria_label=f"Open {info.title}",
            ),
            (
                button(
                    name,
                    partial(self._at, info.id, change),
                    kind="small",
                    disabled=name != "Save as case"
                    and page.seat.denial_at(info, "fork" if name == "Fork" else "manage"),
                    aria_label=f"{name} {info.title}",
                )
                for name, change in changes.items()
            ),
        )

    async def _at(self, desk_id: str, change: Handler) -> None:
        self.page.start(change, await self.page.work(self.page.seat.at, desk_id))

    def _rename(self, seat: Seat) -> None:
        async def rename(values: Values) -> None:
            await self.page.work(seat.rename, values["title"])
            self.page.close_dialog()

        title = Field("title", "Title", default=seat.info.title, required=True, wide=True)
        self.page.open_dialog("Rename the desk", Form(self.page, [title], [Action("Rename", rename)]), 440)

    async def _archive(self, seat: Seat) -> None:
        await self.page.work(seat.archive, not seat.info.archived)
        state = "archived. Tick Show archived to restore it" if seat.info.archived else "restored"
        self.page.say(f"{seat.info.title} is {state}.")

    def _save(self, seat: Seat) -> None:
        async def save(values: Values) -> None:
            span = Span(quarter_of(values.get("from", ALWAYS.start)), ceil_to(values.get("until", ALWAYS.end), QUARTER))
            if span.end <= span.start:
                raise Refusal("Give an end after the start.", "until")
            self.page.download(
                f"{seat.info.title}.json", await self.page.work(case_file, seat, span if values else None)
            )
            self.page.close_dialog()

        fields = [
            Field("from", "From", "time", placeholder="the start"),
            Field("until", "Until", "time", placeholder="the end"),
        ]
        advice = muted(f"A case is one JSON file that replays to the same results. Times are in {self.page.timezone}.")
        self.page.open_dialog(
            "Save as case",
            stack(advice, Form(self.page, fields, [Action("Download", save)], near=lambda: seat.market.now)),
            440,
        )

    async def _create(self, values: Values) -> None:
        start = quarter_of(values["start"]) if "start" in values else None
        case = Case.model_validate({"start": start, "settings": {"timezone": values["timezone"]}})
        await self.page.open_desk(await self.page.work(self.page.seat.create, case, values["title"]), screen="overview")

    async def _demo(self) -> None:
        await self.page.open_desk(await self.page.work(self.page.seat.create_demo), screen="overview")

    def render(self) -> Node:
        page = self.page
        advice = "Bid documents, tables, workbooks or a saved case. You see what they hold before anything changes."
        demo = button("Open a new demo", self._demo, disabled=page.seat.denial("desks"))
        return grid(
            card("Desks", self._table, note="separate markets, each shared by everyone who opens it"),
            stack(
                card("From files", muted(advice), file_drop("Drop files here", partial(open_load_summary, page))),
                card(
                    "From the demo",
                    muted("Nordic bidding zones with a day of synthetic bids, units and demand."),
                    row(demo),
                ),
                card("From nothing", muted("Add areas and borders under Network, and bids under Bids."), self._new),
            ),
            columns="1fr 400px",
        )
