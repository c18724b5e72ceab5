"""Loading ENTSO-E documents and the German bid list.

Synthetic files are written to a temporary folder, and each is loaded by `engine.load` in a fresh process. The time is
the wall time of that call, late imports included; the memory is the process's peak. The ReserveBid documents hold
25,000 and 100,000 bids, one series each, over 96 quarter hours and 10 areas. The workbook has 32,804 rows. The refused
documents are 190 MB long, just under the size limit, so that only their content can stop the reading.
"""

import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from datetime import date
from pathlib import Path

from engine.formats.exports import Envelope, Request, export
from engine.model.quarters import QUARTER, iso
from engine.model.zones import ZONES
from tests.benchmarks.figures import Figure
from tests.cases import case, up, when
from tests.formats.samples import BID_LIST_HEADER, listed, workbook

LOADER = """
import re, sys, time, engine
began = time.perf_counter()
try:
    bids = len(engine.load(sys.argv[1]).bids)
except engine.CaseError:
    bids = -1
seconds = time.perf_counter() - began
print(bids, seconds, int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) / 1000)
"""
REFUSED = -1


def load(content, expected_bids):
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "input")).write_bytes(content)
        done = subprocess.run([sys.executable, "-c", LOADER, path], capture_output=True, check=True)
    bids, seconds, megabytes = map(float, done.stdout.split())
    assert bids == expected_bids
    return seconds, megabytes


def bid_case(count):
    chance, areas, starts = random.Random(1), list(ZONES)[:10], [iso(when("00:00") + n * QUARTER) for n in range(96)]
    return case(
        *(
            up(chance.choice(areas), chance.randint(5, 99), chance.randrange(50_000) / 100, start=start, bsp="P")
            for start in chance.choices(starts, k=count)
        )
    )


def measure() -> Iterator[Figure]:
    for count, most_s in ((25_000, None), (100_000, 10)):
        request, began = Request(Envelope(when("00:00")), bid_case(count)), time.perf_counter()
        content = export("reservebid", request).download().content
        yield Figure(f"write {count:,} bids as XML", time.perf_counter() - began, "s")
        seconds, megabytes = load(content, count)
        yield Figure(f"load {count:,} bids from {len(content) / 1e6:.0f} MB of XML", seconds, "s", at_most=most_s)
        yield Figure("  peak memory", megabytes, "MB")

    chance = random.Random(2)
    slots = [f"{side}_{number:03}" for side in ("POS", "NEG") for number in range(1, 33)]
    bids = [
        listed(slot, chance.randrange(10**6) / 100, day=date(2026, 3, 2)) for slot in chance.choices(slots, k=32_804)
    ]
    yield Figure("load a workbook of 32,804 aFRR bids", load(workbook([BID_LIST_HEADER, *bids]), 32_804)[0], "s", 3)

    for name, filling in (("deep nesting", b"<ab>"), ("one endless series", b"<a/>")):
        content = b"<ReserveBid_MarketDocument><Bid_TimeSeries>" + filling * 47_500_000
        seconds, megabytes = load(content, REFUSED)
        yield Figure(f"refuse XML with {name}", seconds, "s", at_most=2)
        yield Figure("  peak memory", megabytes, "MB", at_most=500)
