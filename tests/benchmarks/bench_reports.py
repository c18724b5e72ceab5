"""Settlement and reports for a synthetic day of 36 areas and 61 borders.

The mixed day has, in every quarter hour, 2,000 mFRR bids with a demand in every area, a direct demand, 20 withheld
bids, and 1,000 aFRR bids with a signal in every area that changes in each of the 21,600 cycles; and 400 RR bids in
every hour. The large day has 10,000 mFRR bids in every quarter hour. A quarter of the RR and mFRR bids are indivisible.
Playing a day is not timed. Then settlement and every report that runs no auction again are made once, from nothing
cached. One auction's settlement is the best of 20, with its part of the results document.
"""

import random
import time
from collections.abc import Iterator
from datetime import UTC, datetime

import engine
from engine.model.bid_table import BidTable
from engine.model.case import Case
from engine.model.quarters import MINUTE, QUARTER
from engine.reports.catalogue import REPORTS, build_report
from engine.reports.period import Period
from engine.settlement import settle
from tests.benchmarks.figures import Figure
from tests.benchmarks.networks import chain_with_shortcuts

START = datetime(2026, 3, 2, tzinfo=UTC)
AREAS = [f"Z{number:02}" for number in range(36)]
WHY = {"party": "tso", "kind": "voltage", "name": "Z00", "limit": "420 kV"}


def synthetic_book(rng, product, quarter, count):
    signs = rng.choices((1, -1), k=count)
    mw = [1 + int(rng.expovariate(1 / 13)) for _ in signs]
    columns = {
        "id": [f"{product}-{quarter}-{number}" for number in range(count)],
        "product": [product] * count,
        "area": rng.choices(AREAS, k=count),
        "bsp": [f"Provider {rng.randrange(200)}" for _ in signs],
        "start": [int((START + quarter * QUARTER).timestamp())] * count,
        "direction": ["up" if sign > 0 else "down" for sign in signs],
        "mw": mw,
        "min_mw": [size * (product != "afrr" and rng.random() < 0.25) for size in mw],
        "price": [round(90 + sign * (rng.expovariate(1 / 130) + rng.uniform(-5, 5)), 2) for sign in signs],
    }
    return BidTable.from_columns(columns)


def synthetic_day(quarters, mfrr_bids, *, mixed, sigma_mw=100):
    rng = random.Random(7)
    counts = {"mfrr": mfrr_bids} | ({"afrr": 1000, "rr": 100} if mixed else {})
    books, demands, script = [], [], []
    for quarter in range(quarters):
        start = START + quarter * QUARTER
        books += [synthetic_book(rng, product, quarter, count) for product, count in counts.items()]
        needs = [{"area": area, "mw": round(rng.gauss(0, sigma_mw))} for area in AREAS]
        if mixed:
            needs += [{"area": area, "mw": rng.randint(-20, 20), "product": "rr"} for area in AREAS[::4]]
            needs += [{"area": AREAS[1], "mw": 30, "price": 95}, {"area": AREAS[5], "mw": 60, "at": start}]
            ids = [f"mfrr-{quarter}-{number}" for number in range(20)]
            withheld = {"do": "change_bids", "ids": ids, "available": False, "justification": WHY}
            script.append(withheld | {"at": start - 15 * MINUTE})
        demands += [need | {"id": f"need-{quarter}-{number}", "start": start} for number, need in enumerate(needs)]
    tables = {
        "areas": [{"id": area} for area in AREAS],
        "borders": chain_with_shortcuts(rng, AREAS, 61, closed=0.3),
        "bids": BidTable.concat(books),
        "demands": demands,
        "signals": [{"area": area, "quarters": quarters, "seed": 1} for area in AREAS if mixed],
    }
    return engine.run(Case.model_validate({"start": START, "script": script} | tables)).market


def seconds(work, clock=time.perf_counter):
    began = clock()
    work()
    return clock() - began


def report_times(market, clock=time.perf_counter):
    period = Period(market)
    names = [name for name, kind in REPORTS.items() if not kind.reruns]
    return {name: seconds(lambda name=name: build_report(name, period), clock) for name in names}


def measure() -> Iterator[Figure]:
    auction = synthetic_day(1, 10_000, mixed=False, sigma_mw=900)
    accepted = len(auction.auctions()[0].accepted)
    best = min(seconds(lambda: settle(auction).to_dict()) for _ in range(20))
    yield Figure(f"settling one auction with {accepted:,} accepted bids", 1000 * best, "ms", at_most=3)
    for name, bids, mixed in (("mixed", 2000, True), ("large", 10_000, False)):
        times = report_times(synthetic_day(96, bids, mixed=mixed))
        yield Figure(f"{name} day: settlement and its totals", times["settlement"], "s")
        yield Figure(f"{name} day: settlement and {len(times) - 1} more reports", sum(times.values()), "s", at_most=5)
