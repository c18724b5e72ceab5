"""The trainer's view: every trainee's desk, and what this one still has in store."""

import time
from functools import partial
from typing import NamedTuple

from console.frame.time_travel import open_rewind
from console.kit import (
    Child,
    Column,
    Later,
    Node,
    Record,
    View,
    badge,
    button,
    card,
    empty,
    grid,
    h,
    muted,
    plain_table,
    row,
    select,
    stack,
    text,
)
from console.page import Page
from console.screens.training.injecting import Injections, open_injections
from console.screens.training.saving import open_saving
from console.server.seat import OWNER, Lobby, Seat
from engine.desk.action_log import describe
from engine.desk.journal import DeskInfo
from engine.model.commands import Command
from engine.model.market import Market
from engine.model.quarters import clock_text
from engine.training.cover import balance
from engine.training.playthrough import Playthrough
from engine.training.scoring import task_of

REFRESH_S = 3
MOST_DESKS = 60
SPEEDS = (1, 5, 10, 30, 60, 120, 300)


class TraineeDesk(NamedTuple):
    """A desk that nobody has opened since the server started is paused, and has no `seat` here."""

    info: DeskInfo
    seat: Seat | None = None
    state: str = "Paused"
    uncovered_mw: float | None = None


def _watched(info: DeskInfo, seat: Seat | None) -> TraineeDesk:
    if seat is None or seat.scenario is None:
        return TraineeDesk(info)
    market = seat.market
    task = task_of(seat.scenario, market)
    state = "Running" if seat.clock.running else "Finished" if task.is_over(market) else "Paused"
    return TraineeDesk(seat.info, seat, state, balance(market, task.area).uncovered_mw)


def trainee_desks(lobby: Lobby) -> list[TraineeDesk]:
    """All that are in use, and the latest of the others. The order holds still while clocks run."""
    seats = lobby.seats_in_use()
    held = [one for one in lobby.desks() if not one.archived and ("scenario" in one.labels or one.id in seats)]
    shown = [one for number, one in enumerate(held) if number < MOST_DESKS or one.id in seats]
    in_order = sorted(shown, key=lambda one: (one.labels.get(OWNER, ""), one.title, one.id))
    return [_watched(info, seats.get(info.id)) for info in in_order]


class Classroom(View):
    """It follows desks that this page is not subscribed to, so it looks again every few seconds."""

    ticks = True

    def __init__(self, page: Page) -> None:
        super().__init__(page)
        self._desks: Later[list[TraineeDesk]] = Later(page)
        self._changes = 0

    def render(self) -> Node:
        desks = self._desks.get((time.monotonic() // REFRESH_S, self._changes), partial(trainee_desks, self.page.seat))
        running = [one.info.id for one in desks or () if one.state == "Running"]
        columns = [
            Column("trainee", "Trainee"),
            Column("title", "Scenario", wrap=True),
            Column("time", "Clock", cell=lambda record: [record["time"], h("p.muted", record["state"])]),
            Column("uncovered_mw", "Uncovered", "MW", 0),
            Column("alarms", "Events", decimals=0),
            Column("desk", "Controls", cell=lambda record: self._controls(record["desk"])),
        ]
        return card(
            "Trainee desks",
            plain_table("Trainee desks", columns, map(self._record, desks))
            if desks
            else desks is not None and empty("No trainee desks", "They appear here as trainees start scenarios."),
            tools=button("Pause all", partial(self._set_clocks, running, 0), kind="small", disabled=not running),
        )

    def _record(self, desk: TraineeDesk) -> Record:
        market = desk.seat and desk.seat.market
        return desk._asdict() | {
            "trainee": desk.info.labels.get(OWNER),
            "title": desk.info.title,
            "time": clock_text(desk.info.now, market.settings.timezone if market else "UTC"),
            "alarms": market and len(market.open_notices),
            "desk": desk,
        }

    def _controls(self, desk: TraineeDesk) -> Node:
        page, name = self.page, desk.info.id
        speed = desk.seat.clock.speed if desk.seat else 0
        speeds = {0.0: "Paused"} | {float(one): f"{one:g}×" for one in sorted({*SPEEDS, speed} - {0})}
        return row(
            select("Speed of this desk", speeds, float(speed), partial(self._set_clocks, [name])),
            button("Inject…", partial(open_injections, page, name), kind="small"),
            badge("Here")
            if name == page.seat.info.id
            else button("Join", partial(page.open_desk, name, screen="overview"), kind="small"),
            key=name,
        )

    async def _set_clocks(self, desk_ids: list[str], speed: float) -> None:
        for desk_id in desk_ids:
            seat = await self.page.work(self.page.seat.at, desk_id)
            await self.page.work(seat.set_clock, speed)
        self._changes += 1


def _timetable(market: Market, label: str, commands: list[Command]) -> Child:
    records = ({"at": market.time_text(one.at or market.now), "what": describe(market, one)} for one in commands)
    columns = [Column("at", "Time"), Column("what", label, wrap=True)]
    return h("div", plain_table(label, columns, records), tabindex=0) if commands else muted(f"{label}: none.")


class TrainerView(View):
    """Opening it gives nothing away. What is hidden takes a press of its own, as one person may play both parts."""

    def __init__(self, page: Page) -> None:
        super().__init__(page)
        self._classroom, self._injections = Classroom(page), Injections(page, page.seat)
        self._revealed = False
        self._played: Later[Playthrough] = Later(page)

    def render(self) -> Node:
        page, seat = self.page, self.page.seat
        tools = [
            button("Rewind…", partial(open_rewind, page), kind="small", disabled=seat.denial("rewind")),
            button("Save as scenario…", partial(open_saving, page), kind="small"),
        ]
        advice = "Events are injected on scenario desks only. Join one, or save what was played here as a scenario."
        here = card(
            "This desk", self._injections if seat.scenario else muted(advice), note=seat.info.title, tools=tools
        )
        return grid(
            self._classroom, stack(here, seat.scenario and self._hidden()), columns="3fr minmax(420px,2fr)", rows="1fr"
        )

    def _hidden(self) -> Node:
        market, title = self.page.market, "Hidden from the trainee"
        toggle = button(
            "Hide" if self._revealed else "Show", partial(setattr, self, "_revealed", not self._revealed), kind="small"
        )
        if not self._revealed or not (played := self._played.get(None, self.page.seat.playthrough)):
            return card(title, muted("The events still to come, and the model solution."), tools=toggle, grow=1)
        coming = [one for one in played.case.script if one.at and one.at > market.now]
        scenario = played.task.scenario
        return card(
            title,
            _timetable(market, "Events to come", sorted(coming, key=lambda one: one.at or market.now)),
            _timetable(market, "Model solution", [one for one in scenario.solution if one.do != "wait"]),
            scenario.mistake and h("p", h("b", "Watch for: "), text.sentence(scenario.mistake.text)),
            tools=toggle,
            grow=1,
        )
