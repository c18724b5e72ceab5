"""One browser tab: its seat, what it has selected, and what views can ask of it."""

from __future__ import annotations

import asyncio
import inspect
import logging
from collections.abc import Callable
from dataclasses import fields
from datetime import datetime
from functools import partial
from typing import Any, NamedTuple, ParamSpec, TypeVar

from console import focus
from console.kit.forms import problems_of
from console.kit.layout import Tone
from console.kit.nodes import Child, Handler, View
from console.kit.text import sentence
from console.kit.work import FAULT, REFUSALS, in_thread
from console.selection import Selection
from console.server.seat import Seat
from console.server.transfers import Tray
from engine.model.commands import Command
from engine.model.gates import Product
from engine.model.market import Market
from engine.model.quarters import MINUTE, floor_to
from engine.situation import Situation

P = ParamSpec("P")
T = TypeVar("T")
_CONTENT = [field.name for field in fields(Market) if field.name != "now"]

log = logging.getLogger(__name__)


class Overlay(NamedTuple):
    """A dialog or a drawer."""

    title: str
    content: Child
    width: int


class Page:
    """Everything here belongs to the event loop, except `refresh`, which any thread may call."""

    def __init__(self, seat: Seat, tray: Tray, wake: Callable[[], None], news: Callable[[], None]) -> None:
        self.seat, self.tray, self._wake, self._news = seat, tray, wake, news
        self.selection = Selection(desk=seat.info.id)
        self.market = seat.market
        """One snapshot for a whole rendering."""
        self.revision = 0
        """Counts up when the market changes, and when its clock enters another minute."""
        self.dialog: Overlay | None = None
        self.drawer: Overlay | None = None
        self.effects: list[tuple[Any, ...]] = []
        self.tasks: set[asyncio.Task[None]] = set()
        self.closed = False
        self._actions = 0
        self._unsubscribe = seat.subscribe(news)
        self._focus: tuple[object, focus.Focus] | None = None

    @property
    def epoch(self) -> tuple[int, int]:
        """Changes with `revision`, and after everything that the user does."""
        return self.revision, self._actions

    @property
    def timezone(self) -> str:
        return self.market.settings.timezone

    @property
    def area(self) -> str | None:
        """The selected area. Like `border` and `unit`, it is on the market, or None when the market has none."""
        return self._focused().area

    @property
    def border(self) -> str | None:
        return self._focused().border

    @property
    def unit(self) -> str | None:
        return self._focused().unit

    @property
    def product(self) -> Product:
        return self._focused().product

    @property
    def quarter(self) -> datetime:
        """The selected quarter hour, or the one that the clock has reached."""
        return self._focused().quarter

    def situation(self, start: datetime | None = None) -> Situation:
        """Needs, prices, flows and bids of the selected product, by default in the selected quarter hour."""
        return Situation(self.market, self.product, start or self.quarter)

    def _focused(self) -> focus.Focus:
        chosen = self.selection
        key = self.revision, chosen.product, chosen.quarter, chosen.area, chosen.border, chosen.unit
        if self._focus is None or self._focus[0] != key:
            self._focus = key, focus.focus_on(self.market, chosen, self._focus and self._focus[1])
        return self._focus[1]

    def select(self, **choices: Any) -> None:
        """Choose a `screen`, `area`, `border`, `unit`, `product` or `quarter`. Other names go in `selection.extra`."""
        selection = self.selection
        if choices.get("screen", selection.screen) != selection.screen:
            selection.extra, self.drawer = {}, None
        if "area" in choices:
            choices = focus.left_behind(self.market, selection, choices["area"]) | choices
        for name, value in choices.items():
            if name in selection.param:
                setattr(selection, name, value)
            else:
                selection.extra = selection.extra | {name: "" if value is None else str(value)}
        self.refresh()

    async def open_desk(self, desk_id: str, **choices: Any) -> None:
        """Go to another desk. Its screens are built anew."""
        seat = await self.work(self.seat.at, desk_id)
        if self.closed:
            return
        self._unsubscribe()
        self.seat, self._unsubscribe = seat, seat.subscribe(self._news)
        self.selection = Selection(desk=desk_id, screen=self.selection.screen)
        self.dialog = self.drawer = self._focus = None
        self.catch_up()
        self.select(**choices)

    async def work(self, function: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
        """Call something slow in a thread. `market` is up to date afterwards."""
        try:
            return await in_thread(partial(function, *args, **kwargs))
        finally:
            self.catch_up()

    async def submit(self, *commands: Command) -> Market:
        """Carry out commands, all or none. Raises `Refusal`."""
        return await self.work(self.seat.submit, *commands)

    def open_dialog(self, title: str, content: Child, width: int = 560) -> None:
        """Ask something in front of the screen. `content` is usually a `Form` or another view."""
        self.dialog = Overlay(title, content, width)

    def close_dialog(self) -> None:
        self.dialog = None

    def open_drawer(self, title: str, content: View, width: int = 420) -> None:
        """Show something beside the screen, which stays usable."""
        self.drawer = Overlay(title, content, width)

    def close_drawer(self) -> None:
        self.drawer = None

    def say(self, text: str, tone: Tone = "info") -> None:
        """A message that passes."""
        self.effects.append(("toast", text, tone))

    def download(self, name: str, content: bytes) -> None:
        self.effects.append(("download", self.tray.offer(name, content)))

    def refresh(self) -> None:
        """Render again. Handlers need not call this."""
        self._actions += 1
        self._wake()

    def start(self, handler: Handler, *values: object, then: Callable[[], None] = lambda: None) -> None:
        """Run a handler. A refusal that it lets through is shown as a message."""

        async def run() -> None:
            try:
                if inspect.isawaitable(result := handler(*values)):
                    await result
            except REFUSALS as refusal:
                self.say(" ".join(sentence(problem.text) for problem in problems_of(refusal)[:3]), "alarm")
            except Exception:
                log.exception("An action on a page failed")
                self.say(FAULT, "alarm")
            finally:
                self.tasks.discard(task)
                then()
                self.refresh()

        self.tasks.add(task := asyncio.create_task(run()))

    def catch_up(self) -> None:
        """Take the desk's latest market."""
        before, self.market = self.market, self.seat.market
        same_minute = floor_to(before.now, MINUTE) == floor_to(self.market.now, MINUTE)
        if not same_minute or any(getattr(before, name) is not getattr(self.market, name) for name in _CONTENT):
            self.revision += 1

    def close(self) -> None:
        self.closed = True
        self._unsubscribe()
        self.tray.close()
