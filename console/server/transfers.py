"""Uploads and downloads over HTTP, which shows progress and keeps large files off the page's websocket.

Each address holds a secret that only one open page was told, so a transfer has exactly that page's rights.
It must also come from that page's user.
"""

import re
import secrets
from typing import Any, NamedTuple
from urllib.parse import quote

from tornado.web import HTTPError, stream_request_body

from console.server.handlers import Handler
from engine.access import Person
from engine.model.limits import FILE_BYTES, UNPACKED_BYTES

ROUTE = r"/transfer/([\w-]+)/([\w-]+)"
DOWNLOADS_KEPT = 4


class Received(NamedTuple):
    """A file from the user."""

    name: str
    content: bytes


class Tray:
    """The files that wait between one page and its browser."""

    def __init__(self, trays: dict[str, "Tray"], owner: Person) -> None:
        self._trays, self._secret, self.owner = trays, secrets.token_urlsafe(24), owner
        self.incoming: dict[str, Received] = {}
        self.outgoing: dict[str, Received] = {}
        trays[self._secret] = self

    @property
    def url(self) -> str:
        return f"transfer/{self._secret}"

    def offer(self, name: str, content: bytes) -> str:
        """Where the browser can fetch this file, once."""
        ticket = secrets.token_urlsafe(8)
        self.outgoing = dict(list(self.outgoing.items())[1 - DOWNLOADS_KEPT :]) | {ticket: Received(name, content)}
        return f"{self.url}/{ticket}"

    def take(self, tickets: list[str]) -> list[Received]:
        """The files of one upload. What is left of a cancelled one is dropped."""
        incoming, self.incoming = self.incoming, {}
        return [incoming[ticket] for ticket in tickets if ticket in incoming]

    def close(self) -> None:
        self._trays.pop(self._secret, None)


def attachment(name: str) -> str:
    """A `Content-Disposition` in which a user's text can be nothing but a file name."""
    safe = re.sub(r'[\x00-\x1f\x7f/\\:*?"<>|]+', "_", name).strip(". ")[-150:] or "download"
    return f"attachment; filename*=UTF-8''{quote(safe, safe='', errors='replace')}"


@stream_request_body
class TransferHandler(Handler):
    """PUT leaves a file in a page's tray, and GET takes one out."""

    def initialize(self, trays: dict[str, Tray]) -> None:
        self._trays = trays
        self._chunks: list[bytes] = []

    def prepare(self) -> None:
        self.visitor = self.door.browser(self.request)
        if self.visitor is None:
            raise HTTPError(403)
        if (tray := self._trays.get(self.path_args[0])) is None or tray.owner != self.visitor.person:
            raise HTTPError(404)
        self._tray = tray
        room = min(FILE_BYTES, UNPACKED_BYTES - sum(len(file.content) for file in tray.incoming.values()))
        size = self.request.headers.get("Content-Length", "0")
        if not size.isdecimal() or int(size) > room:
            raise HTTPError(413)
        connection: Any = self.request.connection
        connection.set_max_body_size(room)

    def data_received(self, chunk: bytes) -> None:
        self._chunks.append(chunk)

    def put(self, _: str, ticket: str) -> None:
        self._tray.incoming[ticket] = Received(self.get_query_argument("name", "file")[:255], b"".join(self._chunks))
        self._chunks = []
        self.set_status(204)

    def get(self, _: str, ticket: str) -> None:
        if (file := self._tray.outgoing.pop(ticket, None)) is None:
            raise HTTPError(404)
        self.set_header("Content-Type", "application/octet-stream")
        self.set_header("Content-Disposition", attachment(file.name))
        self.set_header("Cache-Control", "no-store")
        self.write(file.content)
