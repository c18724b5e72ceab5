"""The console in Chromium at 1920×1080, on a desk of 36 areas and 10,000 synthetic bids a quarter hour.

The server is the real command in its own process. A change counts as painted at the first frame after the last change
to the page or to any plot. A result is timed from the moment that the desk publishes it, a choice from its click, and
the first page from the start of the server's process. Each figure is the median of its repeats; for screens, that of
the slowest screen. Memory is the server's resident set, once the closed pages have expired.
"""

import os
import signal
import statistics
import subprocess
import tempfile
import time
from itertools import pairwise
from pathlib import Path

from playwright.sync_api import sync_playwright

from engine.desk import Desks
from engine.model.bid_table import BidTable
from engine.model.case import Case
from engine.model.quarters import DAY, QUARTER, iso
from engine.model.units import Unit
from tests.benchmarks.bench_desk import moved
from tests.benchmarks.continent import continent
from tests.benchmarks.figures import Figure
from tests.browser.harness import Browser, Server, chromium_path
from tests.cases import border, case, down, row, up, when

QUARTERS, REPEATS = 8, 5
LOADS = (50, 250)
EXPIRY_S = 20

WATCH_PAINTS = """
const note = () => requestAnimationFrame(() => setTimeout(() => (window.paintedAt = Date.now())))
const watched = new WeakSet()
new MutationObserver(() => {
    note()
    for (const view of window.Bokeh?.index ?? []) {
        if (view.repainted && !watched.has(view)) watched.add(view), view.repainted.connect(note)
    }
}).observe(document, {subtree: true, childList: true, characterData: true, attributeFilter: ["data-drawn"]})
for (const name of ["click", "change"]) document.addEventListener(name, () => (window.actedAt = Date.now()), true)
"""


class TimedServer(Server):
    """It writes to its log when each auction is published."""

    PROGRAM = f"""
import sys, time
from engine.desk import Desk
publish, seen = Desk._publish, set()
def timed(desk):
    if len(desk.market.notices) not in seen:
        seen.add(len(desk.market.notices))
        print("published", time.time() * 1000, file=sys.stderr, flush=True)
    publish(desk)
Desk._publish = timed
{Server.PROGRAM}
"""

    def published_ms(self):
        return float(self.log.read_text().rsplit("published", 1)[1].split()[0])

    def resident_mb(self):
        return int(subprocess.check_output(["ps", "-o", "rss=", "-p", str(self.process.pid)])) / 1000


def large_case():
    first = Case.model_validate(continent(1))
    parts = [moved(first, index) for index in range(QUARTERS)]
    rows = {
        "bids": BidTable.concat([part.bids for part in parts]),
        "demands": tuple(demand for part in parts for demand in part.demands),
        "units": tuple(Unit(id=f"{area.id} unit", area=area.id, fpn=100) for area in first.areas),
    }
    return first.model_copy(update=rows)


def afrr_day():
    """Ten areas in a chain, whose demands change in every cycle."""
    names, starts = [f"Z{index}" for index in range(10)], [iso(when("10:00") + n * QUARTER) for n in range(96)]
    bids = [
        bid(name, 200, price, product="afrr", start=start)
        for start in starts
        for index, name in enumerate(names)
        for bid, price in ((up, 50 + index), (down, 10 - index))
    ]
    signals = (row("signals", area=name, seed=index, quarters=96) for index, name in enumerate(names))
    return case(*bids, *signals, *(border(*ends, 30) for ends in pairwise(names)))


def day_of_cycles_ms(server, tab, desk_id):
    tab.goto(f"{server.url}?desk={desk_id}&window=24h")
    painted_ms(tab)
    return statistics.median(answer_ms(tab, tab.choose, "Area", f"Z{index}") for index in range(1, REPEATS + 1))


def painted_ms(tab):
    tab.settle().wait_for_function("Date.now() - window.paintedAt > 700", polling=100)
    return tab.evaluate("window.paintedAt")


def answer_ms(tab, action, *arguments):
    action(*arguments)
    return painted_ms(tab) - tab.evaluate("window.actedAt")


def first_page_s(server, tab):
    server.stop()
    tab.goto("about:blank")
    started = time.time()
    server.start()
    tab.goto(server.url)
    return painted_ms(tab) / 1000 - started


