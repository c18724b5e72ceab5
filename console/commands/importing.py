"""Slow imports without the garbage collector."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def for_good() -> Iterator[None]:
    """What is imported lives for good, so the collector need neither walk it now nor at any later time."""
    gc.disable()
    try:
        yield
        gc.freeze()
    finally:
        gc.enable()
