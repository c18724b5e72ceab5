"""Every change to a market. The console, the HTTP API, the journal and scripts all use these."""

from typing import Annotated, Any, Literal

from pydantic import Field, SerializerFunctionWrapHandler, TypeAdapter, model_serializer, model_validator

from engine.model.fields import Count, Direction, Flag, Id, Megawatts, Moment, QuarterStart, Row, SignedMegawatts, Text
from engine.model.justification import Justification
from engine.model.network import Area, Border, Capacity, DesiredFlow, Limit, ReserveShare
from engine.model.orders import ActivationType, Bid, Demand
from engine.model.signals import Imbalance, Signal
from engine.model.tables import Settings, Tables, with_start
from engine.model.units import Acceptance, Ladder, Unit

Ids = Annotated[tuple[Id, ...], Field(min_length=1)]


class BaseCommand(Row):
    """What all commands have. A desk sets `at` and `user` itself."""

    at: Moment | None = None
    by: Literal["tso", "bsp"] = "tso"
    user: Id | None = None
    do: str

    @model_serializer(mode="wrap")
    def _always_named(self, write: SerializerFunctionWrapHandler) -> Any:
        """`do` is written even where defaults are left out."""
        written = write(self)
        return ({"at": written["at"]} if "at" in written else {}) | {"do": self.do} | written


class Put(BaseCommand):
    """Add a row, or replace the one with the same id."""

    seen: dict[str, Any] | None = None
    """The row as its editor last saw it, or `{}` for a new one. The command is refused if it has changed since."""


class PutBid(Put):
    do: Literal["put_bid"] = "put_bid"
    bid: Bid


class PutDemand(Put):
    do: Literal["put_demand"] = "put_demand"
    demand: Demand

    @model_validator(mode="before")
    @classmethod
    def _now(cls, given: Any) -> Any:
        if isinstance(given, dict) and isinstance(row := given.get("demand"), dict) and row.get("at") == "now":
            return given | {"demand": row | {"at": given.get("at") or "now"}}
        return given


class PutUnit(Put):
    do: Literal["put_unit"] = "put_unit"
    unit: Unit


class PutAcceptance(Put):
    """A BOA is known by its unit and its time."""

    do: Literal["put_acceptance"] = "put_acceptance"
    acceptance: Acceptance

    @model_validator(mode="before")
    @classmethod
    def _issued_now(cls, given: Any) -> Any:
        if isinstance(given, dict) and isinstance(row := given.get("acceptance"), dict) and given.get("at"):
            return given | {"acceptance": row | {"at": given["at"]}} if row.get("at") in (None, "now") else given
        return given


class PutLadder(Put):
    do: Literal["put_ladder"] = "put_ladder"
    ladder: Ladder


class PutDesiredFlow(Put):
    """A desired flow is known by its border, quarter hour and requester."""

    do: Literal["put_desired_flow"] = "put_desired_flow"
    desired_flow: DesiredFlow


class PutArea(Put):
    do: Literal["put_area"] = "put_area"
    area: Area


class PutBorder(Put):
    do: Literal["put_border"] = "put_border"
    border: Border


class PutCapacity(Put):
    do: Literal["put_capacity"] = "put_capacity"
    capacity: Capacity


class PutLimit(Put):
    do: Literal["put_limit"] = "put_limit"
    limit: Limit


class PutReserveShare(Put):
    do: Literal["put_reserve_share"] = "put_reserve_share"
    reserve_share: ReserveShare


class PutSignal(Put):
    """It takes the place of the area's earlier signal in the quarter hours that it covers."""

    do: Literal["put_signal"] = "put_signal"
    signal: Signal


class PutImbalance(Put):
    do: Literal["put_imbalance"] = "put_imbalance"
    imbalance: Imbalance


class PutSettings(Put):
    do: Literal["put_settings"] = "put_settings"
    settings: Settings


class Load(BaseCommand):
    """Add a case's rows to the desk. If one is too late for its gate, or is refused otherwise, none is added."""

    do: Literal["load"] = "load"
    case: Tables


class Remove(BaseCommand):
    do: Literal["remove_bid", "remove_demand", "remove_unit", "remove_area", "remove_border", "remove_limit"]
    id: Id


class RemoveAcceptance(BaseCommand):
    do: Literal["remove_acceptance"] = "remove_acceptance"
    unit: Id
    issued: Moment


class RemoveDesiredFlow(BaseCommand):
    do: Literal["remove_desired_flow"] = "remove_desired_flow"
    border: Id
    start: QuarterStart
    requested_by: Id


class ChangeBids(BaseCommand):
    """Change submitted bids as mFRR Art. 9 allows (rule T7)."""

    do: Literal["change_bids"] = "change_bids"
    ids: Ids
    available: Flag | None = None
    mw: Megawatts | None = None
    activation: ActivationType | None = None
    local_only: Flag | None = None
    justification: Justification | None = None


class Justify(BaseCommand):
    """Complete an earlier justification."""

    do: Literal["justify"] = "justify"
    ids: Ids
    justification: Justification = Justification()


