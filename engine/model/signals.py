"""Rows that give an area a value over time: aFRR demand cycle by cycle, and the imbalance to cover."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from engine.model.fields import Count, Id, Megawatts, Price, QuarterStart, Row, SignedMegawatts, fault
from engine.model.profile import Points
from engine.model.quarters import Span, quarter_span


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


class Imbalance(Row):
    """What an operator is to cover, positive when the area is short."""

    area: Id
    actual: Points | None = None
    forecast: Points | None = None
