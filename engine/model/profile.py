"""Megawatts over time, as points joined by straight lines and level outside them."""

from collections.abc import Sequence
from datetime import datetime
from itertools import pairwise
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import AfterValidator, Field, ValidationError, ValidatorFunctionWrapHandler, WrapValidator

from engine.model.fields import Moment, SignedMegawatts
from engine.model.quarters import iso

Point = tuple[datetime, float]


def _in_time_order(points: tuple[Point, ...]) -> tuple[Point, ...]:
    for (earlier, _), (later, _) in pairwise(points):
        if later < earlier:
            raise ValueError(f"the point at {iso(later)} stands after the one at {iso(earlier)}; sort them by time")
    return points


def one_complaint(shape: str, item: str) -> WrapValidator:
    """For a list of pairs, or a choice of that and a number: one message, about the form that was meant."""

    def validate(given: Any, handler: ValidatorFunctionWrapHandler) -> Any:
        try:
            return handler(given)
        except ValidationError as error:
            listed = isinstance(given, list | tuple)
            other_form = "float_type" if listed else "tuple_type"
            faults = [one for one in error.errors() if one["type"] != other_form or one["input"] is not given]
            fault = (faults or error.errors())[0]
            place = next((f"{item} {part + 1}: " for part in fault["loc"] if isinstance(part, int)), "")
            if fault["type"] == "value_error":
                raise ValueError(f"{place}{fault['ctx']['error']}") from None
            if fault["type"] in ("less_than_equal", "greater_than_equal"):
                raise ValueError(f"{place}{fault['input']:g} is out of range") from None
            raise ValueError(f"{place}must be {shape}") from None

    return WrapValidator(validate)


_Points = Annotated[tuple[tuple[Moment, SignedMegawatts], ...], Field(min_length=1), AfterValidator(_in_time_order)]
Points = Annotated[_Points, one_complaint("points, written [[time, MW], …]", "point")]
Profile = Annotated[SignedMegawatts | _Points, one_complaint("a number of MW, or [[time, MW], …]", "point")]


def sample(profile: float | Sequence[Point] | None, seconds: NDArray[np.float64]) -> NDArray[np.float64]:
    """The level at each POSIX time; at a step, the later level. No profile gives NaN."""
    if profile is None or isinstance(profile, int | float):
        return np.full(len(seconds), np.nan if profile is None else float(profile))
    return np.interp(seconds, [moment.timestamp() for moment, _ in profile], [mw for _, mw in profile])


def first_crossing(
    upper: float | Sequence[Point], lower: float | Sequence[Point]
) -> tuple[datetime | None, float, float] | None:
    """Where `upper` first lies below `lower`, and the two levels there. Between two numbers there is no time."""
    moments = sorted({moment for one in (upper, lower) if isinstance(one, Sequence) for moment, _ in one})
    # A millisecond to either side of each point sees both levels of a step.
    seconds = (np.array([moment.timestamp() for moment in moments] or [0.0])[:, None] + [-1e-3, 1e-3]).ravel()
    high, low = sample(upper, seconds), sample(lower, seconds)
    if not len(crossed := np.flatnonzero(high < low - 1e-6)):
        return None
    first = crossed[0]
    return moments[first // 2] if moments else None, round(high[first], 1), round(low[first], 1)
