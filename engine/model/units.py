"""Physical units, the instructions that they had earlier, and what the market asked of them."""

from dataclasses import dataclass
from datetime import datetime
from typing import Annotated

from pydantic import Field

from engine.model.fields import Id, Moment, Number, Price, QuarterStart, Row, SignedMegawatts
from engine.model.gates import Process
from engine.model.profile import Points
from engine.model.quarters import Span

Rate = Annotated[Number, Field(gt=0)]
Rates = Rate | tuple[tuple[SignedMegawatts, Rate], ...]


class Unit(Row):
    """A generator, a demand unit or a store."""

    id: Id
    area: Id
    fpn: SignedMegawatts | Points = 0
    mel: SignedMegawatts | Points | None = None
    mil: SignedMegawatts | Points | None = None
    run_up: Rates | None = None
    run_down: Rates | None = None


class Acceptance(Row):
    """A BOA: an instruction from the national balancing mechanism, issued at `at`."""

    unit: Id
    at: Moment
    points: Points


class Ladder(Row):
    """A unit's prices for one quarter hour: steps of width and price, negative MW downward (rule D9)."""

    unit: Id
    start: QuarterStart
    steps: tuple[tuple[SignedMegawatts, Price], ...] = Field(min_length=1)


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

    @property
    def unit(self) -> Unit:
        return self.versions[-1][1]
