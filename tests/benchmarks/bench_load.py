"""A team on one desk.

`meritdesk serve` runs on loopback with sign-in, on a synthetic desk of 12 areas and 1,000 mFRR bids a quarter hour,
with the clock at 60×. Two Chromium pages and 18 websocket clients watch it, as operators, viewers and providers, on
different screens. Two more pages are there to be in the way: one stops confirming its patches, and one stops reading.

For 10 minutes, or for LOAD_SECONDS, 20 commands a second go to the API, each with an idempotency key. They are sent on
time whether or not the ones before were answered, and a command's time counts from when it was due.

Then the clock is paused and the pages stay, to see whether memory grows while the journal does not. Last, the server
is killed, and the journal alone must show every acknowledged command and every auction.
"""

import asyncio
import json
import os
import signal
import sqlite3
import sys
import tempfile
import time
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path
from random import Random

import numpy as np
import psutil
from playwright.async_api import async_playwright
from tornado.httpclient import AsyncHTTPClient

from console.server.accounts import Accounts
from engine.access import Person
from engine.desk import Desks
from engine.model.case import Case
from engine.model.gates import gates
from engine.model.quarters import QUARTER, SECOND, iso, quarter_of
from tests.benchmarks.figures import Figure
from tests.browser.harness import Server, chromium_path
from tests.page_client import PageClient

SECONDS = min(max(int(os.environ.get("LOAD_SECONDS", "600")), 20), 3600)
SPEED, COMMANDS_PER_S, BIDS_A_QUARTER = 60, 20, 1000
FIRST = datetime(2026, 3, 2, 6, tzinfo=UTC)
QUARTERS = SECONDS * SPEED // 900 + 8
AREAS = [f"Z{number:02}" for number in range(1, 13)]
OPERATORS = [Person(f"operator-{area}", "operator", tsos=(area,)) for area in AREAS]
PROVIDERS = [Person(f"provider-{number}", "provider", provider=f"P{number}") for number in range(5)]
VIEWER = Person("viewer", "viewer")
WATCHERS = [*OPERATORS, *PROVIDERS, VIEWER]
SCREENS = ("overview", "bids", "overview", "network", "overview", "dispatch", "overview", "events", "overview")
COUNT_STALE = """() => {
    const root = document.documentElement
    window.timesStale = 0
    const count = () => (window.timesStale += root.dataset.link === "stale")
    new MutationObserver(count).observe(root, {attributeFilter: ["data-link"]})
}"""


def desk_case():
    random, starts = Random(0), [iso(FIRST + number * QUARTER) for number in range(QUARTERS)]
    units = [
        {"id": f"{area}-{one.provider}", "area": area, "bsp": one.provider, "fpn": 300, "mel": 900, "mil": -300}
        for area in AREAS
        for one in PROVIDERS
    ]

    def bid(start, number):
        unit, mw, up = units[number % len(units)], random.randint(5, 50), number % 7 < 4
        row = {
            "id": f"{start[11:16]}-{start[8:10]}-{number}",
            "start": start,
            "mw": mw,
            "direction": "up" if up else "down",
        }
        price = round(random.uniform(60, 400) if up else random.uniform(-80, 55), 2)
        indivisible = {"min_mw": mw} if random.random() < 0.2 else {}
        return row | indivisible | {"price": price, "area": unit["area"], "bsp": unit["bsp"], "unit": unit["id"]}

    pairs = [*zip(AREAS, [*AREAS[1:], AREAS[0]], strict=True), *zip(AREAS[:6:2], AREAS[6::2], strict=True)]
    borders = [{"id": f"{a}-{b}", "from": a, "to": b, "forward_mw": 120, "backward_mw": 120} for a, b in pairs]
    demands = [
        {"id": f"{a}-{s}", "area": a, "start": s, "mw": random.randint(-150, 250)} for a in AREAS for s in starts
    ]
    bids = [bid(start, number) for start in starts for number in range(BIDS_A_QUARTER)]
    tables = {"areas": [{"id": area} for area in AREAS], "borders": borders, "units": units}
    return Case.model_validate(tables | {"title": "Load", "bids": bids, "demands": demands})


