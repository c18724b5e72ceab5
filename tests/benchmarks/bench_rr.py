"""One RR hour of 8 areas and 4,000 bids, a tenth of them blocks over several quarter hours.

The hours are synthetic (`continent.py`), seeded from 1 upward. The time is the CPU time of one `engine.run` with
`to_dict`; an unproven result counts as infinitely slow.
"""

from statistics import median

from tests.benchmarks.bench_auction import engine_seconds
from tests.benchmarks.continent import rr_hour
from tests.benchmarks.figures import Figure


def measure():
    seconds = [engine_seconds(rr_hour(seed), runs=1) for seed in range(1, 10)]
    yield Figure("an RR hour, proven, median of 9", median(seconds), "s", at_most=5)
    yield Figure("an RR hour, proven, worst of 9", max(seconds), "s", at_most=5)
    minimised = {"settings": {"counter_activation": "minimise"}}
    seconds = [engine_seconds(rr_hour(seed) | minimised, runs=1) for seed in range(1, 4)]
    yield Figure("with counter-activation minimised, median of 3", median(seconds), "s")
    seconds = [engine_seconds(rr_hour(seed, loss=0.03), runs=1) for seed in range(1, 4)]
    yield Figure("with a 3% loss on every fourth border, median of 3", median(seconds), "s")
