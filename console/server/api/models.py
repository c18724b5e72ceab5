"""What the API takes and gives. The OpenAPI document is made from these, and from the case's own models."""

from datetime import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from engine.access import Role
from engine.desk.clock import FASTEST
from engine.formats.exports.result_rows import AuctionResult
from engine.model.commands import Command
from engine.model.fields import Flag, Id, Moment, Row, fault
from engine.model.records import Severity

MOST_COMMANDS = 1000
LONGEST_WAIT_S = 50

Cause = Literal[
    "malformed",
    "unauthenticated",
    "forbidden",
    "not-found",
    "wrong-method",
    "refused",
    "key-reused",
    "too-large",
    "invalid",
    "too-many-requests",
    "internal",
    "unavailable",
]
STATUS: dict[Cause, int] = {
    "malformed": 400,
    "unauthenticated": 401,
    "forbidden": 403,
    "not-found": 404,
    "wrong-method": 405,
    "refused": 409,
    "key-reused": 409,
    "too-large": 413,
    "invalid": 422,
    "too-many-requests": 429,
    "internal": 500,
    "unavailable": 503,
}


class Answer(BaseModel):
    """Later versions may add fields."""

    model_config = ConfigDict(use_attribute_docstrings=True, defer_build=True)


class Fault(Answer):
    text: str
    file: str | None = None
    row: str | None = None
    field: str | None = None


class Error(Answer):
    cause: Cause
    message: str
    """What went wrong and what to do, for a person to read."""
    problems: list[Fault]


class Failure(Answer):
    error: Error


class User(Answer):
    name: str
    role: Role
    tsos: list[str]
    provider: str | None


class DeskEntry(Answer):
    id: str
    title: str
    now: datetime
    """Where its clock stands."""
    archived: bool
    owner: str | None
    """Whose private desk it is."""


class DeskList(Answer):
    desks: list[DeskEntry]
    """The one used last comes first."""


class DeskState(DeskEntry):
    speed: float
    """Simulated seconds for each real one; 0 is paused."""
    real_time: bool
    areas: list[str]


class Event(Answer):
    key: str
    """What `acknowledge` names it by."""
    at: datetime
    kind: str
    severity: Severity
    title: str
    detail: str
    areas: list[str]
    bids: list[str]
    start: datetime | None
    deadline: datetime | None
    acknowledged_by: str | None


class Receipt(Answer):
    """It is in the journal."""

    desk: DeskState
    events: list[Event]
    """Those that the request raised."""
    warnings: list[str]
    """What a file held that was left out."""


class Prospect(Answer):
    """What would happen. Nothing has."""

    now: datetime
    events: list[Event]
    auctions: list[AuctionResult]
    """The RR and mFRR auctions that would run."""


class Events(Answer):
    events: list[Event]
    """Oldest first."""
    cursor: str
    """The `after` of the next request."""
    reset: bool
    """The desk's history is no longer the one that `after` came from, so the events start again from the first."""
    desk: DeskState


class Variable(Answer):
    dimension: Literal["area", "border", "unit"]
    units: str
    meaning: str
    values: dict[str, list[float | None]]
    """For each area, border or unit, one value for each time."""


class Series(Answer):
    time: list[datetime]
    variables: dict[str, Variable]


class ReportTable(Answer):
    name: str
    title: str
    columns: list[dict[str, Any]]
    rows: list[Any]


class Report(Answer):
    name: str
    title: str
    figures: dict[str, Any]
    tables: list[ReportTable]


class Batch(Row):
    """Carried out now and in order, all or none. The desk sets each command's `at`, `by` and `user`."""

    commands: Annotated[list[Command], Field(min_length=1, max_length=MOST_COMMANDS)]


class Trial(Row):
    commands: Annotated[list[Command], Field(max_length=MOST_COMMANDS)] = []  # noqa: RUF012 (pydantic copies defaults)
    until: Moment | None = None
    """How far the clock would then run."""


class ClockChange(Row):
    do: Literal["run", "pause", "follow_real_time", "next_gate", "advance", "rewind"]
    speed: Annotated[float, Field(strict=True, gt=0, le=FASTEST)] = 1
    """For `run`."""
    to: Moment | None = None
    """For `advance` and `rewind`."""

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if (self.to is None) == (self.do in ("advance", "rewind")):
            raise fault("to", "give this with `advance` and `rewind`, and with nothing else")
        return self


class DeskChange(Row):
    title: Id | None = None
    archived: Flag | None = None


def _each(given: object) -> object:
    return [given] if isinstance(given, str) else given


Names = Annotated[list[Id], BeforeValidator(_each)]


class Query(Row):
    """The part of an address after `?`. A name that is a list may be repeated."""


class FileQuery(Query):
    name: Id = "file"
    """What messages call the file. Its format is told from its content."""
    timezone: Id | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    decimal: Literal[".", ","] | None = None
    encoding: Id | None = None
    doubled_hour: Literal["first", "second"] | None = None


class NewDeskQuery(FileQuery):
    title: Id | None = None


class PeriodQuery(Query):
    start: Moment | None = None
    until: Moment | None = None


class SeriesQuery(PeriodQuery):
    step_s: Annotated[int, Field(ge=1, le=86_400)] = 60
    variable: Names | None = None
    area: Names | None = None
    border: Names | None = None
    unit: Names | None = None


class ReportQuery(PeriodQuery):
    party: Id | None = None
    """The TSO or provider of a statement."""


class ExportQuery(PeriodQuery):
    table: Id | None = None
    """For `csv` and the templates."""
    sender: Id | None = None
    """For the ENTSO-E documents, as is `receiver`."""
    receiver: Id | None = None


class EventsQuery(Query):
    after: Annotated[str, Field(pattern=r"^[0-9]{1,9}-[0-9a-f]{8}$")] | None = None
    """The `cursor` of the answer before. Without it, the events start from the first."""
    wait_s: Annotated[float, Field(ge=0, le=LONGEST_WAIT_S)] = 0
    """How long to wait for an event when there is none yet."""
