"""aFRR cycles on a synthetic continent: 30 areas, 51 borders, and 10,000 new bids in every quarter hour.

Every area has a synthetic signal, so every demand changes in every cycle. A single cycle is timed as the live clock
runs it (tender, clearing and the new market), over one quarter hour; the first also sorts the bids. The harder
networks take the linear programme. The day runs through a desk with its journal, in a process of its own so that the
peak memory is the day's alone, the case included. `measure(quarters=8)` runs a part of the day.
"""

import random
import resource
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from datetime import UTC, datetime
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from engine.desk import Desks
from engine.desk.play import open_market
from engine.model.bid_table import BidTable
from engine.model.case import Case
from engine.model.quarters import CYCLE, QUARTER, Span
from engine.platforms.afrr import clear_cycles, cycle_series, cycle_tender, with_cycles
from tests.benchmarks.figures import Figure
from tests.benchmarks.networks import chain_with_shortcuts

START = datetime(2026, 3, 2, tzinfo=UTC)
AREAS = [f"Z{number:02}" for number in range(30)]
BIDS = 10_000


def synthetic_bids(rng, quarter):
    signs = rng.choices((1, -1), k=BIDS)
    return BidTable.from_columns(
        {
            "id": [f"q{quarter}-{number}" for number in range(BIDS)],
            "product": ["afrr"] * BIDS,
            "area": rng.choices(AREAS, k=BIDS),
            "start": [int((START + quarter * QUARTER).timestamp())] * BIDS,
            "direction": ["up" if sign > 0 else "down" for sign in signs],
            "mw": [rng.randint(1, 15) for _ in signs],
            "price": [round(90 + sign * min(14_000, rng.lognormvariate(4.4, 1.1)), 2) for sign in signs],
        }
    )


def continent(quarters=1, *, sigma_mw=220, netting_only=0, limits=0, block_size=1):
    rng = random.Random(1)
    return Case.model_validate(
        {
            "start": START,
            "areas": [
                {"id": name, "netting_only": number % 7 == 6 and number < 7 * netting_only}
                | {"lfc_block": f"block {number // block_size}"}
                for number, name in enumerate(AREAS)
            ],
            "borders": chain_with_shortcuts(rng, AREAS, 51, closed=0.2),
            "limits": [
                {"id": f"L{n}", "from": AREAS[6 * n : 6 * n + 3], "forward_mw": 150, "backward_mw": 150}
                for n in range(limits)
            ],
            "bids": BidTable.concat([synthetic_bids(rng, quarter) for quarter in range(quarters)]),
            "signals": [{"area": name, "quarters": quarters, "seed": 1, "sigma_mw": sigma_mw} for name in AREAS],
        }
    )


def cycle_times_ms(case, clock=time.perf_counter):
    market, times = open_market(case), []
    for number in range(QUARTER // CYCLE):
        began = clock()
        tender = cycle_tender(market, Span(START + number * CYCLE, START + (number + 1) * CYCLE))
        market = with_cycles(market, tender, clear_cycles(tender))
        times.append((clock() - began) * 1000)
    return times


def run_day(quarters):
    case = continent(quarters)
    with TemporaryDirectory() as folder:
        desks = Desks(Path(folder))
        began = time.perf_counter()
        desk = desks.create(case, "A synthetic day")
        desk.advance_to(START + quarters * QUARTER)
        took, market = time.perf_counter() - began, desk.market
        desks.close()
    cycles = sum(len(block.outcomes.at) for quarter in market.quarters_in() for block in quarter.cycles)
    began = time.perf_counter()
    cycle_series(market, START.timestamp() + np.linspace(0, quarters * 900, 1440))
    series_ms = (time.perf_counter() - began) * 1000
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return cycles, took, peak / 1e6, series_ms


NETWORKS = {
    "with 4 netting-only areas": ({"netting_only": 4}, 20),
    "with 4 tight shared limits": ({"limits": 4}, 20),
    "in a wide shortage, with LFC blocks of 3": ({"sigma_mw": 1500, "block_size": 3}, None),
}


def measure(quarters=96) -> Iterator[Figure]:
    first, *later = cycle_times_ms(continent())
    yield Figure("aFRR cycle, 30 areas and 10,000 bids: median", np.median(later), "ms", at_most=20)
    yield Figure("the same: 99th percentile", np.percentile(later, 99), "ms", at_most=20)
    yield Figure("the same: first of a quarter hour, which sorts the bids", first, "ms", at_most=20)
    for name, (options, target) in NETWORKS.items():
        yield Figure(f"aFRR cycle {name}: median", np.median(cycle_times_ms(continent(**options))), "ms", target)
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        cycles, took, peak_mb, series_ms = pool.submit(run_day, quarters).result()
    yield Figure(f"{quarters} quarter hours through a desk: cycles cleared", cycles, "", at_least=225 * quarters)
    yield Figure("the same: time", took, "s", at_most=5 * quarters)
    yield Figure("the same: peak memory", peak_mb, "MB", at_most=1000)
    yield Figure("the same: every aFRR series at 1,440 times", series_ms, "ms")