def command(number, now, random):
    """Who sends it, and the command. It leaves a row whose id ends in its number. One in a hundred runs an auction."""
    name, later = f"sent-{number}", iso(quarter_of(now) + random.randint(4, 6) * QUARTER)
    if number % 5 < 3:
        offer = {"direction": "up", "mw": random.randint(5, 30), "price": random.randint(80, 400)}
        row = {"id": name, "area": random.choice(AREAS), "start": later} | offer
        return random.choice(PROVIDERS), {"do": "put_bid", "bid": row}
    operator = random.choice(OPERATORS)
    when = {"at": "now"} if number % 100 == 99 else {"start": later}
    row = {"id": name, "area": operator.tsos[0], "mw": random.choice((-8, -3, 4, 9))} | when
    return operator, {"do": "put_demand", "demand": row}


class Run:
    def __init__(self, server, desk, tokens, cookies):
        self.server, self.desk, self.tokens, self.cookies = server, desk, tokens, cookies
        self.now, self.seconds, self.acknowledged, self.failures, self.sizes = FIRST - 2 * QUARTER, [], [], [], []
        self.process = psutil.Process(server.process.pid)

    async def post(self, person, path, body, **headers):
        headers["Authorization"] = f"Bearer {self.tokens[person]}"
        url = f"{self.server.url}api/v1/desks/{self.desk}/{path}"
        options = {"method": "POST", "body": json.dumps(body), "raise_error": False, "request_timeout": 30}
        return await self.http.fetch(url, headers=headers, **options)

    async def send(self, number, due, random):
        person, given = command(number, self.now, random)
        answer = await self.post(person, "commands", {"commands": [given]}, **{"Idempotency-Key": f"key-{number}"})
        self.seconds.append(time.monotonic() - due)
        if answer.code != 200:
            return self.failures.append(answer.body)
        self.now = max(self.now, datetime.fromisoformat(json.loads(answer.body)["desk"]["now"]))
        return self.acknowledged.append(f"sent-{number}")

    def note_sizes(self):
        """The server's memory, and the pages that its journal fills, in MB."""
        with closing(
            sqlite3.connect(f"{(self.server.folder / 'data' / 'journal.sqlite3').as_uri()}?mode=ro", uri=True)
        ) as file:
            pages, size = (file.execute(f"PRAGMA {name}").fetchone()[0] for name in ("page_count", "page_size"))
        self.sizes.append((self.process.memory_info().rss / 1e6, pages * size / 1e6))

    async def browser_page(self, browser, person, screen):
        context = await browser.new_context(viewport={"width": 1920, "height": 1080})
        name, _, value = self.cookies[person].partition("=")
        await context.add_cookies([{"name": name, "value": value, "url": self.server.url}])
        page = await context.new_page()
        await page.goto(f"{self.server.url}?desk={self.desk}&screen={screen}", timeout=120_000)
        await page.wait_for_selector("html[data-link=live] .frame", timeout=120_000)
        return page

    async def client(self, person, screen):
        area = f"&area={person.tsos[0]}" if person.tsos else ""
        page = PageClient(self.server.url, self.cookies[person], records=False)
        return await page.open(f"desk={self.desk}&screen={screen}{area}")

    async def play(self):
        self.http, random = AsyncHTTPClient(force_instance=True, max_clients=400), Random(1)
        async with async_playwright() as playwright:
            browser = await playwright.chromium.launch(executable_path=chromium_path())
            pages = [
                await self.browser_page(browser, *one) for one in ((OPERATORS[0], "overview"), (PROVIDERS[0], "bids"))
            ]
            clients = [await self.client(one, SCREENS[place % len(SCREENS)]) for place, one in enumerate(WATCHERS)]
            slow, dead = [await self.client(VIEWER, "overview") for _ in range(2)]
            slow.acknowledges = False
            dead.freeze()
            for page in pages:
                await page.evaluate(COUNT_STALE)
            for one in clients:
                one.longest_silence_s = 0
            await self.post(OPERATORS[0], "clock", {"do": "run", "speed": SPEED})
            began, opened, worked, sending = time.monotonic(), self.now, sum(self.process.cpu_times()[:2]), []
            for number in range(SECONDS * COMMANDS_PER_S):
                await asyncio.sleep((due := began + number / COMMANDS_PER_S) - time.monotonic())
                sending.append(asyncio.create_task(self.send(number, due, random)))
                if number == SECONDS * COMMANDS_PER_S // 4:
                    self.note_sizes()
            await asyncio.gather(*sending)
            self.busy = (sum(self.process.cpu_times()[:2]) - worked) / (time.monotonic() - began)
            self.speed = (self.now - opened) / SECOND / (time.monotonic() - began)
            self.silence_s = max(one.longest_silence_s for one in clients)
            self.dropped = sum(one.closed.is_set() for one in clients)
            self.stale = sum([await page.evaluate("window.timesStale ?? 1") for page in pages])
            await self.post(OPERATORS[0], "clock", {"do": "pause"})
            for wait_s in (3, SECONDS / 20):
                await asyncio.sleep(wait_s)
                self.note_sizes()
            await browser.close()
        self.server.stop(signal.SIGKILL)
        for one in (*clients, slow, dead):
            await one.close()
        self.http.close()


