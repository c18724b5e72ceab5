"""The web server: the console's page, its files and its transfers."""

import asyncio
import errno
import signal
from collections.abc import Callable
from contextlib import suppress
from importlib.resources import files
from typing import Any

import panel as pn
from bokeh.server.server import Server
from tornado.web import StaticFileHandler

from console.server.seat import Seat, home_desk
from console.server.transfers import ROUTE, TransferHandler, Tray
from console.session import Session
from engine.desk.desks import Desks
from engine.model.assets import ASSETS
from engine.model.problems import CaseError

LOOPBACK = "127.0.0.1"
TOKEN_LIFETIME_S = 24 * 3600


class ShippedFiles(StaticFileHandler):
    """Browsers ask each time whether a file has changed, so that an upgrade never meets old scripts."""

    def set_extra_headers(self, path: str) -> None:
        self.set_header("Cache-Control", "no-cache")
        if path.endswith(".js"):  # some Windows registries call scripts plain text, which browsers refuse to run
            self.set_header("Content-Type", "text/javascript; charset=utf-8")


def console_server(desks: Desks, address: str, port: int, prefix: str = "") -> Server:
    """A server that listens but has not started. It needs a running event loop."""
    trays: dict[str, Tray] = {}

    def page() -> Session:
        return Session(Seat(desks, home_desk(desks)), Tray(trays))

    routes: list[Any] = [
        (ROUTE, TransferHandler, {"trays": trays}),
        # Only these folders: `assets` also holds the solutions of the training scenarios.
        *((rf"/assets/{name}/(.*)", ShippedFiles, {"path": ASSETS / name}) for name in ("icons", "scripts", "styles")),
        (r"/fonts/(.*)", ShippedFiles, {"path": str(files("fontpkg_inter") / "files")}),
    ]
    try:
        return pn.io.server.get_server(
            {"/": page},
            address=address,
            port=port,
            prefix=prefix,
            websocket_origin=[f"{host}:{port}" for host in {address, LOOPBACK, "localhost"}],
            location=False,
            use_index=False,
            extra_patterns=routes,
            session_token_expiration=TOKEN_LIFETIME_S,
            check_unused_sessions_milliseconds=1000,
            unused_session_lifetime_milliseconds=15_000,
        )
    except OSError as error:
        cause = (
            "is in use. Stop what uses it, or choose"
            if error.errno == errno.EADDRINUSE
            else f"cannot be used ({error.strerror}). Choose"
        )
        raise CaseError(f"Port {port} on {address} {cause} another with --port.") from None


async def serve(desks: Desks, address: str, port: int, ready: Callable[[str], None]) -> None:
    """Serve until Ctrl-C or SIGTERM. `ready` is told the console's URL once it answers."""
    server = console_server(desks, address, port)
    stop, loop = asyncio.Event(), asyncio.get_running_loop()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: loop.call_soon_threadsafe(stop.set))
    server.start()
    try:
        ready(f"http://{address}:{server.port}/")
        await stop.wait()
    finally:
        with suppress(RuntimeError):
            server.stop(wait=False)
