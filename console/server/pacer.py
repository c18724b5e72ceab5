"""Shares the event loop between pages that have news to show, and everything else that the server does."""

import asyncio
from collections.abc import Callable

REST = 2
"""After drawing a page, the next waits this many times as long as that took. So drawing takes a third of the time."""
LONGEST_REST_S = 0.25
_HANDOVER_S = 0.003


class Pacer:
    """Pages take turns, in the order in which they asked. On a quiet server a turn comes at once.

    On a busy one each page shows many changes in one go, and commands and clicks do not queue behind the drawing.
    """

    def __init__(self) -> None:
        self._waiting: dict[Callable[[], None], None] = {}
        self._rested = 0.0
        self._running = False

    def ask(self, turn: Callable[[], None]) -> None:
        self._waiting[turn] = None
        if not self._running:
            self._running = True
            asyncio.get_running_loop().call_soon(self._next)

    def spent(self, seconds: float) -> None:
        """Any drawing counts, also that which a user's own action called for."""
        now = asyncio.get_running_loop().time()
        self._rested = min(max(self._rested, now) + REST * seconds, now + LONGEST_REST_S)

    def _next(self) -> None:
        loop = asyncio.get_running_loop()
        if not self._waiting:
            self._running = False
        elif loop.time() < self._rested:
            loop.call_at(self._rested, self._next)
        else:
            turn = next(iter(self._waiting))
            del self._waiting[turn]
            loop.call_later(_HANDOVER_S, self._next)
            turn()
