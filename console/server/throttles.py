"""Limits on how often: a slowing answer to failed sign-ins, and the API's rate limit. The caller gives the time."""

from dataclasses import dataclass

LONGEST_DELAY_S = 30
FORGOTTEN_AFTER_S = 15 * 60
MOST_KEYS = 50_000


@dataclass
class _Attempts:
    count: int = 0
    latest: float = 0


class Slowdown:
    """After a few failures, attempts take turns that lie twice as far apart each time.

    An attempt counts as failed from its start, so that many at once gain nothing.
    """

    def __init__(self, free: int) -> None:
        self._free = free
        self._attempts: dict[str, _Attempts] = {}

    def wait_s(self, key: str, now: float) -> float:
        """How long an attempt that came now would have to wait."""
        known = self._attempts.get(key)
        if known is None or known.count < self._free or now - known.latest > FORGOTTEN_AFTER_S:
            return 0
        gap_s: float = min(2 ** min(known.count - self._free, 10), LONGEST_DELAY_S)
        return max(known.latest + gap_s - now, 0)

    def count(self, key: str, turn: float) -> None:
        known = self._attempts.pop(key, None)
        earlier = known.count if known and turn - known.latest <= FORGOTTEN_AFTER_S else 0
        self._attempts[key] = _Attempts(earlier + 1, turn)
        if len(self._attempts) > MOST_KEYS:
            del self._attempts[next(iter(self._attempts))]

    def take_back(self, key: str) -> None:
        """An attempt succeeded. Earlier failures stand, so one's own account cannot wipe guesses at others."""
        if known := self._attempts.get(key):
            known.count = max(0, known.count - 1)

    def forget(self, key: str) -> None:
        self._attempts.pop(key, None)


class RateLimit:
    """A token bucket for each user."""

    def __init__(self, per_s: float, burst: int) -> None:
        self._per_s, self._burst = per_s, burst
        self._buckets: dict[str, tuple[float, float]] = {}

    def wait_s(self, user: str, now: float) -> float:
        """0 if a request may go ahead, which counts it. Otherwise how long until one may."""
        left, since = self._buckets.get(user, (self._burst, now))
        left = min(self._burst, left + (now - since) * self._per_s)
        self._buckets[user] = left - (left >= 1), now
        return max(0, 1 - left) / self._per_s
