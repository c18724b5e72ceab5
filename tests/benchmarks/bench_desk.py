"""A desk that holds a day: 96 quarter hours of 10,000 synthetic bids in 36 areas.

The day is loaded one quarter hour at a time into a journal on disk, and then played: before each scheduled auction, 20
bids are edited with `put_bid`. An edit is timed from the command to its acknowledgement, so with the write to disk.
Reopening is `Desks(folder).get(id)` in a fresh process, without its imports. Memory is each process's peak.
"""

import statistics
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from engine.desk import Desks
from engine.model.case import Case
from engine.model.commands import Load, PutBid
from engine.model.quarters import QUARTER
from engine.model.tables import Tables
from tests.benchmarks.continent import continent
from tests.benchmarks.figures import Figure

QUARTERS, EDITS = 96, 20


def peak_mb():
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def moved(first, index):
    """The first quarter hour's orders, under new ids, some quarter hours later."""
    names = {
        field: np.array([name and f"{name}@{index}" for name in getattr(first.bids, field)], object)
        for field in ("id", "exclusive_group", "multipart_group", "linked_group", "parent")
    }
    later = {"start": first.start + index * QUARTER}
    demands = tuple(demand.model_copy(update=later | {"id": f"{demand.id}@{index}"}) for demand in first.demands)
    return Tables(bids=replace(first.bids, start=first.bids.start + 900 * index, **names), demands=demands)


def reopen(folder, desk_id):
    started = time.perf_counter()
    with Desks(folder) as desks:
        auctions = len(desks.get(desk_id).market.auctions())
        return time.perf_counter() - started, peak_mb(), auctions


def measure():
    first = Case.model_validate(continent(seed=1))
    with tempfile.TemporaryDirectory() as folder:
        with Desks(Path(folder)) as desks:
            desk = desks.create(Case(start=first.start - 2 * QUARTER, areas=first.areas, borders=first.borders))
            for index in range(QUARTERS):
                desk.submit(Load(case=moved(first, index)))
            edits_ms = []
            for index in range(QUARTERS):
                book = desk.market.quarter(first.start + min(index + 3, QUARTERS - 1) * QUARTER).book("mfrr")
                for bid in book.take(np.flatnonzero(~book.has("multipart_group"))[: EDITS * (index < QUARTERS - 2)]):
                    started = time.perf_counter()
                    desk.submit(PutBid(bid=bid.model_copy(update={"price": round(bid.price + 0.01, 2)})))
                    edits_ms.append(1000 * (time.perf_counter() - started))
                desk.run_auction()
        yield Figure("edit a bid, median", statistics.median(edits_ms), "ms", at_most=50)
        yield Figure("edit a bid, 99th percentile", float(np.percentile(edits_ms, 99)), "ms", at_most=50)
        young, old = (statistics.median(part) for part in (edits_ms[:200], edits_ms[-200:]))
        yield Figure("cost of the last 200 edits against the first 200", old / young, "×", at_most=1.5)
        yield Figure("memory while playing the day", peak_mb(), "MB", at_most=1500)
        with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
            seconds, memory_mb, auctions = fresh.submit(reopen, Path(folder), desk.id).result()
        yield Figure(f"reopen with {auctions} auctions and {len(edits_ms):,} edits", seconds, "s", at_most=10)
        yield Figure("memory after reopening", memory_mb, "MB", at_most=1500)
