"""Every route of the server in one table, behind one check of host and origin."""

import re
import secrets
from collections.abc import Iterator
from typing import Any

from bokeh.server.tornado import BokehTornado
from bokeh.server.urls import toplevel_patterns
from panel.io.application import build_applications
from tornado.httputil import HTTPHeaders, HTTPServerRequest
from tornado.web import OutputTransform, RedirectHandler, RequestHandler

from console.server.api.handler import NoSuchOperation
from console.server.api.routing import Api
from console.server.console_page import BoundToSignIn, ConsolePage, ConsoleSocket, new_session
from console.server.door import Door
from console.server.handlers import SHIPPED_FOLDERS, NoSuchPage, ShippedFiles
from console.server.monitoring import Health, Metrics, MetricsPage
from console.server.pacer import Pacer
from console.server.sign_in import Attempts, SignIn, SignOut
from console.server.transfers import ROUTE, TransferHandler, Tray

TOKEN_LIFETIME_S = 24 * 3600
LARGEST_MESSAGE_BYTES = 20_000_000
PING_S = 30
_HEADERS = {
    "Content-Security-Policy": "frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
}

Route = tuple[str, type[RequestHandler], dict[str, Any]]


class _ProtectiveHeaders(OutputTransform):
    """No other page may frame an answer, embed it, or learn its address."""

    def transform_first_chunk(
        self, status_code: int, headers: HTTPHeaders, chunk: bytes, finishing: bool
    ) -> tuple[int, HTTPHeaders, bytes]:
        for name, value in _HEADERS.items():
            headers.setdefault(name, value)
        headers["Server"] = "Merit Desk"
        return status_code, headers, chunk


class Application(BokehTornado):
    """Panel's own routes are replaced, as some would embed the console elsewhere and others load from a CDN."""

    def __init__(self, door: Door) -> None:
        self.door, self.api, self._trays = door, Api(door), dict[str, Tray]()
        self.metrics = Metrics(door, lambda: len(self._clients))
        site, pacer = door.site, Pacer()
        super().__init__(
            build_applications({"/": lambda: new_session(self._trays, pacer)}, location=False),
            prefix=site.prefix,
            use_index=False,
            ico_path="none",
            auth_provider=BoundToSignIn(),
            sign_sessions=True,
            secret_key=secrets.token_hex(32).encode(),
            # The page's token is readable by scripts, so it carries none of the request's cookies and headers.
            include_cookies=[],
            include_headers=[],
            session_token_expiration=TOKEN_LIFETIME_S,
            check_unused_sessions_milliseconds=1000,
            unused_session_lifetime_milliseconds=15_000,
            websocket_max_message_size_bytes=LARGEST_MESSAGE_BYTES,
            keep_alive_milliseconds=0,
            websocket_ping_interval=PING_S,
            transforms=[_ProtectiveHeaders],
            door=door,
            log_function=self.metrics.record,
            cookie_secret=secrets.token_hex(32),
            xsrf_cookie_name=f"{door.cookie}-form",
            xsrf_cookie_kwargs={
                "path": f"{site.prefix}/",
                "httponly": True,
                "samesite": "Lax",
                "secure": site.is_secure,
            },
        )
        self.wildcard_router.rules.clear()
        for path, handler, given in self.routes():
            self.wildcard_router.add_rules([(re.escape(site.prefix) + path, handler, given)])

    def routes(self) -> Iterator[Route]:
        """Each handler says itself whom it serves. Whatever is not listed is not found."""
        prefix = self.door.site.prefix
        page = {"application_context": self.applications["/"], "bokeh_websocket_path": f"{prefix}/ws"}
        yield "/", ConsolePage, page
        yield "/ws", ConsoleSocket, page
        yield ROUTE, TransferHandler, {"trays": self._trays}
        yield "/sign-in", SignIn, {"attempts": Attempts()}
        yield "/sign-out", SignOut, {}
        if sso := self.door.site.sso:
            from console.server.single_sign_on import SingleSignOnHandler

            yield "/sso", SingleSignOnHandler, {"sso": sso, "endpoints": {}}
        yield "/health", Health, {}
        yield "/metrics", MetricsPage, {"metrics": self.metrics}
        yield from self.api.routes()
        yield "/api(?:/.*)?", NoSuchOperation, {}
        yield from ((f"{path}/(.*)", ShippedFiles, {"path": folder}) for path, folder in SHIPPED_FOLDERS.items())
        for path, handler, *given in toplevel_patterns:
            if path.startswith("/static/"):
                yield path, handler, given[0] if given else {}
        yield "/favicon.ico", RedirectHandler, {"url": f"{prefix}/assets/icons/meritdesk.svg"}
        yield "", RedirectHandler, {"url": f"{prefix}/", "permanent": False}
        yield ".*", NoSuchPage, {}

    def find_handler(self, request: HTTPServerRequest, **kwargs: Any) -> Any:
        prefix = self.door.site.prefix
        if not f"{request.path}/".startswith(f"{prefix}/"):  # some proxies take the prefix off
            request.path = prefix + request.path
        if objection := self.door.objection(request):
            refuser = NoSuchOperation if request.path.startswith(f"{prefix}/api/") else NoSuchPage
            return self.get_handler_delegate(request, refuser, {"status": 403, "message": objection})
        return super().find_handler(request, **kwargs)

    async def close_pages(self) -> None:
        """End every page's session, which cancels its long work."""
        for session in self.get_sessions("/"):
            session.request_expiration()
        await self._cleanup_sessions()
