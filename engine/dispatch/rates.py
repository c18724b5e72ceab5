"""What a unit can do: its plan, its limits and how fast it moves (rules D3 and D4)."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from engine.dispatch.line import NOISE, Line, whole_above, whole_below
from engine.model.units import Rates, Unit

LONGEST_RAMP = 10
"""Minutes (GB principles §4.2)."""


class Stretch(NamedTuple):
    """A part of a ramp that has one rate, in MW/min."""

    from_mw: int
    to_mw: int
    rate: float

    @property
    def minutes(self) -> int:
        """Rounded up, because points lie on whole minutes. Without a rate it is one."""
        return max(1, whole_above(min(abs(self.to_mw - self.from_mw) / self.rate, 1e9)))


class RateCurve(NamedTuple):
    """`rates[n]` holds below `elbows[n]`, and the last one above them all."""

    elbows: tuple[int, ...]
    rates: tuple[float, ...]

    @classmethod
    def of(cls, given: Rates | None) -> RateCurve:
        if not isinstance(given, tuple):
            return cls((), (given or math.inf,))
        # Points lie on whole MW, so the slower rate takes the whole of a MW that an elbow splits.
        splits = {math.floor(mw) for mw, _ in given[1:] if mw % 1}
        edges = sorted({math.floor(mw) for mw, _ in given[1:]} | {mw + 1 for mw in splits})
        starts = [mw for mw, _ in given[1:]]
        rates = [
            min(rate for _, rate in given[bisect_right(starts, low) : bisect_left(starts, high) + 1])
            for low, high in pairwise([-math.inf, *edges, math.inf])
        ]
        kept = [n for n, mw in enumerate(edges) if mw in starts or rates[n] != rates[n + 1]]
        return cls(tuple(edges[n] for n in kept), (rates[0], *(rates[n + 1] for n in kept)))

    def at(self, mw: float) -> float:
        return self.rates[bisect_right(self.elbows, mw)]

    def stretches(self, from_mw: int, to_mw: int) -> Iterator[Stretch]:
        low, high = sorted((from_mw, to_mw))
        passed = self.elbows[bisect_right(self.elbows, low) : bisect_left(self.elbows, high)]
        for start, end in pairwise((from_mw, *(passed if to_mw > from_mw else passed[::-1]), to_mw)):
            if start != end:
                yield Stretch(start, end, self.at(min(start, end)))


@dataclass(frozen=True, slots=True)
class Capability:
    """One version of a unit's data."""

    fpn: Line
    mel: Line | None
    mil: Line | None
    run_up: RateCurve
    run_down: RateCurve

    @classmethod
    def of(cls, unit: Unit) -> Capability:
        mel, mil = (None if limit is None else Line.of(limit) for limit in (unit.mel, unit.mil))
        return cls(Line.of(unit.fpn), mel, mil, RateCurve.of(unit.run_up), RateCurve.of(unit.run_down))

    def curve(self, from_mw: float, to_mw: float) -> RateCurve:
        """The way in which the output moves picks the rates, so a downward bid returns at `run_up` (rule D3)."""
        return self.run_up if to_mw > from_mw else self.run_down

    def stretches(self, from_mw: int, to_mw: int) -> tuple[Stretch, ...]:
        return tuple(self.curve(from_mw, to_mw).stretches(from_mw, to_mw))

    def can_ramp(self, from_mw: int, to_mw: int, minutes: int) -> bool:
        curve = self.curve(from_mw, to_mw)
        # Most tries fail even at the fastest rate, which is quicker to see.
        if abs(to_mw - from_mw) > (minutes + NOISE) * max(curve.rates):
            return False
        return sum(stretch.minutes for stretch in curve.stretches(from_mw, to_mw)) <= minutes

    def reach(self, from_mw: int, towards_mw: int) -> int:
        """How far the unit gets in ten minutes, rounded towards where it began (§4.5)."""
        left = LONGEST_RAMP
        for stretch in self.stretches(from_mw, towards_mw):
            if stretch.minutes > left:
                return stretch.from_mw + whole_below(left * stretch.rate) * (1 if towards_mw > from_mw else -1)
            left -= stretch.minutes
        return towards_mw

    def caps(self, start: float, end: float) -> tuple[float, float]:
        """The highest MIL and the lowest MEL within a period, in the whole MW that they allow."""
        return (
            -math.inf if self.mil is None else whole_above(self.mil.highest(start, end)),
            math.inf if self.mel is None else whole_below(self.mel.lowest(start, end)),
        )
