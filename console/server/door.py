"""Who is behind a request, and ending what they hold open once that no longer stands."""

import logging
from collections.abc import Callable
from typing import NamedTuple

from tornado.httputil import HTTPServerRequest

from console.server.accounts import Accounts, Kind, StoreError, digest_of
from console.server.seat import LOCAL, Lobby
from console.server.sight import Sights
from console.server.site import Site
from engine.access import Person
from engine.desk.desks import Desks
from engine.model.problems import CaseError

_PROXY_HEADERS = ("Forwarded", "X-Forwarded-For", "X-Forwarded-Host", "X-Forwarded-Proto", "X-Real-IP")

log = logging.getLogger(__name__)


class Visitor(NamedTuple):
    person: Person
    digest: str = ""
    """Of the session or token. The local user has none."""
    kind: Kind = "session"


def check_may_serve(site: Site, accounts: Accounts) -> None:
    if site.is_shared and not accounts:
        raise CaseError(
            "A server that others can reach needs sign-in, and there is no account yet. Add one first:\n"
            f"meritdesk user add NAME --role trainer --data {accounts.path.parent}"
        )


class Door:
    """All of it belongs to the event loop."""

    def __init__(self, desks: Desks, accounts: Accounts, site: Site) -> None:
        check_may_serve(site, accounts)
        self.desks, self.accounts, self.site = desks, accounts, site
        self.closing = False
        self._guarded = site.is_shared
        self._sights = Sights()
        self._held: dict[Callable[[], None], Visitor] = {}

    @property
    def guarded(self) -> bool:
        """Whether sign-in is needed. The first account turns it on, and removing the last does not turn it off."""
        self._guarded = self._guarded or bool(self.accounts)
        return self._guarded

    @property
    def cookie(self) -> str:
        """Browsers share cookies between the ports of a host, so each server has a name of its own."""
        return f"meritdesk-{self.site.port}"

    def objection(self, request: HTTPServerRequest) -> str | None:
        if any(name in request.headers for name in _PROXY_HEADERS) and not self.guarded:
            return "This server has no sign-in, so it does not answer through a proxy. Add accounts and --public-url."
        return self.site.objection(request.method or "", request.headers)

    def browser(self, request: HTTPServerRequest) -> Visitor | None:
        """Pages know their user by the session cookie alone."""
        cookie = request.cookies.get(self.cookie)
        return self._visitor(cookie.value if cookie else "", "session")

    def program(self, request: HTTPServerRequest) -> Visitor | None:
        """The API knows its user by a token alone, which no browser sends unasked."""
        scheme, _, token = request.headers.get("Authorization", "").partition(" ")
        return self._visitor(token.strip() if scheme.lower() == "bearer" else "", "token")

    def lobby(self, visitor: Visitor) -> Lobby:
        return Lobby(self.desks, visitor.person, self._sights)

    def is_valid(self, visitor: Visitor) -> bool:
        return self.accounts.holder(visitor.digest, visitor.kind) is not None if visitor.digest else not self.guarded

    def hold(self, visitor: Visitor, end: Callable[[], None]) -> None:
        """Have `end` called when the visitor's sign-in ends or the server stops, unless it is released before."""
        self._held[end] = visitor

    def release(self, end: Callable[[], None]) -> None:
        self._held.pop(end, None)

    def sweep(self) -> None:
        for end, visitor in list(self._held.items()):
            try:
                stays = not self.closing and self.is_valid(visitor)
            except StoreError as error:
                log.error("%s", error)
                stays = False
            if not stays:
                self.release(end)
                end()

    def _visitor(self, secret: str, kind: Kind) -> Visitor | None:
        if not self.guarded:
            return Visitor(LOCAL)
        person = self.accounts.holder(digest := digest_of(secret), kind) if secret else None
        return Visitor(person, digest, kind) if person else None