class KeepForDirect(BaseCommand):
    """Keep at least `mw` for direct activation, by marking the dearest eligible bids direct-only."""

    do: Literal["keep_for_direct"] = "keep_for_direct"
    area: Id
    start: QuarterStart
    direction: Direction
    mw: Megawatts


class AttachBids(BaseCommand):
    """Say which unit delivers these bids; without `unit`, none."""

    do: Literal["attach_bids"] = "attach_bids"
    ids: Ids
    unit: Id | None = None


class AdjustCapacity(BaseCommand):
    """Change a border's capacity by signed amounts (rule T6)."""

    do: Literal["adjust_capacity"] = "adjust_capacity"
    border: Id
    start: QuarterStart
    quarters: Annotated[Count, Field(ge=1, le=3000)] = 1
    forward_mw: SignedMegawatts = 0
    backward_mw: SignedMegawatts = 0
    requested_by: Text | None = None
    reason: Text | None = None


class StartFallback(BaseCommand):
    """Cut areas off from the platform, so that each clears alone (rule T9)."""

    do: Literal["start_fallback"] = "start_fallback"
    areas: Ids
    reason: Text | None = None
    until: Moment | None = None
    """The expected end. Only `end_fallback` ends it."""


class EndFallback(BaseCommand):
    do: Literal["end_fallback"] = "end_fallback"
    areas: Ids


class FailAuction(BaseCommand):
    """Make the auction for `start` take the fall-back of rule T9."""

    do: Literal["fail_auction"] = "fail_auction"
    start: QuarterStart
    product: Literal["mfrr", "rr", "afrr"] | None = None
    """When left out, the first of these that has orders for `start`."""


class OverrideInstruction(BaseCommand):
    """Send, or hold back, the instruction that carries `bid`, until it starts (rule D7)."""

    do: Literal["override_instruction"] = "override_instruction"
    bid: Id
    sent: Flag
    reason: Text | None = None


class RecordActivation(BaseCommand):
    """Record what was really activated of a bid, where that differs from its selection (mFRR Art. 13)."""

    do: Literal["record_activation"] = "record_activation"
    bid: Id
    mw: Megawatts
    reason: Text | None = None


class Acknowledge(BaseCommand):
    """Close events, given by id or by key. A desk stores the keys."""

    do: Literal["acknowledge"] = "acknowledge"
    notices: Annotated[tuple[Count | Id, ...], Field(min_length=1)]


class Announce(BaseCommand):
    """Raise an event, such as a call from a colleague. A warning or an alarm stays open until it is acknowledged."""

    do: Literal["announce"] = "announce"
    title: Id
    detail: Text = ""
    severity: Literal["info", "warning", "alarm"] = "warning"
    areas: tuple[Id, ...] = ()


class Trip(BaseCommand):
    """Lose a unit, or `mw` in an area. The imbalance and its forecast step, and the unit's bids are withheld."""

    do: Literal["trip"] = "trip"
    unit: Id | None = None
    area: Id | None = None
    mw: SignedMegawatts | None = None
    """What is lost: the unit's FPN unless it is given, and negative for consumption."""
    until: Moment | None = None


class Outage(BaseCommand):
    """Cut a border's capacity to `left_mw` each way, in every quarter hour from the present one to `until`."""

    do: Literal["outage"] = "outage"
    border: Id
    until: Moment
    left_mw: Megawatts = 0


class Wait(BaseCommand):
    """Let the clock reach `at`. It also parts direct demands of one instant that are not to run together."""

    do: Literal["wait"] = "wait"


Command = Annotated[
    PutBid
    | PutDemand
    | PutUnit
    | PutAcceptance
    | PutLadder
    | PutDesiredFlow
    | PutArea
    | PutBorder
    | PutCapacity
    | PutLimit
    | PutReserveShare
    | PutSignal
    | PutImbalance
    | PutSettings
    | Load
    | Remove
    | RemoveAcceptance
    | RemoveDesiredFlow
    | ChangeBids
    | Justify
    | KeepForDirect
    | AttachBids
    | AdjustCapacity
    | StartFallback
    | EndFallback
    | FailAuction
    | OverrideInstruction
    | RecordActivation
    | Acknowledge
    | Announce
    | Trip
    | Outage
    | Wait,
    Field(discriminator="do"),
]
COMMAND: TypeAdapter[Command] = TypeAdapter(Command, config={"defer_build": True})

_TIMED_ROWS = ("bid", "demand", "ladder", "desired_flow", "capacity", "signal", "case")
_TIMED_COMMANDS = ("adjust_capacity", "fail_auction", "keep_for_direct", "remove_desired_flow")


def command_with_start(command: Any, start: object) -> Any:
    """A command as written in a script, with the case's `start` wherever it gives none."""
    if start is None or not isinstance(command, dict):
        return command
    own = {"start": start} if command.get("do") in _TIMED_COMMANDS else {}
    return own | command | {key: with_start(command[key], start) for key in _TIMED_ROWS if key in command}
