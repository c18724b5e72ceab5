"""One mFRR auction, beside a plain HiGHS model.

The auctions are synthetic (`continent.py`), seeded from 1 upward. The engine's time is the CPU time of `engine.run`
and `to_dict`, best of three, each on a freshly validated case; an unproven result counts as infinitely slow. The
plain model's is HiGHS's solve alone, cut off at 20 s, so a speed-up over a case that it cannot finish is too low.
Being slow, it runs on the first few seeds only.
Memory is the peak that `tracemalloc` sees during `engine.run`, which leaves out HiGHS's own few megabytes.
"""

import time
import tracemalloc
from math import inf
from statistics import median

import engine
from engine.clearing import bid_reasons, clear
from engine.model.case import Case
from tests.benchmarks.continent import continent
from tests.benchmarks.figures import Figure
from tests.benchmarks.plain_model import plain_seconds
from tests.clearing.auctions import tender_of

SHAPES = {
    "80% indivisible": {"indivisible": 0.8},
    "scarcity": {"imbalance_mw": 1500},
    "60 areas": {"areas": 60},
    "1,500 bids": {"bids": 1500},
    "prices in steps of 10 €/MWh": {"price_step": 10},
    "half of all bids at one price": {"at_one_price": 0.5},
    "one area": {"areas": 1},
}
FAST_ENOUGH_S = 0.15
SEEDS = 25
BANDS_CUT_OFF_S = 15


def cpu_seconds(work, *arguments):
    started = time.process_time()
    result = work(*arguments)
    return time.process_time() - started, result


def engine_seconds(written, runs=3):
    timings = [cpu_seconds(lambda case: engine.run(case).to_dict(), Case.model_validate(written)) for _ in range(runs)]
    return min(seconds if all(each["proven"] for each in result["auctions"]) else inf for seconds, result in timings)


def _beside_the_plain_model(compared, **shape):
    seconds = [engine_seconds(continent(seed, **shape)) for seed in range(1, SEEDS + 1)]
    return seconds, [plain_seconds(continent(seed, **shape)) / seconds[seed - 1] for seed in range(1, compared + 1)]


def _spread(name, seconds):
    yield Figure(f"{name}, median of {len(seconds)}", 1000 * median(seconds), "ms")
    yield Figure("  slowest", 1000 * max(seconds), "ms")


def _by_regions():
    """Auctions that are not plain, and that the plain model cannot state."""
    limit = {"id": "limit", "from": ["area-03"], "forward_mw": 100, "backward_mw": 100}
    changes = {
        "a shared limit": {"limits": [limit]},
        "least counter-activation": {"settings": {"counter_activation": "minimise"}},
    }
    for name, change in changes.items():
        yield from _spread(name, [engine_seconds(continent(seed) | change) for seed in range(1, SEEDS + 1)])
    for name, step in (("every sixth area", 6), ("every area", 1)):
        seconds = [_seconds_with_bands(seed, step) for seed in range(1, 8)]
        yield Figure(f"a tolerance band of 10 MW in {name}, clearing alone, median of 7", median(seconds), "s")
        yield Figure(f"  not proven within {BANDS_CUT_OFF_S} s", seconds.count(inf), "auctions")


def _seconds_with_bands(seed, step):
    written = continent(seed)
    for demand in written["demands"][::step]:
        demand["tolerance_mw"] = 10
    seconds, outcome = cpu_seconds(lambda tender: clear(tender, time_limit_s=BANDS_CUT_OFF_S), tender_of(written))
    return seconds if outcome.proven else inf


def _direct_seconds(seed):
    written = continent(seed)
    trip = {"id": "trip", "area": written["areas"][seed]["id"], "mw": 400, "at": "2026-03-02T09:58:00Z"}
    direct = engine.run(Case.model_validate(written | {"demands": [*written["demands"], trip]})).market.auctions()[-1]
    return cpu_seconds(clear, direct.tender)[0]


def _peak_bytes(written):
    case = Case.model_validate(written)
    tracemalloc.start()
    try:
        engine.run(case)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def measure():
    seconds, speedups = _beside_the_plain_model(7)
    yield from _spread("10,000 bids in 36 areas", seconds)
    yield Figure("  against the plain model, median of 7 (the goal is 100)", median(speedups), "times", at_least=10)
    yield Figure("  against the plain model, worst", min(speedups), "times", at_least=1)
    for name, shape in SHAPES.items():
        own, speedups = _beside_the_plain_model(3, **shape)
        floor = None if median(own) < FAST_ENOUGH_S else 10
        yield from _spread(name, own)
        yield Figure("  against the plain model, median of 3", median(speedups), "times", at_least=floor)
    yield from _by_regions()
    direct = median(_direct_seconds(seed) for seed in range(1, 6))
    yield Figure("clearing a direct activation of 400 MW on 10,000 bids, median of 5", 1000 * direct, "ms", at_most=100)
    small = median(engine_seconds(continent(seed, bids=10, areas=2, imbalance_mw=15)) for seed in range(1, 22))
    yield Figure("ten bids, median of 21", 1000 * small, "ms", at_most=30)
    auction = engine.run(Case.model_validate(continent(1))).market.auctions()[0]
    yield Figure("a reason for each of 10,000 bids", 1000 * cpu_seconds(bid_reasons, auction)[0], "ms")
    large = median(engine_seconds(continent(seed, bids=100_000), runs=2) for seed in range(1, 4))
    yield Figure("100,000 bids, median of 3", 1000 * large, "ms")
    yield Figure("  time against 10,000 bids", large / median(seconds), "times", at_most=15)
    growth = _peak_bytes(continent(1, bids=100_000)) / _peak_bytes(continent(1))
    yield Figure("  memory against 10,000 bids", growth, "times", at_most=15)
