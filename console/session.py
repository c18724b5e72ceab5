"""The life of one page on the server: events in, patches out, and nothing left behind when it closes."""

import asyncio
from functools import cache, partial
from typing import Any

import panel as pn
from bokeh.document import Document
from jinja2 import Template

from console import colours
from console.frame import Frame
from console.kit.painter import Painter
from console.kit.stage import Stage
from console.page import Page
from console.screens import preload, warm_up
from console.server.pacer import Pacer
from console.server.seat import Seat
from console.server.transfers import Tray
from engine.model.assets import ASSETS
from engine.model.limits import FILE_BYTES

HEARTBEAT_S = 1.0
NEWS_GAP_S = 0.25
"""What others do reaches a page at most this often. What its own user does is shown at once."""
PATCHES_IN_FLIGHT = 3
"""A browser that falls further behind is sent nothing more, and then one patch for all that it missed."""
_FIRST_SHEETS = ("theme.css", "kit.css")


@cache
def _template() -> Template:
    template: Template = Template((ASSETS / "templates" / "console.html").read_text(encoding="utf-8"))
    return template


def _sheets() -> list[str]:
    return list(dict.fromkeys([*_FIRST_SHEETS, *sorted(path.name for path in (ASSETS / "styles").glob("*.css"))]))


class Session(pn.viewable.Viewer):
    """The browser sends `locate` with its URL's query, `event` for what the user does, and `painted` for each patch."""

    def __init__(self, seat: Seat, tray: Tray, pacer: Pacer) -> None:
        super().__init__()  # type: ignore[no-untyped-call]
        warm_up()
        document = pn.state.curdoc
        assert isinstance(document, Document)
        self._document, self._loop = document, asyncio.get_running_loop()
        self._stage, self._painter = Stage(self._receive), Painter(document)
        self._located = self._scheduled = self._behind = False
        self._in_flight = 0
        self._finished: list[object] = []
        self._heartbeat: asyncio.TimerHandle | None = None
        self._pacer, self._has_news, self._next_news = pacer, False, 0.0
        self._page = Page(seat, tray, self._wake, self._hear_news)
        self._page.effects.append(("constants", {"tray": tray.url, "file_bytes": FILE_BYTES, "dark": colours.DARK}))
        self._frame = Frame(self._page)
        document.template = _template()
        document.template_variables["sheets"] = _sheets()
        document.config.update(reconnect_session=False, notify_connection_status=False, notifications=None)
        document.on_session_destroyed(self._close)

    def __panel__(self) -> Stage:
        return self._stage

    def _receive(self, message: dict[str, Any]) -> None:
        match message:
            case {"do": "painted"}:
                self._in_flight = max(0, self._in_flight - 1)
                if self._behind:
                    self._page.catch_up()
                    self._schedule()
            case {"do": "locate", "query": str(query)}:
                self._page.catch_up()
                self._page.start(self._locate, query, then=partial(self._finished.append, message.get("number")))
            case {"do": "event", "number": int(number), "name": str(name), "values": list(values)}:
                handler = self._painter.handler(message.get("view"), message.get("version"), message.get("handler"))
                if name == "files":
                    values = [self._page.tray.take(*values)]
                if handler is None and name == "click":
                    self._page.say("The page changed before that click arrived. Try again.")
                self._page.catch_up()
                self._page.start(handler or (lambda *_: None), *values, then=partial(self._finished.append, number))

    async def _locate(self, query: str) -> None:
        page, wanted = self._page, type(self._page.selection)()
        wanted.read(query)
        try:
            if wanted.desk and wanted.desk != page.seat.info.id:
                await page.open_desk(wanted.desk)
        finally:
            wanted.desk = page.seat.info.id
            page.selection, self._located = wanted, True

    def _wake(self) -> None:
        if not self._loop.is_closed():
            self._loop.call_soon_threadsafe(self._schedule)

    def _hear_news(self) -> None:
        """The desk has changed. Any thread may call this, as it may `_wake`."""
        if not (self._has_news or self._loop.is_closed()):
            self._has_news = True
            self._loop.call_soon_threadsafe(self._loop.call_at, self._next_news, self._pacer.ask, self._show_news)

    def _show_news(self) -> None:
        began = self._loop.time()
        self._has_news, self._next_news = False, began + NEWS_GAP_S
        if not self._page.closed:
            self._page.catch_up()
            self._pacer.spent(self._loop.time() - began)
            self._schedule()

    def _schedule(self) -> None:
        self._behind = self._in_flight >= PATCHES_IN_FLIGHT
        if self._located and not (self._scheduled or self._behind or self._page.closed):
            self._scheduled = True
            self._document.add_next_tick_callback(self._paint)

    def _paint(self) -> None:
        page, self._scheduled = self._page, False
        if page.closed:
            return
        if self._heartbeat:
            self._heartbeat.cancel()
        self._heartbeat = self._loop.call_later(HEARTBEAT_S, self._schedule)
        began = self._loop.time()
        with pn.io.unlocked():
            patch = self._painter.patch(self._frame)
            patch |= {"query": page.selection.query(), "title": self._frame.title(), "working": bool(page.tasks)}
            self._stage.send(patch | {"effects": page.effects, "finished": self._finished})
        page.effects.clear()
        self._finished.clear()
        self._in_flight += 1
        self._pacer.spent(self._loop.time() - began)
        preload()

    def _close(self, _: object) -> None:
        self._page.close()
        if self._heartbeat:
            self._heartbeat.cancel()
