"""Runs on Dask: local processes, or the workers of a scheduler."""

import logging
import pickle
import uuid
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import count, islice, repeat
from queue import Empty, SimpleQueue
from typing import Any

import dask
import distributed.utils
from dask.system import CPU_COUNT
from distributed import Client, Future, KilledWorker, LocalCluster
from distributed.utils import silence_logging_cmgr

from engine.model.problems import CaseError, Problem
from engine.study.forking import start_method
from engine.study.plan import Opened, Run, Subject, carry_out, engine_version, open_material

LOCAL_CORES: int = CPU_COUNT
"""Those that this process may use, which in a container is fewer than the machine has."""
LOOPBACK = "127.0.0.1"
CONNECT_TIMEOUT_S = 15
LOOK_EVERY_S = 2
LEAVE_CTRL_C_TO_US = "import signal\nsignal.signal(signal.SIGINT, signal.SIG_IGN)\n"
"""A terminal sends Ctrl-C to the workers too, and each would print a traceback."""
CONFIGURATION: dict[str, Any] = {
    # A case is sent within a task, since one that was scattered would be lost with its worker.
    "distributed.admin.large-graph-warning-threshold": "10GB",
    # These logs would hold on to the cases of the last thousand runs.
    "distributed.admin.low-level-log-length": 0,
    "distributed.worker.profile.enabled": False,
    # A long solve or read keeps a worker from answering, which does not mean that it is dead.
    "distributed.admin.tick.limit": "1h",
    # Nobody looks at these measurements and pages, and each wake-up interrupts a run.
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.system-monitor.interval": "1h",
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    # It would drop a worker's copy of a case between two of its runs.
    "distributed.scheduler.active-memory-manager.start": False,
    # At the end of a study, a worker that has finished takes over another's waiting run.
    "distributed.scheduler.work-stealing-interval": "100ms",
}


def _local_cluster(workers: int) -> LocalCluster:
    """Processes that listen on loopback alone."""
    # Or Dask would import pandas here, to choose modules for a fork server that is running already.
    distributed.utils._forkserver_preload_set = True
    return LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host=LOOPBACK,
        dashboard_address=f"{LOOPBACK}:0",
        scheduler_kwargs={"dashboard": False},
        memory_limit=0,
        silence_logs=logging.CRITICAL,
        preload=[LEAVE_CTRL_C_TO_US],
    )


@contextmanager
def connected(scheduler: str | None, workers: int) -> Iterator[Client]:
    """Without a scheduler's address, a cluster of local processes."""
    method = {} if scheduler else {"distributed.worker.multiprocessing-method": start_method()}
    with dask.config.set(CONFIGURATION | method), silence_logging_cmgr(logging.CRITICAL), ExitStack() as stack:
        place = scheduler or stack.enter_context(_local_cluster(workers))
        try:
            client = Client(place, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            text = f"no Dask scheduler answers at {place} ({error}). Its address looks like tcp://host:8786"
            raise CaseError(Problem(text, field="--scheduler")) from None
        yield stack.enter_context(client)


def _packed(subject: Subject) -> bytes | str:
    """Its material, or why there is none."""
    try:
        return pickle.dumps(subject.material(), pickle.HIGHEST_PROTOCOL)
    except CaseError as error:
        return str(error)


def _keys(name: str) -> Iterator[tuple[str, int]]:
    """The scheduler keeps a record of every group of tasks for good, so all tasks of a kind form one."""
    return zip(repeat(f"{name}-{uuid.uuid4().hex}"), count())


class _Sources:
    """What each run starts from. A subject with several runs is sent and read once, and workers pass its case on.

    That reading is a task, which Dask does again if the case is lost with its workers.
    """

    def __init__(self, repeated: Iterable[Subject], client: Client) -> None:
        self._repeated, self._client, self._keys = iter(repeated), client, _keys("read")
        self._read: dict[str, Future[Opened | str] | str] = {}
        self._latest = ""

    def of(self, subject: Subject, slots: int) -> "Future[Opened | str] | bytes | str":
        """Subjects are read ahead, one for each core, so that no worker waits for another's reading."""
        if subject.key != self._latest:
            self._read.pop(self._latest, None)
            self._latest = subject.key
        for following in islice(self._repeated, max(slots - len(self._read), 0)):
            packed = _packed(following)
            self._read[following.key] = (
                packed
                if isinstance(packed, str)
                else self._client.submit(open_material, packed, engine_version(), key=next(self._keys))
            )
        return self._read[subject.key] if subject.key in self._read else _packed(subject)


def _lost_scheduler() -> CaseError:
    return CaseError("the scheduler has gone. Finished runs are kept: give the same command again to resume")


def _threads(client: Client) -> dict[str, int]:
    """How many runs each worker does at once, by its address."""
    try:
        if client.status == "running":
            return dict(client.nthreads())
    except OSError:
        pass
    raise _lost_scheduler()


def _least_busy(threads: dict[str, int], given: Counter[str | None]) -> str | None:
    """Dask alone would give all of a subject's runs to the worker that read it."""
    return min(threads, key=lambda worker: given[worker] / threads[worker], default=None)


def _result(future: "Future[bytes | str]") -> bytes | str:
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
    runs: Iterable[Run],
    client: Client,
    on_workers: Callable[[int], None] = lambda _: None,
    repeated: Iterable[Subject] = (),
) -> Iterator[tuple[Run, bytes | str]]:
    """Each run with its `.npz` file or its failure, as soon as it ends. Only two runs a core are in hand at a time.

    `repeated` are the subjects that have several of these runs, in their order.
    """
    waiting, sources, keys = iter(runs), _Sources(repeated, client), _keys("run")
    in_hand: dict[Future[bytes | str], tuple[Run, str | None]] = {}
    ended: SimpleQueue[Future[bytes | str]] = SimpleQueue()
    while True:
        threads = _threads(client)
        on_workers(sum(threads.values()))
        slots = max(sum(threads.values()), 1)
        while len(in_hand) < 2 * slots and (run := next(waiting, None)):
            if isinstance(source := sources.of(run.subject, slots), str):
                yield run, source
                continue
            worker = _least_busy(threads, Counter(worker for _, worker in in_hand.values()))
            wish = {"workers": worker, "allow_other_workers": True} if worker else {}
            future = client.submit(carry_out, source, run.variation, engine_version(), key=next(keys), **wish)
            in_hand[future] = run, worker
            future.add_done_callback(ended.put)
        if not in_hand:
            return
        with suppress(Empty):
            future = ended.get(timeout=LOOK_EVERY_S)
            yield in_hand.pop(future)[0], _result(future)
