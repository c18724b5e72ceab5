"""The operations that change a desk, or try a change."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any, TypeVar

from console.server.api.call import Call, desk_state, events_after
from console.server.api.models import (
    MOST_COMMANDS,
    Batch,
    ClockChange,
    DeskChange,
    DeskState,
    FileQuery,
    Prospect,
    Receipt,
    Trial,
)
from console.server.seat import Seat
from engine.formats import Options, Upload, load
from engine.model.case import Case
from engine.model.commands import ChangeBids, Command, Load, Wait
from engine.model.market import Market
from engine.model.problems import CaseError, Problem, Refusal
from engine.model.quarters import DAY, iso
from engine.model.validation import parse_command, parse_row
from engine.results import auction_document

Envelope = TypeVar("Envelope", Batch, Trial)


def _opened(call: Call, model: type[Envelope]) -> tuple[Envelope, list[Any]]:
    """The body, and its commands still as written, since they can be read only once the desk's time is known."""
    document = call.document()
    if not isinstance(document, dict) or "do" in document:
        raise CaseError(Problem('send an object such as {"commands": [{"do": …}]}', field="commands"))
    written = document.get("commands")
    if not isinstance(written, list):
        return parse_row(model, document), []
    if len(written) > MOST_COMMANDS:
        raise CaseError(Problem(f"send at most {MOST_COMMANDS:,} at once, or one `load`", field="commands"))
    return parse_row(model, document | {"commands": [Wait()] * len(written)}), written


def _commands(written: list[Any], now: datetime) -> list[Command]:
    commands, problems = [], []
    for number, raw in enumerate(written, 1):
        own = {key: value for key, value in raw.items() if key not in ("by", "user")} if isinstance(raw, dict) else raw
        try:
            commands.append(command := parse_command(own, now))
            if command.at != now:
                raise CaseError(Problem(f"a command takes effect now, at {iso(now)}; leave this out", field="at"))
        except CaseError as error:
            problems += [replace(problem, row=f"command {number}") for problem in error.problems]
    if problems:
        raise CaseError(problems)
    return commands


def _submitted(call: Call, commands: Callable[[Market], Sequence[Command]], warnings: Sequence[str] = ()) -> Receipt:
    before: list[Market] = []

    def noted(market: Market) -> Sequence[Command]:
        before.append(market)
        return commands(market)

    after = call.seat.submit_now(noted, call.key)
    events = events_after(after, len(before[0].notices)) if before else []
    return Receipt(desk=desk_state(call.seat), events=events, warnings=list(warnings))


def submit_commands(call: Call) -> Receipt:
    """Carry out commands, all or none."""
    call.seat  # noqa: B018 (an unknown desk is reported first)
    _, written = _opened(call, Batch)
    return _submitted(call, lambda market: _commands(written, market.now))


def preview(call: Call) -> Prospect:
    """What commands, and the clock running on, would do."""
    seat, before = call.seat, list[Market]()
    trial, written = _opened(call, Trial)
    if trial.until and trial.until > seat.market.now + DAY:
        raise CaseError(Problem("a preview looks at most one day ahead", field="until"))

    def noted(market: Market) -> list[Command]:
        before.append(market)
        return _commands(written, market.now)

    after = seat.preview_now(noted, trial.until)
    known = {start: len(quarter.auctions) for start, quarter in before[0].quarters.items()}
    new = [one for quarter in after.quarters_in() for one in quarter.auctions[known.get(quarter.start, 0) :]]
    auctions: list[Any] = [auction_document(one) for one in sorted(new, key=lambda one: one.tender.at)]
    return Prospect(now=after.now, events=events_after(after, len(before[0].notices)), auctions=auctions)


def _read(call: Call, onto: Market | None = None) -> Case:
    options = Options(**{name: getattr(call.query, name) for name in FileQuery.model_fields if name != "name"})
    return load(Upload(call.query.name, call.body), options=options, onto=onto)


def load_file(call: Call) -> Receipt:
    """Add a file's rows to the desk, all or none. A ZIP archive brings several files at once."""
    call.seat.require("load")
    case = _read(call, call.seat.market)
    if case.scenario or not all(isinstance(command, ChangeBids) for command in case.script):
        raise Refusal("The file holds a script of commands, which needs a desk of its own. Post it to /desks.")
    return _submitted(call, lambda _: [Load(case=case.tables()), *case.script], case.warnings)


def create_desk(call: Call) -> Receipt:
    """Open a file as a new desk. A provider's is private."""
    call.lobby.require("desks")
    case = _read(call)
    seat = call.lobby.at(call.lobby.create(case, call.query.title or case.title or call.query.name))
    return Receipt(desk=desk_state(seat), events=events_after(seat.market, 0), warnings=case.warnings)


def change_desk(call: Call) -> DeskState:
    """Rename, archive or restore a desk."""
    call.seat.require("manage")
    change = parse_row(DeskChange, call.document())
    if change.title is not None:
        call.seat.rename(change.title)
    if change.archived is not None:
        call.seat.archive(change.archived)
    return desk_state(call.seat)


_CLOCK: dict[str, Callable[[Seat, Any], None]] = {
    "run": lambda seat, change: seat.set_clock(change.speed),
    "pause": lambda seat, _: seat.set_clock(0),
    "follow_real_time": lambda seat, _: seat.follow_real_time(),
    "next_gate": lambda seat, _: seat.next_gate(),
    "advance": lambda seat, change: seat.advance_to(change.to),
    "rewind": lambda seat, change: seat.rewind(change.to),
}


def change_clock(call: Call) -> DeskState:
    """Run, pause, move or rewind the clock. It answers once the auctions on the way have run."""
    seat, change = call.seat, parse_row(ClockChange, call.document())
    _CLOCK[change.do](seat, change)
    return desk_state(seat)
