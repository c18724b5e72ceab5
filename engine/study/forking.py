"""Local workers as copies of one process, which imports Dask and the engine while the command does the same."""

import multiprocessing
import os
import sys
from functools import cache

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "MKL_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
"""Every core has a worker already."""


@cache
def start_method() -> str:
    """How local workers are started. The first call starts the fork server, so make it before any slow import."""
    if sys.platform != "linux":  # Windows cannot fork, and the libraries of macOS do not survive it
        return "spawn"
    from multiprocessing import forkserver

    os.environ.update(ONE_THREAD)
    own = dict(os.environ)
    # The server would look for modules in the current folder, and not where we found them.
    os.environ.update(PYTHONSAFEPATH="1", PYTHONPATH=os.pathsep.join(sys.path))
    try:
        multiprocessing.set_forkserver_preload(["engine.study.fork_server"])
        forkserver.ensure_running()
    except OSError:  # as when the temporary folder's path is too long for a socket
        return "spawn"
    finally:
        for name in ("PYTHONSAFEPATH", "PYTHONPATH"):
            del os.environ[name]
        os.environ.update(own)
    return "forkserver"
