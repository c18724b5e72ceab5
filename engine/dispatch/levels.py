"""Activation periods and the level that they ask of a unit (rules D1 and D2)."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from engine.dispatch.line import NOISE, Line, half_up, minute_of, whole_above
from engine.dispatch.rates import LONGEST_RAMP, Capability
from engine.model.gates import Process
from engine.model.units import Activation

QUARTER_MINUTES = 15
HALF_RAMP = LONGEST_RAMP // 2


class Period(NamedTuple):
    """What one instruction delivers: a unit's bids that were accepted together, added up. Times are in minutes."""

    issued: float
    start: int
    end: int
    process: Process
    mw: float
    bids: tuple[str, ...]
    required: bool

    @property
    def sign(self) -> int:
        return sign_of(self.mw)

    def holds(self, minute: float) -> bool:
        return self.start <= minute < self.end

    def overlaps(self, other: "Period") -> bool:
        return self.start < other.end and other.start < self.end

    def standard_shape(self) -> Line:
        """Ramps of ten minutes, centred on the ends of the period (§3.1)."""
        minutes = (self.start - HALF_RAMP, self.start + HALF_RAMP, self.end - HALF_RAMP, self.end + HALF_RAMP)
        return Line(minutes, (0, self.mw, self.mw, 0))


def sign_of(mw: float) -> int:
    return (mw > NOISE) - (mw < -NOISE)


def _spans(activation: Activation) -> Iterator[tuple[int, int]]:
    """The activation in whole minutes, rounded up. An RR block is cut at every quarter hour (rule D1)."""
    start, end = (whole_above(minute_of(moment) - NOISE) for moment in activation.period)
    if activation.process == "rr":
        yield from ((quarter, quarter + QUARTER_MINUTES) for quarter in range(start, end, QUARTER_MINUTES))
    elif activation.process != "afrr":
        yield start, end


def periods_of(activations: Iterable[Activation]) -> list[Period]:
    """The periods, in the order in which their instructions are issued."""
    together: dict[tuple[float, int, int, Process], list[Activation]] = {}
    for activation in activations:
        for start, end in _spans(activation):
            together.setdefault((minute_of(activation.issued), start, end, activation.process), []).append(activation)
    periods = []
    for key, parts in sorted(together.items()):
        mw = round(sum(part.mw for part in parts), 9)
        required = any(part.required and part.mw * mw > 0 for part in parts)
        periods.append(Period(*key, mw, tuple(sorted({part.bid for part in parts})), required))
    return periods


@dataclass(frozen=True, slots=True)
class Level:
    """The level from one boundary to the next, and what it was made of."""

    period: Period
    """The one that gives the mean and the caps."""
    mean_mw: int
    accepted_mw: float
    mil_mw: float
    mel_mw: float

    @property
    def wanted_mw(self) -> int:
        """The PRRL or PmFRRL: before limits and ramps (§4.2, §4.6)."""
        return half_up(self.mean_mw + self.accepted_mw)

    @property
    def capped_mw(self) -> int:
        return int(min(max(self.wanted_mw, self.mil_mw), self.mel_mw))

    @property
    def target_mw(self) -> int:
        """Capped, but never past the baseline's mean against the activation."""
        with_the_activation = (self.capped_mw - self.mean_mw) * sign_of(self.accepted_mw) > 0
        return self.capped_mw if with_the_activation else self.mean_mw


def level_of(in_force: Sequence[Period], baseline: Line, unit: Capability) -> Level:
    """Overlapping periods add their MW; the one that began last, or else the longer, gives the mean and the caps."""
    last = max(in_force, key=lambda period: (period.start, period.end))
    mean_mw = half_up(baseline.mean(last.start, last.end))
    return Level(last, mean_mw, sum(period.mw for period in in_force), *unit.caps(last.start, last.end))
