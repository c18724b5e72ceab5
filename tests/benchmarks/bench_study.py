"""Studies: two workers against one, memory against the number of runs, and a year of continental auctions.

Times are wall times of the whole `meritdesk study` command, with its start, its dataset and its report. The input is
four synthetic files of eight auctions, each auction with 10,000 bids in 36 areas. In the grid they are read once and
run with 48 seeds. As days, 12 copies of each are read and run once. The machine must be otherwise idle.

The year is worked out from the days, not run. It is 365 files of 96 auctions, and a file is never split, so N cores
take ceil(365 / N) rounds of 96 auctions, each at the cost measured with two busy workers. The one process that sends
the files and stores the results is a second bound: the year takes at least its measured CPU time for each auction,
35,040 times. That bound errs high, as it includes the scheduler's idle upkeep. The network's time is left out.
"""

import json
import random
import shutil
import subprocess
import sys
import tempfile
import time
from math import ceil
from pathlib import Path
from typing import NamedTuple

from tests.benchmarks.figures import Figure
from tests.cases import border, document, need, row, t, up

AREAS = [f"Z{number:02}" for number in range(36)]
FILES, QUARTERS, BIDS = 4, 8, 10_000
SEEDS, COPIES = 48, 12
MEASURED = """
import atexit, resource, sys, time
from console.cli import main
megabyte = 1e6 if sys.platform == "darwin" else 1e3
atexit.register(lambda: print(time.process_time(), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / megabyte))
main()
"""


class Cost(NamedTuple):
    wall_s: float
    own_cpu_s: float
    """Of the command's own process, which also holds the scheduler; like `peak_mb`, without the workers."""
    peak_mb: float


def order_book(rng, start):
    """A quarter of the bids are indivisible, a tenth are in exclusive groups and a tenth are multipart."""
    for number in range(0, BIDS, 2):
        name, sign, link = f"{start}-{number}", rng.choice((1, -1)), rng.random()
        shared = {"area": rng.choice(AREAS), "start": start, "direction": "up" if sign > 0 else "down"}
        shared |= {"exclusive_group": name} if link < 0.1 else {"multipart_group": name} if link < 0.2 else {}
        for part, cents in enumerate(sorted(rng.sample(range(40_000), 2))):
            mw = ceil(rng.expovariate(1 / 13))
            own = {"mw": mw, "min_mw": mw * (rng.random() < 0.25), "price": (9000 + sign * cents) / 100}
            yield row("bids", id=f"{name}-{part}", **shared, **own)


def continent(seed):
    rng = random.Random(seed)
    pairs = [(AREAS[low], AREAS[low + step]) for step in (1, 6) for low in range(len(AREAS) - step)]
    rows = [border(*pair, *(rng.randint(10, 500) * (rng.random() > 0.3) for _ in pair)) for pair in pairs]
    for start in (t(f"{10 + quarter // 4}:{quarter % 4 * 15:02}") for quarter in range(QUARTERS)):
        rows += order_book(rng, start)
        rows += [need(area, round(rng.gauss(0, 220)), start=start) for area in AREAS]
    return document(*rows)


def study(files, seeds, workers):
    with tempfile.TemporaryDirectory() as out:
        options = "--seed", f"1:{seeds}", "--workers", str(workers), "--out", out
        began = time.perf_counter()
        done = subprocess.run(
            [sys.executable, "-c", MEASURED, "study", *files, *options], capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return Cost(time.perf_counter() - began, *map(float, done.stdout.splitlines()[-1].split()))


def measure():
    with tempfile.TemporaryDirectory() as name:
        tiny, *files = (Path(name) / f"{number}.json" for number in range(FILES + 1))
        tiny.write_text(json.dumps(document(up("A", 100, 20), need("A", 50))))
        for seed, file in enumerate(files):
            file.write_text(json.dumps(continent(seed)))

        few, many = study([tiny], 200, 2), study([tiny], 2000, 2)
        yield Figure("Peak memory of the command, 200 runs", few.peak_mb, "MB")
        yield Figure("Peak memory of the command, 2,000 runs", many.peak_mb, "MB", at_most=1.1 * few.peak_mb)

        empty = study([tiny], 2, 2)
        yield Figure("Start, dataset and report of the smallest study", empty.wall_s, "s")
        days = [shutil.copy(file, file.with_stem(f"{file.stem}-{copy}")) for file in files for copy in range(COPIES)]
        for kind, cases, seeds in (("A grid", files, SEEDS), ("Days", days, 1)):
            auctions, one, two = len(cases) * QUARTERS * seeds, study(cases, seeds, 1), study(cases, seeds, 2)
            yield Figure(f"{kind} of {auctions:,} continental auctions on one worker", one.wall_s, "s")
            yield Figure("  on two workers", two.wall_s, "s")
            yield Figure("  two workers against one", one.wall_s / two.wall_s, "×", at_least=1.7)

    # The days ran last, and the year is worked out from them.
    auction_s = 2 * (two.wall_s - empty.wall_s) / auctions
    sending_s = (two.own_cpu_s - empty.own_cpu_s) / auctions
    yield Figure("A core's time to read, clear and settle one auction", 1000 * auction_s, "ms")
    yield Figure("The command's own CPU time for one auction", 1000 * sending_s, "ms")
    for cores in (2, 32, 256):
        year_s = empty.wall_s + max(ceil(365 / cores) * 96 * auction_s, 35_040 * sending_s)
        yield Figure(f"Worked out: a year of 35,040 auctions on {cores} cores", year_s / 60, "min")