def result_ms(server, tab):
    tab.press("Run scheduled")
    return painted_ms(tab) - server.published_ms()


def choice_during_auction_ms(tab, area):
    """From choosing an area, just after "Run scheduled", until the key figures are that area's."""
    tab.get_by_role("button", name="Run scheduled").click()
    tab.get_by_role("combobox", name="Area", exact=True).select_option(area)
    shown = "area => document.querySelector('.figures').textContent.startsWith(area) && Date.now() - window.actedAt"
    waited = tab.wait_for_function(shown, arg=area).json_value()
    painted_ms(tab)
    return waited


def stale_s(server, tab):
    """A frozen server keeps its connection open, which is the slower case to notice."""
    server.process.send_signal(signal.SIGSTOP)
    frozen = time.time()
    tab.wait_for_function("!document.getElementById('stale').hidden", polling=50)
    noticed = time.time() - frozen
    server.process.send_signal(signal.SIGCONT)
    tab.settle()
    return noticed


def speeds(server, tab):
    median = statistics.median
    first_page_s(server, tab)  # fills the caches, which is what makes a start warm
    yield Figure("First page, from a warm start", median(first_page_s(server, tab) for _ in range(3)), "s", at_most=5)
    yield Figure("Result painted", median(result_ms(server, tab) for _ in range(REPEATS)), "ms", at_most=500)
    areas = (
        tab.get_by_role("combobox", name="Area", exact=True)
        .locator("option")
        .evaluate_all("all => all.map(one => one.value)")
    )
    chosen = [answer_ms(tab, tab.choose, "Area", area) for area in areas[-REPEATS:]]
    yield Figure("Change of area", median(chosen), "ms", at_most=500)
    earlier = [answer_ms(tab, tab.press, "Earlier quarter hour") for _ in range(REPEATS - 1)]
    yield Figure("Change of quarter hour", median(earlier), "ms", at_most=500)
    busy = [choice_during_auction_ms(tab, area) for area in areas[:3]]
    yield Figure("Change of area during an auction", median(busy), "ms", at_most=500)
    yield Figure("STALE, after the server freezes", stale_s(server, tab), "s", at_most=5)
    links = tab.get_by_role("navigation", name="Screens").get_by_role("link")
    screens = links.evaluate_all("all => all.map(one => one.firstChild.textContent)")[::-1]
    first, *later = ({screen: answer_ms(tab, tab.go, screen) for screen in screens} for _ in range(4))
    returns = {screen: median(visit[screen] for visit in later) for screen in screens}
    for name, times in (("first visit", first), ("return", returns)):
        slowest = max(times, key=times.get)
        yield Figure(f"Change of screen, {name} (slowest: {slowest})", times[slowest], "ms", at_most=500)


def memory(server, tab, desk_id):
    resident = []
    for load in range(1, LOADS[-1] + 1):
        tab.goto(f"{server.url}?desk={desk_id}")
        tab.locator("md-plot").first.wait_for()
        if load in LOADS:
            time.sleep(EXPIRY_S)
            resident.append(server.resident_mb())
            yield Figure(f"Server memory after {load} page loads", resident[-1], "MB")
    yield Figure("Growth between them", 100 * (resident[1] / resident[0] - 1), "%", at_most=10)


def measure():
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # a warm start finds its bytecode
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        with Desks(Path(folder) / "data") as desks:
            cycles = desks.create(afrr_day(), "A day of aFRR")
            cycles.advance_to(when("09:59") + DAY)
            large = desks.create(large_case(), "Continent")
        browser = playwright.chromium.launch(executable_path=chromium_path())
        with TimedServer(folder, demo=True) as server, Browser(browser) as tabs:
            tab = tabs.blank(server)
            tab.allowed += ["net::ERR", "WebSocket", "not connected"]
            tab.add_init_script(WATCH_PAINTS)
            yield from speeds(server, tab)
            day_ms = day_of_cycles_ms(server, tab, cycles.id)
            yield Figure("Change of area, with a day of aFRR cycles in the charts", day_ms, "ms", at_most=500)
            yield from memory(server, tab, large.id)
