"""The clock of a desk. It belongs to the server, and is the one place where real time comes in."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

FASTEST = 3600
TICK_S = 1.0


@dataclass(frozen=True)
class Clock:
    speed: float = 0
    """Simulated seconds for each real one; 0 is paused."""
    real_time: bool = False
    """Whether it follows the time of day."""

    @property
    def running(self) -> bool:
        return self.speed > 0


def wall_time() -> datetime:
    return datetime.now(UTC).replace(microsecond=0)


class Ticker(threading.Thread):
    """Calls `tick` once a second with the whole simulated seconds that are due.

    A slow tick owes nothing afterwards, so a sped-up clock waits for a running auction.
    """

    def __init__(self, speed: float, tick: Callable[["Ticker", timedelta], None]) -> None:
        super().__init__(name="desk clock", daemon=True)
        self._speed, self._tick = speed, tick
        self.stopped = threading.Event()

    def run(self) -> None:
        due_s, next_tick = 0.0, time.monotonic() + TICK_S
        while not self.stopped.wait(max(0.0, next_tick - time.monotonic())):
            whole_s, due_s = divmod(due_s + self._speed * TICK_S, 1)
            self._tick(self, timedelta(seconds=whole_s))
            next_tick = max(next_tick + TICK_S, time.monotonic() + TICK_S / 10)
