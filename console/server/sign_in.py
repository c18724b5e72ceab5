"""Signing in with a password, and signing out."""

import logging
import math
from asyncio import get_running_loop, sleep
from concurrent.futures import ThreadPoolExecutor
from time import monotonic
from typing import Any
from urllib.parse import parse_qsl, urlencode

from tornado.web import HTTPError

from console.server.accounts import SESSION_S, digest_of, name_key
from console.server.door import Visitor
from console.server.handlers import Handler, Refused
from console.server.throttles import LONGEST_DELAY_S, Slowdown

FREE_FOR_A_NAME = 3
FREE_FOR_AN_ADDRESS = 30
"""A whole class may sit behind one address."""

log = logging.getLogger(__name__)


class Attempts:
    """The recent attempts to sign in. Argon2 needs 64 MB, so passwords are checked two at a time."""

    def __init__(self) -> None:
        self.by_name, self.by_address = Slowdown(FREE_FOR_A_NAME), Slowdown(FREE_FOR_AN_ADDRESS)
        self.threads = ThreadPoolExecutor(2, "passwords")


class Entrance(Handler):
    """A page that starts or ends a session."""

    @property
    def cookie_terms(self) -> dict[str, Any]:
        site = self.door.site
        return {"path": f"{site.prefix}/", "httponly": True, "samesite": "Lax", "secure": site.is_secure}

    @property
    def destination(self) -> str:
        """Only the query of the console's address is carried through a sign-in, so it can lead nowhere else."""
        query = urlencode(parse_qsl(self.get_argument("next", "")[:2000]), safe=":")
        return f"{self.door.site.prefix}/{f'?{query}' if query else ''}"

    def start_session(self, secret: str, how: str) -> None:
        if earlier := self.door.browser(self.request):
            self.door.accounts.sign_out(earlier.digest)
        person = self.door.accounts.holder(digest := digest_of(secret), "session")
        self.visitor = Visitor(person, digest) if person else None
        log.info("%s signed in by %s from %s", person and person.name, how, self.request.remote_ip)
        self.set_cookie(self.door.cookie, secret, max_age=SESSION_S, **self.cookie_terms)

    def check_form(self) -> None:
        try:
            self.check_xsrf_cookie()
        except HTTPError:
            raise Refused(403, "The form is out of date, or this browser keeps no cookies. Open it again.") from None


class SignIn(Entrance):
    def initialize(self, attempts: Attempts) -> None:
        self._attempts = attempts

    def get(self) -> None:
        if self.door.browser(self.request):
            self.redirect(self.destination)
        else:
            self._ask(notice="You have signed out." if "out" in self.request.arguments else None)

    async def post(self) -> None:
        self.check_form()
        name, password = self.get_body_argument("name", "")[:300], self.get_body_argument("password", "", strip=False)
        attempts, key, address, now = self._attempts, name_key(name), self.request.remote_ip or "", monotonic()
        wait_s = max(attempts.by_name.wait_s(key, now), attempts.by_address.wait_s(address, now))
        if wait_s > LONGEST_DELAY_S:
            self.set_status(429)
            self.set_header("Retry-After", math.ceil(wait_s))
            return self._ask(name=name, problem=f"Too many attempts. Try again in {math.ceil(wait_s)} seconds.")
        attempts.by_name.count(key, now + wait_s)
        attempts.by_address.count(address, now + wait_s)
        await sleep(wait_s)
        loop = get_running_loop()
        if secret := await loop.run_in_executor(attempts.threads, self.door.accounts.sign_in, name, password):
            attempts.by_name.forget(key)
            attempts.by_address.take_back(address)
            self.start_session(secret, "password")
            return self.redirect(self.destination, status=303)
        log.warning("A sign-in from %s failed", address)  # without the name, which may be a mistyped password
        self.set_status(401)
        return self._ask(name=name, problem="The name or the password is wrong.")

    def _ask(self, **parts: str | None) -> None:
        carried = self.get_argument("next", "")[:2000]
        sso = self.door.site.sso and f"sso?{urlencode({'next': carried})}"
        self.page("Sign in", form="sign-in", xsrf=self.xsrf_token.decode(), next=carried, sso=sso, **parts)


class SignOut(Entrance):
    def prepare(self) -> None:
        self.visitor = self.door.browser(self.request)
        if self.visitor is None or not self.visitor.digest:
            self.redirect(f"{self.door.site.prefix}/", status=303)

    def get(self) -> None:
        assert self.visitor
        self.page("Sign out", form="sign-out", xsrf=self.xsrf_token.decode(), person=self.visitor.person)

    def post(self) -> None:
        assert self.visitor
        self.check_form()
        self.door.accounts.sign_out(self.visitor.digest)
        self.door.sweep()
        log.info("%s signed out", self.visitor.person.name)
        self.clear_cookie(self.door.cookie, **self.cookie_terms)
        self.redirect(f"{self.door.site.prefix}/sign-in?out", status=303)
