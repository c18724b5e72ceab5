"""The steps of a desk's history, and how the journal's format 1 writes them: compressed JSON."""

import base64
import json
import zlib
from dataclasses import dataclass, field, fields
from datetime import datetime
from typing import Any, TypeVar

import numpy as np

from engine.model.auction import StoredOutcome
from engine.model.bid_table import NO_BIDS, BidTable
from engine.model.case import Case
from engine.model.commands import COMMAND, Command, Load
from engine.model.cycles import CycleOutcomes
from engine.model.tables import Tables

AnyTables = TypeVar("AnyTables", bound=Tables)


@dataclass(frozen=True)
class Step:
    """The clock went to `at`, and then these commands were carried out. The first step of a desk opens `case`."""

    at: datetime
    commands: tuple[Command, ...] = ()
    auctions: list[StoredOutcome] = field(default_factory=list)
    cycles: list[CycleOutcomes] = field(default_factory=list)
    case: Case | None = None


def _written_tables(tables: Tables) -> dict[str, Any]:
    """Bids go by column: a million of them are then read back in seconds."""
    rest = tables.model_copy(update={"bids": NO_BIDS}).to_dict()
    return rest | ({"bids": tables.bids.to_columns()} if len(tables.bids) else {})


def _read_tables(kind: type[AnyTables], written: dict[str, Any]) -> AnyTables:
    return kind.model_validate(
        written | {"bids": BidTable.from_columns(written["bids"]) if "bids" in written else NO_BIDS}
    )


def _written_command(command: Command) -> dict[str, Any]:
    if isinstance(command, Load):
        return command.model_copy(update={"case": Tables()}).to_dict() | {"case": _written_tables(command.case)}
    return command.to_dict()


def _read_command(written: dict[str, Any]) -> Command:
    if written["do"] == "load":
        written = written | {"case": _read_tables(Tables, written["case"])}
    return COMMAND.validate_python(written)


def _written_cycles(cycles: CycleOutcomes) -> dict[str, Any]:
    arrays = {column.name: getattr(cycles, column.name) for column in fields(cycles)}
    return {name: [a.dtype.str, a.shape, base64.b64encode(a.tobytes()).decode()] for name, a in arrays.items()}


def _read_cycles(written: dict[str, Any]) -> CycleOutcomes:
    return CycleOutcomes(
        **{
            name: np.frombuffer(base64.b64decode(content), kind).reshape(shape)
            for name, (kind, shape, content) in written.items()
        }
    )


def encode(step: Step) -> bytes:
    body = {
        "case": step.case and _written_tables(step.case),
        "commands": [_written_command(command) for command in step.commands],
        "auctions": [outcome.to_dict() for outcome in step.auctions],
        "cycles": [_written_cycles(cycles) for cycles in step.cycles],
    }
    return zlib.compress(json.dumps({key: part for key, part in body.items() if part}).encode(), 1)


def decode(at: datetime, content: bytes) -> Step:
    body = json.loads(zlib.decompress(content))
    return Step(
        at,
        commands=tuple(map(_read_command, body.get("commands", ()))),
        auctions=[StoredOutcome.model_validate(outcome) for outcome in body.get("auctions", ())],
        cycles=[_read_cycles(cycles) for cycles in body.get("cycles", ())],
        case=_read_tables(Case, body["case"]) if "case" in body else None,
    )
