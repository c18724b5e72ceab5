"""What turns a case into a training scenario."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, StringConstraints, field_validator, model_validator

from engine.model.commands import Command
from engine.model.fields import Count, Flag, Id, Moment, Number, QuarterStart, Row, Text, fault
from engine.model.gates import Process
from engine.model.quarters import DAY, iso

FORMAT = 1
LONGEST_DAYS = 7

Level = Literal["first-steps", "routine", "advanced"]
Measure = Literal[
    "uncovered_mwh",
    "peak_uncovered_mw",
    "payment_eur",
    "missed_gates",
    "late_justifications",
    "met_mwh",
    "unmet_mwh",
    "activated_mwh",
    "withheld_mwh",
    "highest_price",
    "lowest_price",
]
Prose = Annotated[str, StringConstraints(max_length=20_000)]

_NARROWED_BY: dict[str, tuple[Measure, ...]] = {
    "process": ("met_mwh", "unmet_mwh", "activated_mwh", "highest_price", "lowest_price"),
    "unit": ("activated_mwh", "withheld_mwh"),
}


def _check_timed(commands: tuple[Command, ...], key: str) -> None:
    for number, command in enumerate(commands, 1):
        if command.at is None:
            raise fault(f"{key}[{number}].at", "this is missing; a command needs the time at which it is played")


class Objective(Row):
    """A limit on one measure of the trainee's area, over the scored period or a part of it."""

    text: Annotated[Text, Field(min_length=1)]
    measure: Measure
    at_most: Number | None = None
    at_least: Number | None = None
    start: QuarterStart | None = Field(None, alias="from")
    until: QuarterStart | None = None
    process: Process | None = None
    """Count only the auctions of this kind."""
    unit: Id | None = None
    """Count only this unit's bids."""

    @model_validator(mode="after")
    def _holds_together(self) -> Self:
        if self.at_most is None and self.at_least is None:
            raise fault("at_most", "give a limit in `at_most` or `at_least`")
        if self.at_most is not None and self.at_least is not None and self.at_least > self.at_most:
            raise fault("at_least", f"{self.at_least:g} is more than `at_most`, {self.at_most:g}")
        if self.start and self.until and self.until <= self.start:
            raise fault("until", f"{iso(self.until)} must lie after `from`")
        for field, measures in _NARROWED_BY.items():
            if getattr(self, field) and self.measure not in measures:
                raise fault(field, f"this narrows only {', '.join(measures)}; leave it out")
        return self


class Caption(Row):
    """What the demo says from `at` on, while it plays the model solution."""

    at: Moment
    text: Text


class Mistake(Row):
    """A plausible way to get it wrong, which is played in place of the solution."""

    text: Text
    commands: tuple[Command, ...]

    @model_validator(mode="after")
    def _is_timed(self) -> Self:
        _check_timed(self.commands, "commands")
        return self


class Scenario(Row):
    """The briefing, the objectives and a model solution. The timed events are the case's `script`."""

    format: Literal[1] = 1
    summary: Text = ""
    level: Level = "routine"
    minutes: Annotated[Count, Field(ge=1, le=1440)] | None = None
    """About how long it takes to play."""
    area: Id | None = None
    """The trainee's. By default, the first that has an imbalance."""
    start: QuarterStart | None = Field(None, alias="from")
    until: QuarterStart | None = None
    """The end of the scored period. By default, that period is the quarter hours that have orders."""
    forecast_minutes: Annotated[Count, Field(ge=0, le=1440)] = 45
    """How far ahead the trainee sees the forecast."""
    briefing: Prose = ""
    objectives: Annotated[tuple[Objective, ...], Field(max_length=30)] = ()
    solution: tuple[Command, ...] = ()
    captions: tuple[Caption, ...] = ()
    mistake: Mistake | None = None
    lesson: Prose = ""
    """What the debrief says there was to learn."""
    demo: Flag = False
    """Whether trainees, and not only trainers, may watch the model solution before they play."""

    @field_validator("format", mode="before")
    @classmethod
    def _is_known(cls, given: Any) -> Any:
        if isinstance(given, int) and given > FORMAT:
            raise ValueError(
                f"format {given} is newer than format {FORMAT}, which this version reads; update Merit Desk"
            )
        return given

    @model_validator(mode="after")
    def _holds_together(self) -> Self:
        _check_timed(self.solution, "solution")
        if self.start and self.until and not self.start < self.until <= self.start + LONGEST_DAYS * DAY:
            raise fault("until", f"{iso(self.until)} must lie after `from`, by at most {LONGEST_DAYS} days")
        return self

    def to_dict(self) -> dict[str, Any]:
        return {"format": FORMAT} | super().to_dict()
