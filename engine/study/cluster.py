"""Runs on Dask: local processes, or the workers of a scheduler."""

import logging
import pickle
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import count, groupby
from queue import Empty, SimpleQueue
from typing import Any

import dask
from dask.system import CPU_COUNT
from distributed import Client, Future, KilledWorker, LocalCluster
from distributed.utils import silence_logging_cmgr

from engine.model.problems import CaseError, Problem
from engine.study.figures import Figures
from engine.study.plan import Run, carry_out, engine_version

LOCAL_CORES: int = CPU_COUNT
"""Those that this process may use, which in a container is fewer than the machine has."""
LOOPBACK = "127.0.0.1"
CONNECT_TIMEOUT_S = 15
LOOK_EVERY_S = 2
LEAVE_CTRL_C_TO_US = "import signal\nsignal.signal(signal.SIGINT, signal.SIG_IGN)\n"
"""A terminal sends Ctrl-C to the workers too, and each would print a traceback."""
CONFIGURATION: dict[str, Any] = {
    # A case is sent with each run, since one that was scattered would be lost with its worker.
    "distributed.admin.large-graph-warning-threshold": "10GB",
    # These logs would hold on to the cases of the last thousand runs.
    "distributed.admin.low-level-log-length": 0,
    "distributed.worker.profile.enabled": False,
    # A long solve or read keeps a worker from answering, which does not mean that it is dead.
    "distributed.admin.tick.limit": "1h",
}


@contextmanager
def connected(scheduler: str | None, workers: int) -> Iterator[Client]:
    """Without a scheduler's address, a cluster of local processes that listens on loopback alone."""
    with dask.config.set(CONFIGURATION), silence_logging_cmgr(logging.CRITICAL), ExitStack() as stack:
        place = scheduler or stack.enter_context(
            LocalCluster(
                n_workers=workers,
                threads_per_worker=1,
                host=LOOPBACK,
                dashboard_address=f"{LOOPBACK}:0",
                worker_dashboard_address=f"{LOOPBACK}:0",
                scheduler_kwargs={"dashboard": False},
                memory_limit=0,
                silence_logs=logging.CRITICAL,
                preload=[LEAVE_CTRL_C_TO_US],
            )
        )
        try:
            client = Client(place, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            text = f"no Dask scheduler answers at {place} ({error}). Its address looks like tcp://host:8786"
            raise CaseError(Problem(text, field="--scheduler")) from None
        yield stack.enter_context(client)


def _packed(runs: Iterable[Run]) -> Iterator[tuple[Run, bytes | str]]:
    """Each run with its material, which is made once for all of a subject's runs; or with why there is none."""
    for _, of_subject in groupby(runs, lambda run: run.subject.key):
        packed: bytes | str = b""
        for run in of_subject:
            try:
                packed = packed or pickle.dumps(run.subject.material(), pickle.HIGHEST_PROTOCOL)
            except CaseError as error:
                packed = str(error)
            yield run, packed


def _lost_scheduler() -> CaseError:
    return CaseError("the scheduler has gone. Finished runs are kept: give the same command again to resume")


def _slots(client: Client) -> int:
    try:
        if client.status == "running":
            return int(sum(client.nthreads().values()))
    except OSError:
        pass
    raise _lost_scheduler()


def _result(future: "Future[Figures | str]") -> Figures | str:
    try:
        return future.result()
    except KilledWorker:
        return "every worker that tried this run died, as happens when memory runs out"
    except Exception as error:
        if future.cancelled() or future.client.status != "running":
            raise _lost_scheduler() from None
        return f"{type(error).__name__}: {error}"
    finally:
        future.release()


def finished(
    runs: Iterable[Run], client: Client, on_workers: Callable[[int], None] = lambda _: None
) -> Iterator[tuple[Run, Figures | str]]:
    """Each run with its figures or its failure, as soon as it ends. Only two runs a core are in hand at a time."""
    waiting = _packed(runs)
    # The scheduler keeps a record of every group of tasks for good, so all runs form one.
    group, numbers = f"run-{uuid.uuid4().hex}", count()
    in_hand: dict[Future[Figures | str], Run] = {}
    ended: SimpleQueue[Future[Figures | str]] = SimpleQueue()
    while True:
        on_workers(slots := _slots(client))
        while len(in_hand) < 2 * max(slots, 1) and (following := next(waiting, None)):
            run, packed = following
            if isinstance(packed, str):
                yield run, packed
                continue
            future = client.submit(carry_out, packed, run.variation, engine_version(), key=(group, next(numbers)))
            in_hand[future] = run
            future.add_done_callback(ended.put)
        if not in_hand:
            return
        with suppress(Empty):
            future = ended.get(timeout=LOOK_EVERY_S)
            yield in_hand.pop(future), _result(future)
