"""The part of a case that concerns some quarter hours."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any, TypeVar

from engine.desk.rows import row_of, tables_of
from engine.model import commands
from engine.model.case import Case
from engine.model.commands import Command
from engine.model.quarters import ALWAYS, QUARTER, Span, ceil_to, quarter_of, quarter_span
from engine.model.signals import Signal
from engine.model.tables import Tables

AnyTables = TypeVar("AnyTables", bound=Tables)
_ONE_PERIOD_EACH = ("capacities", "desired_flows", "demands", "ladders")


def _touches(row: Any, span: Span) -> bool:
    """A row or command without a `start` holds for all time."""
    start: datetime | None = getattr(row, "start", None)
    return start is None or span.overlaps(quarter_span(start, getattr(row, "quarters", 1)))


def _trimmed(signal: Signal, span: Span) -> Signal:
    start, end = max(signal.start, span.start), min(signal.span.end, span.end)
    first, last = (int((moment - signal.start).total_seconds()) for moment in (start, end))
    step = signal.step_s if first % signal.step_s == 0 else 1
    values = [signal.mw[min(s // signal.step_s, len(signal.mw) - 1)] for s in range(first, last, step) if signal.mw]
    changes = {"start": start, "quarters": (end - start) // QUARTER, "mw": tuple(values)}
    return signal.model_copy(update=changes | {"step_s": step if values else signal.step_s})


def _tables_within(tables: AnyTables, span: Span) -> AnyTables:
    bids = tables.bids
    bids = bids.take((bids.start < span.end.timestamp()) & (bids.end > span.start.timestamp()))
    rows = {table: tuple(row for row in getattr(tables, table) if _touches(row, span)) for table in _ONE_PERIOD_EACH}
    signals = tuple(_trimmed(signal, span) for signal in tables.signals if _touches(signal, span))
    return tables.model_copy(update=rows | {"bids": bids, "signals": signals})


def _order_ids(tables: Tables) -> set[tuple[str, str]]:
    return {("bid", bid) for bid in tables.bids.id.tolist()} | {("demand", demand.id) for demand in tables.demands}


def _script_within(case: Case, span: Span) -> Iterator[Command]:
    """The commands without what they say of other quarter hours. One about an unknown id stays, to be refused."""
    inside = _order_ids(_tables_within(case, span))
    outside = _order_ids(case) - inside
    for command in case.script:
        match command:
            case commands.Load():
                kept = _tables_within(command.case, span)
                outside = (outside | _order_ids(command.case)) - _order_ids(kept)
                inside |= _order_ids(kept)
                yield command.model_copy(update={"case": kept})
            case commands.PutBid() | commands.PutDemand():
                (order,) = _order_ids(tables_of(command))
                if _touches(row_of(command), span):
                    inside.add(order)
                    outside.discard(order)
                    yield command
                    continue
                if order in inside:  # moved out of the period
                    inside.remove(order)
                    yield commands.Remove.model_validate({"at": command.at, "do": f"remove_{order[0]}", "id": order[1]})
                outside.add(order)
            case commands.PutSignal() if _touches(command.signal, span):
                yield command.model_copy(update={"signal": _trimmed(command.signal, span)})
            case commands.ChangeBids() | commands.Justify() | commands.AttachBids():
                if ids := tuple(bid for bid in command.ids if ("bid", bid) not in outside):
                    yield command.model_copy(update={"ids": ids})
            case commands.Remove() if (command.do.removeprefix("remove_"), command.id) in outside:
                pass
            case commands.OverrideInstruction() | commands.RecordActivation() if ("bid", command.bid) in outside:
                pass
            case _ if _touches(row_of(command) if isinstance(command, commands.Put) else command, span):
                yield command


def within(case: Case, start: datetime | None, until: datetime | None) -> Case:
    """The case with only the quarter hours that the time from `start` to `until` touches."""
    if start is None and until is None:
        return case
    span = Span(quarter_of(start or ALWAYS.start), ceil_to(until or ALWAYS.end, QUARTER))
    in_order = case.model_copy(update={"script": tuple(sorted(case.script, key=lambda c: c.at or ALWAYS.start))})
    return _tables_within(case, span).model_copy(
        update={
            "script": tuple(_script_within(in_order, span)),
            "outcomes": tuple(
                outcome for outcome in case.outcomes if span.start - 3 * QUARTER <= outcome.start < span.end
            ),
        }
    )