def measure():
    with tempfile.TemporaryDirectory() as folder:
        server, data = Server(folder, demo=True), Path(folder) / "data"
        with Desks(data) as desks, Accounts(data) as accounts:
            desk = desks.create(desk_case()).id
            for person in WATCHERS:
                accounts.add(person, "sso")
            tokens = {one: accounts.new_token(one.name) for one in WATCHERS}
            cookies = {one: f"meritdesk-{server.port}={accounts.sign_in_by_sso(one.name)}" for one in WATCHERS}
        with server:
            run = Run(server, desk, tokens, cookies)
            asyncio.run(asyncio.wait_for(run.play(), 2 * SECONDS + 600))
        faults = server.log.read_text().split("Traceback")[1:]
        with Desks(data) as desks:
            market = desks.get(desk).market
    due = [quarter for quarter in market.quarters_in() if gates("mfrr", quarter.start).auction <= market.now]
    missed = [one for one in due if one.bids and not ((ran := one.auction("mfrr-scheduled")) and ran.outcome.proven)]
    lost = [name for name in run.acknowledged if name not in market.bid_index and name not in market.demand_index]
    (warm, journal_warm), (end, journal_end), (idle, _) = run.sizes
    yield Figure(f"commands acknowledged in {SECONDS} s", len(run.acknowledged), "", at_least=SECONDS * COMMANDS_PER_S)
    yield Figure("acknowledged commands lost", len(lost), "", at_most=0)
    yield Figure(f"auctions missed or unproven, of {len(due)}", len(missed), "", at_most=0)
    yield Figure("speed of the clock", run.speed, "×", at_least=0.95 * SPEED)
    yield Figure("a command, median", 1000 * np.median(run.seconds), "ms")
    yield Figure("a command, 95th percentile", 1000 * np.percentile(run.seconds, 95), "ms", at_most=250)
    yield Figure("a command, longest", 1000 * max(run.seconds), "ms")
    yield Figure("longest wait of a websocket client for a patch", run.silence_s, "s", at_most=3.5)
    yield Figure("pages that were dropped or said STALE", run.dropped + run.stale, "", at_most=0)
    yield Figure("tracebacks in the server's log", len(faults), "", at_most=0)
    for trouble in (*faults[:1], *run.failures[:1]):
        print(trouble[:4000], file=sys.stderr)
    yield Figure("the server's share of one core", 100 * run.busy, "%")
    yield Figure("memory at the end", end, "MB")
    yield Figure("growth of the journal after the first quarter of the run", journal_end - journal_warm, "MB")
    yield Figure("growth of memory in that time", end - warm, "MB", at_most=20 + 10 * (journal_end - journal_warm))
    yield Figure("growth of memory with the pages open and the journal still", idle - end, "MB", at_most=2)
