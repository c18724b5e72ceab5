"""The real server in a thread of the test's own process, on loopback, with a client for each user."""

import asyncio
import re
import threading
from concurrent.futures import Future

import requests

from console.server.accounts import Accounts
from console.server.door import Door
from console.server.serving import serving
from console.server.site import Site
from console.server.throttles import RateLimit
from engine.desk import Desks
from engine.model.case import Case
from engine.model.validation import parse_command
from tests.browser.harness import free_port
from tests.cases import when
from tests.team import BEFORE_THE_EXAMPLES, PEOPLE, shared_desk

PASSWORD = "correct horse battery"


def client():
    session = requests.Session()
    session.trust_env = False
    session.headers["Connection"] = "close"
    return session


def sign_in(url, name, password=PASSWORD, session=None, **form):
    """The answer to the sign-in form, and the session that holds its cookies."""
    session = session or client()
    xsrf = re.search(r'name="_xsrf" value="([^"]+)"', session.get(f"{url}sign-in").text)[1]
    given = {"_xsrf": xsrf, "name": name, "password": password} | form
    return session.post(f"{url}sign-in", given, allow_redirects=False), session


class TeamServer:
    def __init__(self, folder, people=PEOPLE, **site):
        self.folder, self.site = folder, Site(port=site.pop("port", None) or free_port(), **site)
        self.url = f"{'https' if self.site.certificate else 'http'}://127.0.0.1:{self.site.port}{self.site.prefix}/"
        with Accounts(folder) as accounts:
            for person in people.values():
                accounts.add(person, "sso")
            self.tokens = {name: accounts.new_token(name) for name in people}

    def __enter__(self):
        self.desks, self.accounts, started = Desks(self.folder), Accounts(self.folder), Future()
        if not self.desks.list():
            self.desks.create(Case(title="Empty"))
        self._thread = threading.Thread(target=asyncio.run, args=[self._serve(started)])
        self._thread.start()
        if started.exception(120):
            self._stop = lambda: None
            self.__exit__()
        self.application, self._stop = started.result()
        self.application.api.rate = RateLimit(10_000, 10_000)
        return self

    def __exit__(self, *_):
        self._stop()
        self._thread.join()
        self.desks.close()
        self.accounts.close()

    async def _serve(self, started):
        loop, stop = asyncio.get_running_loop(), asyncio.Event()
        try:
            async with serving(Door(self.desks, self.accounts, self.site)) as application:
                started.set_result((application, lambda: loop.call_soon_threadsafe(stop.set)))
                await stop.wait()
        except Exception as error:
            started.set_exception(error)

    def desk(self, until="09:53", document=None):
        """The id of a new shared desk, ready for the examples."""
        desk = self.desks.create(Case.model_validate(document or shared_desk()))
        desk.advance_to(when(min(until, "09:53")))
        if until >= "09:53" and document is None:
            desk.submit(*(parse_command(raw, desk.market.now) for raw in BEFORE_THE_EXAMPLES))
        desk.advance_to(when(until))
        return desk.id

    def cookie(self, name):
        return f"meritdesk-{self.site.port}={self.accounts.sign_in_by_sso(name)}" if name else ""

    def ask(self, name, method, path, headers=None, **options):
        """A request to the API with this user's token; None sends none."""
        token = {"Authorization": f"Bearer {self.tokens[name]}"} if name else {}
        return self.fetch(f"api/v1{path}", method, headers=token | (headers or {}), **options)

    def fetch(self, path, method="GET", **options):
        with client() as session:
            return session.request(method, self.url + path, allow_redirects=False, timeout=120, **options)

    def submit(self, name, desk, *commands, **options):
        return self.ask(name, "POST", f"/desks/{desk}/commands", json={"commands": commands}, **options)
