"""Listening, and stopping without losing anything."""

import asyncio
import ctypes
import errno
import logging
import signal
import ssl
import sys
from collections.abc import AsyncIterator, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager
from typing import Any

from tornado.httpserver import HTTPServer
from tornado.ioloop import IOLoop, PeriodicCallback
from tornado.iostream import StreamClosedError
from tornado.netutil import bind_sockets
from tornado.websocket import WebSocketClosedError

from console.screens import warm_up
from console.server.application import Application
from console.server.door import Door
from console.server.site import Site
from engine.model.problems import CaseError

FORM_BYTES = 100_000
"""The most that a request may carry, unless its handler knows the sender and allows more."""
SWEEP_MS = 500
TRIM_MS = 10_000
PATIENCE_S = 600
THREADS = 64
"""Most of them only wait for a desk that is running an auction."""
SWITCH_INTERVAL_S = 0.001
"""A command gives up Python's lock at each step on the disk, and would wait 5 ms for it each time pages are drawn."""

log = logging.getLogger(__name__)


def _tls(site: Site) -> ssl.SSLContext | None:
    if site.certificate is None:
        return None
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    try:
        context.load_cert_chain(site.certificate, site.key, password="")
    except OSError as error:
        cause = "they are not a matching pair in PEM form" if isinstance(error, ssl.SSLError) else error.strerror
        raise CaseError(f"--tls-cert and --tls-key cannot be used: {cause}. The key needs no passphrase.") from None
    return context


def _listen(application: Application, site: Site) -> HTTPServer:
    server = HTTPServer(
        application,
        ssl_options=_tls(site),
        xheaders=site.is_proxied,
        max_body_size=FORM_BYTES,
        idle_connection_timeout=PATIENCE_S,
        body_timeout=PATIENCE_S,
    )
    try:
        server.add_sockets(bind_sockets(site.port, site.address))
    except (OSError, UnicodeError) as error:
        if getattr(error, "errno", None) == errno.EADDRINUSE:
            advice = "is in use. Stop what uses it, or choose another with --port"
        else:
            advice = f"cannot be used ({getattr(error, 'strerror', error)}). Check --address and --port"
        raise CaseError(f"Port {site.port} on {site.address} {advice}.") from None
    return server


def _return_free_memory() -> None:
    """glibc keeps what threads have freed, which was half of a busy server's growth. Other allocators need no help."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


def _report_unless_hung_up(loop: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
    """A page may close while a patch is on its way, and Panel does not wait to hear of that."""
    if not isinstance(context.get("exception"), WebSocketClosedError | StreamClosedError):
        loop.default_exception_handler(context)


@asynccontextmanager
async def serving(door: Door) -> AsyncIterator[Application]:
    """Answer requests within the block. On leaving, those under way are answered first."""
    loop = asyncio.get_running_loop()
    loop.set_default_executor(ThreadPoolExecutor(THREADS, "work"))
    loop.set_exception_handler(_report_unless_hung_up)
    application = Application(door)
    try:
        server = _listen(application, door.site)
        application.initialize(IOLoop.current())
        application.start()
        chores = PeriodicCallback(door.sweep, SWEEP_MS), PeriodicCallback(_return_free_memory, TRIM_MS)
        for chore in chores:
            chore.start()
        try:
            yield application
        finally:
            log.info("Stopping")
            server.stop()
            for chore in chores:
                chore.stop()
            door.closing = True
            door.sweep()
            await application.api.finish_requests()
            await server.close_all_connections()
            await application.close_pages()
            application.stop(wait=False)
    finally:
        application.api.close()


async def serve(door: Door, ready: Callable[[], None]) -> None:
    """Serve until Ctrl-C or SIGTERM. `ready` is called once the server answers."""
    stop, loop = asyncio.Event(), asyncio.get_running_loop()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: loop.is_closed() or loop.call_soon_threadsafe(stop.set))
    sys.setswitchinterval(SWITCH_INTERVAL_S)
    async with serving(door):
        ready()
        warm_up()
        await stop.wait()
