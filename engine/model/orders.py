"""Bids and demands."""

from datetime import datetime
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import Field, model_validator

from engine.model.fields import (
    SIGN,
    Count,
    Direction,
    Flag,
    Id,
    Megawatts,
    Moment,
    Price,
    QuarterStart,
    Row,
    SignedMegawatts,
    fault,
    mw_text,
    to_moment,
)
from engine.model.gates import Product, direct_quarter
from engine.model.quarters import Span, iso, quarter_of, quarter_span

ActivationType = Literal["direct", "scheduled-only", "direct-only"]
ConditionCode = Literal["A55", "A56", "A57", "A58", "A59", "A60", "A67", "A68", "A69", "A70", "A71", "A72"]
LinkedOutcome = Literal["activated", "not activated", "activated by schedule", "activated directly"]
GROUP_FIELDS = ("exclusive_group", "multipart_group", "linked_group")


class ConditionRule(NamedTuple):
    """What a condition code does when the linked bid had this outcome."""

    when: LinkedOutcome
    turns_on: bool
    direct_only: bool = False


CONDITION_RULES: dict[ConditionCode, ConditionRule] = {
    "A55": ConditionRule("activated", turns_on=False),
    "A56": ConditionRule("not activated", turns_on=False),
    "A59": ConditionRule("activated by schedule", turns_on=False),
    "A60": ConditionRule("activated directly", turns_on=False),
    "A58": ConditionRule("activated by schedule", turns_on=False, direct_only=True),
    "A57": ConditionRule("activated directly", turns_on=False, direct_only=True),
    "A67": ConditionRule("activated", turns_on=True),
    "A68": ConditionRule("not activated", turns_on=True),
    "A69": ConditionRule("activated by schedule", turns_on=True),
    "A70": ConditionRule("activated directly", turns_on=True),
    "A72": ConditionRule("activated by schedule", turns_on=True, direct_only=True),
    "A71": ConditionRule("activated directly", turns_on=True, direct_only=True),
}


class Condition(Row):
    """A conditional link to a bid of one of the two quarter hours before (rule T5)."""

    bid: Id
    code: ConditionCode


class Bid(Row):
    """A provider's offer of balancing energy."""

    id: Id
    product: Product = "mfrr"
    area: Id
    start: QuarterStart
    quarters: Annotated[Count, Field(ge=1, le=4)] = 1
    direction: Direction
    mw: Annotated[Megawatts, Field(ge=1, le=9999)]
    price: Price
    min_mw: Megawatts = 0
    activation: ActivationType = "direct"
    """`direct` allows both scheduled and direct activation."""
    exclusive_group: Id | None = None
    multipart_group: Id | None = None
    linked_group: Id | None = None
    parent: Id | None = None
    technical_link: Id | None = None
    conditions: tuple[Condition, ...] = ()
    available: Flag = True
    local_only: Flag = False
    bsp: Id | None = None
    unit: Id | None = None

    @model_validator(mode="after")
    def _holds_together(self) -> Self:
        if self.min_mw > self.mw:
            raise fault("min_mw", f"{self.min_mw:g} is more than the bid's {mw_text(self.mw)}")
        return self

    @property
    def sign(self) -> int:
        return SIGN[self.direction]

    @property
    def span(self) -> Span:
        return quarter_span(self.start, self.quarters)


def implied_start(product: object, at: datetime) -> datetime:
    """The quarter hour that a demand with `at` belongs to (rules T2 and A1)."""
    return quarter_of(at) if product == "afrr" else direct_quarter(at)


class Demand(Row):
    """A TSO's need: positive when its area is short. Without a price it is inelastic."""

    id: Id
    product: Product = "mfrr"
    area: Id
    start: QuarterStart
    quarters: Annotated[Count, Field(ge=1, le=4)] = 1
    mw: SignedMegawatts
    price: Price | None = None
    tolerance_mw: Megawatts = 0
    at: Moment | None = None
    """When a direct mFRR or an aFRR demand arises. It implies `start`."""
    alternative_mw: SignedMegawatts | None = None
    alternative_price: Price | None = None
    avoided_price: Price | None = None

    @model_validator(mode="before")
    @classmethod
    def _start_from_at(cls, given: Any) -> Any:
        if isinstance(given, dict) and given.get("at") is not None and given.get("start") is None:
            try:
                return given | {"start": implied_start(given.get("product"), to_moment(given["at"]))}
            except ValueError as error:
                raise fault("at", str(error)) from None
        return given

    @model_validator(mode="after")
    def _holds_together(self) -> Self:
        if self.at is None:
            return self
        if self.product == "rr":
            raise fault("at", "an RR need is cleared in the hourly auction; give `start` instead")
        if self.start != (start := implied_start(self.product, self.at)):
            raise fault("start", f"a demand at {iso(self.at)} belongs to {iso(start)}; leave out `start`")
        return self

    @property
    def is_direct(self) -> bool:
        return self.product == "mfrr" and self.at is not None

    @property
    def span(self) -> Span:
        return quarter_span(self.start, self.quarters)
