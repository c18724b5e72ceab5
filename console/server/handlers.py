"""What every handler of ours shares: the door, error pages in the console's look, and logs without secrets."""

import logging
import re
from functools import cache
from http import HTTPStatus
from importlib.resources import files
from types import TracebackType
from typing import Any

from jinja2 import Template
from tornado.httputil import HTTPServerRequest
from tornado.web import HTTPError, RequestHandler, StaticFileHandler

from console.server.door import Door, Visitor
from engine.model.assets import ASSETS

API_ROOT = "/api/v1"
_EXPLANATIONS = {
    403: "You may not open this.",
    404: "There is no such page on this server.",
    500: "Something went wrong. The server's log has the cause.",
}
_OWN_FILES_ONLY = "default-src 'self'; frame-ancestors 'none'; base-uri 'none'"

log = logging.getLogger(__name__)


class Refused(HTTPError):
    """An answer other than success, with a sentence that is meant for whoever asked."""

    def __init__(self, status: int, message: str) -> None:
        super().__init__(status)
        self.message = message


def logged_path(request: HTTPServerRequest) -> str:
    """The method and path. A query may hold a sign-in code, and a transfer's path is a secret."""
    path = re.sub(r"/transfer/.*", "/transfer/…", request.path)
    return f"{request.method} {re.sub(r'[^ -~…]', '?', path[:200])}"


@cache
def _template() -> Template:
    template: Template = Template((ASSETS / "templates" / "door.html").read_text(encoding="utf-8"), autoescape=True)
    return template


class Handler(RequestHandler):
    visitor: Visitor | None = None

    @property
    def door(self) -> Door:
        door: Door = self.settings["door"]
        return door

    def page(self, title: str, **parts: Any) -> None:
        """Answer with one of the small pages that stand before the console."""
        self.set_header("Content-Type", "text/html; charset=utf-8")
        self.set_header("Content-Security-Policy", _OWN_FILES_ONLY)
        self.set_header("Cache-Control", "no-store")
        self.finish(_template().render(title=title, root=f"{self.door.site.prefix}/", **parts))

    def write_error(self, status_code: int, **kwargs: Any) -> None:
        error = kwargs["exc_info"][1] if "exc_info" in kwargs else None
        known = _EXPLANATIONS.get(status_code, "The server cannot answer this request.")
        problem = error.message if isinstance(error, Refused) else known
        self.page(HTTPStatus(status_code).phrase.capitalize(), problem=problem, way_back=True)

    def log_exception(
        self, typ: type[BaseException] | None, value: BaseException | None, tb: TracebackType | None
    ) -> None:
        if not isinstance(value, HTTPError):
            log.error("%s failed", logged_path(self.request), exc_info=value)

    def _request_summary(self) -> str:
        return logged_path(self.request)


class NoSuchPage(Handler):
    def initialize(self, status: int = 404, message: str = _EXPLANATIONS[404]) -> None:
        self._refusal = Refused(status, message)

    def prepare(self) -> None:
        raise self._refusal


class ShippedFiles(Handler, StaticFileHandler):
    """Browsers ask each time whether a file has changed, so that an upgrade never meets old scripts."""

    def set_extra_headers(self, path: str) -> None:
        self.set_header("Cache-Control", "no-cache")
        if path.endswith(".js"):  # some Windows registries call scripts plain text, which browsers refuse to run
            self.set_header("Content-Type", "text/javascript; charset=utf-8")


SHIPPED_FOLDERS = {
    # Only these: `assets` also holds the solutions of the training scenarios.
    **{f"/assets/{name}": str(ASSETS / name) for name in ("icons", "scripts", "styles")},
    "/fonts": str(files("fontpkg_inter") / "files"),
}
