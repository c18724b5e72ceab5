"""The console's page and its websocket, for those who are signed in."""

import asyncio
from typing import Any
from urllib.parse import urlencode

import panel as pn
from bokeh.server.auth_provider import AuthProvider
from panel.io.server import DocHandler, WSHandler

from console.server.handlers import Handler, Refused
from console.server.pacer import Pacer
from console.server.seat import Seat
from console.server.transfers import Tray
from console.session import Session
from engine.model.problems import Refusal

SIGN_IN_ENDED = 1008


class BoundToSignIn(AuthProvider):
    """With this, Panel lets a page's session be joined only under the very sign-in that opened it."""

    login_url = "/sign-in"

    @property
    def get_user(self) -> Any:
        return lambda handler: handler.visitor and (handler.visitor.digest or "local")


class _Seated(Handler):
    async def take_seat(self) -> None:
        """Opening a desk may replay it, so that is done in a thread, and left on the request for `new_session`."""
        assert self.visitor
        try:
            vars(self.request)["seat"] = await asyncio.to_thread(self.door.lobby(self.visitor).home)
        except Refusal as refusal:
            raise Refused(503, refusal.reason) from refusal


def new_session(trays: dict[str, Tray], pacer: Pacer) -> Session:
    context: Any = pn.state.curdoc and pn.state.curdoc.session_context
    seat: Seat = context.request.seat
    return Session(seat, Tray(trays, seat.person), pacer)


class ConsolePage(_Seated, DocHandler):
    async def prepare(self) -> None:
        self.visitor = self.door.browser(self.request)
        if self.visitor is None:
            query = f"?{urlencode({'next': self.request.query})}" if self.request.query else ""
            self.redirect(f"{self.door.site.prefix}/sign-in{query}")
        elif {"bokeh-token", "bokeh-session-id"} & self.request.arguments.keys():
            raise Refused(400, "A page's session cannot be chosen. Open the console without that part of the address.")
        else:
            await self.take_seat()


class ConsoleSocket(_Seated, WSHandler):
    async def prepare(self) -> None:
        self.visitor = self.door.browser(self.request)
        if self.visitor is None:
            raise Refused(403, "Sign in first.")
        await self.take_seat()

    def check_origin(self, origin: str) -> bool:
        """The door has checked it, as it does for every request."""
        return True

    def open(self, *args: str, **kwargs: str) -> None:
        assert self.visitor
        self.door.hold(self.visitor, self._end)
        super().open()  # type: ignore[no-untyped-call]

    async def on_message(self, fragment: str | bytes) -> None:
        if self.visitor and self.door.is_valid(self.visitor):
            await super().on_message(fragment)
        else:
            self._end()

    def on_close(self) -> None:
        self.door.release(self._end)
        super().on_close()

    def _end(self) -> None:
        self.close(SIGN_IN_ENDED, "The sign-in has ended, or the server is stopping")
