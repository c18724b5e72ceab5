"""Rows that give an area a value over time: aFRR demand cycle by cycle, and the imbalance to cover."""

from hashlib import blake2b
from math import sqrt
from typing import Annotated, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from engine.model.bid_table import Floats
from engine.model.fields import Count, Id, Megawatts, Price, QuarterStart, Row, SignedMegawatts, fault
from engine.model.profile import Points
from engine.model.quarters import Span, quarter_span

# The synthetic signal's layers: seconds between random knots, and share of the variance. Slow swings dominate.
_LAYERS = {12: 0.01, 52: 0.07, 220: 0.27, 840: 0.40, 3300: 0.25}
# A knot is uniform on ±1, with a variance of 1/3, and easing between two knots keeps 26/35 of that.
_KNOT_VARIANCE = 26 / 105


def _knots(key: int, numbers: NDArray[np.int64]) -> Floats:
    """A value in ±1 for each number, by SplitMix64's mixing: NumPy's own generators may change between versions."""
    bits = numbers.astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15) + np.uint64(key)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
        bits = (bits ^ (bits >> np.uint64(shift))) * np.uint64(factor)
    return (bits >> np.uint64(11)).astype(np.float64) / 2**52 - 1


def synthetic_noise(name: str, seconds: NDArray[np.int64]) -> Floats:
    """Smooth noise with mean 0 and deviation 1 that depends on nothing but the name and the POSIX second."""
    key = int.from_bytes(blake2b(name.encode(), digest_size=8).digest(), "big")
    periods = np.array(list(_LAYERS))[:, None]
    knot, past = np.divmod(seconds, periods)
    before, after = _knots(key, np.stack([knot, knot + 1]) * 4096 + periods)
    part = past / periods
    layers = before + (after - before) * (part * part * (3 - 2 * part))
    noise = np.zeros(len(seconds))
    for layer, share in zip(layers, _LAYERS.values(), strict=True):
        noise += layer * sqrt(share / _KNOT_VARIANCE)
    return noise


class Signal(Row):
    """An area's aFRR demand as a time series: the values in `mw`, or a synthetic signal made from `seed`."""

    area: Id
    start: QuarterStart
    quarters: Annotated[Count, Field(ge=1, le=38_400)] = 1
    step_s: Annotated[Count, Field(ge=1, le=900)] = 4
    mw: tuple[SignedMegawatts, ...] = ()
    """One value every `step_s` seconds. The last holds to the end."""
    seed: Annotated[Count, Field(ge=0)] | None = None
    mean_mw: SignedMegawatts = 0
    sigma_mw: Megawatts = 50
    avoided_price: Price | None = None

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if bool(self.mw) == (self.seed is not None):
            raise fault("mw", "give either the values in `mw` or a `seed` for a synthetic signal")
        if (len(self.mw) - 1) * self.step_s >= self.quarters * 900:
            raise fault("quarters", f"{len(self.mw)} values of {self.step_s} s do not fit in {self.quarters}")
        return self

    @property
    def span(self) -> Span:
        return quarter_span(self.start, self.quarters)

    def mw_at(self, seconds: NDArray[np.int64]) -> Floats:
        """The demand at POSIX seconds within the signal's span."""
        if self.seed is None:
            steps = (seconds - int(self.start.timestamp())) // self.step_s
            return np.array([self.mw[step] for step in steps.clip(0, len(self.mw) - 1).tolist()], float)
        noise = synthetic_noise(f"{self.seed}:{self.area}", seconds - seconds % self.step_s)
        return np.round(self.mean_mw + self.sigma_mw * noise, 3)


class Imbalance(Row):
    """What an operator is to cover, positive when the area is short."""

    area: Id
    actual: Points | None = None
    forecast: Points | None = None
