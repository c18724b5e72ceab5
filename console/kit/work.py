"""Work that is too slow for the event loop, which every page of the server shares."""

from __future__ import annotations

import asyncio
import logging
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TYPE_CHECKING, Generic, TypeVar

from pydantic import ValidationError

from console.kit.controls import button
from console.kit.nodes import Node, View, h
from engine.model.problems import CaseError, Refusal

if TYPE_CHECKING:
    from console.page import Page

T = TypeVar("T")
REFUSALS = (Refusal, CaseError, ValidationError)
"""What the user can mend. Anything else is a fault of ours."""
FAULT = "Something went wrong. The server's log has the cause."
_THREADS = ThreadPoolExecutor(64, "page work")
"""Many, as most of them only wait for a desk, and one long auction must not hold up the pages of other desks."""

log = logging.getLogger(__name__)


async def in_thread(work: Callable[[], T]) -> T:
    return await asyncio.get_running_loop().run_in_executor(_THREADS, work)


class Later(Generic[T]):
    """A value that a view asks for while it renders, and that a thread works out. Only the latest question counts."""

    def __init__(self, page: Page) -> None:
        self._page = page
        self._asked: tuple[object, Callable[[], T]] | None = None
        self._answered: object = object()
        self._running = False
        self.value: T | None = None
        self.error: Exception | None = None

    @property
    def pending(self) -> bool:
        """Whether `value` and `error` still answer an earlier question."""
        return self._asked is not None and self._asked[0] != self._answered

    def get(self, key: object, work: Callable[[], T]) -> T | None:
        """The latest answer. A new `key` starts `work`, and the page is rendered again when it ends."""
        self._asked = key, work
        if self.pending and not self._running:
            self._running = True
            self._page.start(self._answer)
        return self.value

    def forget(self) -> None:
        self._asked, self._answered, self.value, self.error = None, object(), None, None

    async def _answer(self) -> None:
        while self._asked and self.pending:
            key, work = self._asked
            value, error = None, None
            try:
                value = await in_thread(work)
            except REFUSALS as refusal:
                error = refusal
            except Exception:
                log.exception("Work for a page failed")
                error = Refusal(FAULT)
            if self._asked:
                self.value, self.error, self._answered = value, error, key
            self._page.refresh()
        self._running = False


class Cancelled(Exception):
    """Raised inside a job's work, by `Job.report`, once the user has cancelled it."""


class Job(View):
    """Long work with a progress bar and a Cancel button. It shows nothing while idle."""

    ticks = True

    def __init__(self, page: Page) -> None:
        super().__init__(page)
        self.label: str | None = None
        self._share: float | None = None
        self._cancelled = False

    @property
    def running(self) -> bool:
        return self.label is not None

    async def run(self, label: str, work: Callable[[], T]) -> T | None:
        """Do the work in a thread. Gives None if it was cancelled, or if another is running."""
        if self.running:
            return None
        self.label, self._share, self._cancelled = label, None, False
        self.page.refresh()
        try:
            result = await in_thread(work)
        except Cancelled:
            return None
        finally:
            self.label = None
        return None if self._cancelled else result

    def report(self, done: float, total: float) -> None:
        """For the work to call between its steps."""
        if self._cancelled or self.page.closed:
            raise Cancelled
        self._share = done / total if total else None

    def cancel(self) -> None:
        self._cancelled = True

    def render(self) -> Node:
        if self.label is None:
            return h("div", hidden=True)
        stop = button("Cancel", self.cancel, kind="small", disabled=self._cancelled)
        return progress("Cancelling…" if self._cancelled else self.label, self._share, stop)


def progress(label: str, share: float | None = None, *more: Node) -> Node:
    """A bar that is `share` full, or that only shows that work goes on."""
    bar = h("progress", max=1, value=None if share is None else round(share, 3), aria_label=label)
    return h(".progress", h("span", label), bar, more, role="status")
