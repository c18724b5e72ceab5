"""Megawatts over time, as points joined by straight lines and level outside them."""

from collections.abc import Sequence
from datetime import datetime
from itertools import pairwise
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import AfterValidator, Field

from engine.model.fields import Moment, SignedMegawatts
from engine.model.quarters import iso

Point = tuple[datetime, float]


def _in_time_order(points: tuple[Point, ...]) -> tuple[Point, ...]:
    for (earlier, _), (later, _) in pairwise(points):
        if later < earlier:
            raise ValueError(f"the point at {iso(later)} stands after the one at {iso(earlier)}; sort them by time")
    return points


Points = Annotated[tuple[tuple[Moment, SignedMegawatts], ...], Field(min_length=1), AfterValidator(_in_time_order)]


def sample(profile: float | Sequence[Point] | None, seconds: NDArray[np.float64]) -> NDArray[np.float64]:
    """The level at each POSIX time; at a step, the later level. No profile gives NaN."""
    if profile is None or isinstance(profile, int | float):
        return np.full(len(seconds), np.nan if profile is None else float(profile))
    return np.interp(seconds, [moment.timestamp() for moment, _ in profile], [mw for _, mw in profile])
