"""Physical units, the instructions that they had earlier, and what the market asked of them."""

from dataclasses import dataclass, field
from datetime import datetime
from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, model_validator

from engine.model.fields import Id, Moment, Number, Price, QuarterStart, Row, SignedMegawatts, fault, mw_text
from engine.model.gates import Process
from engine.model.profile import Points, Profile, first_crossing, one_complaint
from engine.model.quarters import Span, iso


def _moves(rate: float) -> float:
    if rate <= 0:
        raise ValueError(f"a rate of {rate:g} MW/min would never move the unit; give one above zero, or leave it out")
    return rate


def _ascending(rates: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
    for (lower, _), (higher, _) in pairwise(rates):
        if higher <= lower:
            raise ValueError(
                f"the rate from {mw_text(higher)} stands after the one from {mw_text(lower)}; from_mw must ascend"
            )
    return rates


def _have_widths(steps: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
    for number, (mw, _) in enumerate(steps, 1):
        if not mw:
            raise ValueError(f"step {number} is 0 MW wide; give its own width, negative when downward")
    return steps


Rate = Annotated[Number, AfterValidator(_moves)]
Rates = Annotated[
    Rate | Annotated[tuple[tuple[SignedMegawatts, Rate], ...], Field(min_length=1), AfterValidator(_ascending)],
    one_complaint("a number of MW/min, or [[from_mw, rate], …]", "rate"),
]
Steps = Annotated[
    tuple[tuple[SignedMegawatts, Price], ...],
    Field(min_length=1),
    AfterValidator(_have_widths),
    one_complaint("steps, written [[MW, price], …]", "step"),
]


class Unit(Row):
    """A generator, a demand unit or a store."""

    id: Id
    area: Id
    fpn: Profile = 0
    mel: Profile | None = None
    mil: Profile | None = None
    run_up: Rates | None = None
    run_down: Rates | None = None
    bsp: Id | None = None
    """The provider that it belongs to, and that its ladders' bids are settled with."""

    @model_validator(mode="after")
    def _limits_leave_room(self) -> Self:
        if self.mel is not None and self.mil is not None and (crossing := first_crossing(self.mel, self.mil)):
            moment, mel, mil = crossing
            when = f" at {iso(moment)}" if moment else ""
            raise fault("mel", f"{self.id}'s MEL of {mw_text(mel)} is below its MIL of {mw_text(mil)}{when}")
        return self


class Acceptance(Row):
    """A BOA: an instruction from the national balancing mechanism, issued at `at`."""

    unit: Id
    at: Moment
    points: Points


class Ladder(Row):
    """A unit's prices for one quarter hour: steps of width and price, negative MW downward (rule D9)."""

    unit: Id
    start: QuarterStart
    steps: Steps


@dataclass(frozen=True)
class Activation:
    """An accepted bid of a unit."""

    bid: str
    process: Process
    issued: datetime
    period: Span
    mw: float
    """Negative when downward."""
    required: bool
    """Whether the area's own demand was in the bid's direction (rule D7)."""


@dataclass(frozen=True)
class Override:
    """The operator's decision to send, or hold back, the instruction that carries `bid`."""

    bid: str
    sent: bool
    at: datetime
    reason: str
    user: str | None = None


@dataclass(frozen=True, eq=False)
class UnitRecord:
    """Everything that a unit's instructions follow from, each part in the order in which it became known."""

    versions: tuple[tuple[datetime, Unit], ...]
    """The unit's data, and since when each version has been known."""
    acceptances: tuple[Acceptance, ...] = ()
    activations: tuple[Activation, ...] = ()
    overrides: tuple[Override, ...] = ()
    memo: dict[str, Any] = field(default_factory=dict, repr=False)
    """Work that dispatch need not repeat. `replace` hands it on to the next record; it never changes a result."""

    @property
    def unit(self) -> Unit:
        return self.versions[-1][1]
