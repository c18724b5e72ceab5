"""What is done to ticked bids: marking, lowering, releasing and removing them, and recording what they delivered."""

from collections.abc import Callable, Iterator
from datetime import UTC, datetime
from typing import Any, NamedTuple

import numpy as np

from console.command_form import (
    DIRECTIONS,
    CommandForm,
    area_field,
    open_quarter,
    open_removal,
    refusal_of,
    start_field,
)
from console.kit import Field, Values, text
from console.page import Page
from console.screens.bids.justifications import KINDS, PARTIES, detail_fields, justification_of
from console.screens.bids.window import Window
from engine.desk.gatekeeping import check_before_scheduled, check_withdrawable, closed
from engine.desk.notices import listed
from engine.listings.change_figures import Subject
from engine.model.bid_table import BidTable, Mask
from engine.model.commands import ChangeBids, Command, KeepForDirect, RecordActivation, Remove
from engine.model.gates import JUSTIFICATION_DUE, gates
from engine.model.justification import DETAILS_NEEDED, Justification
from engine.model.problems import Refusal
from engine.situation import Situation

MOST_REMOVED = 500
"""Each removal is a command of its own."""
_TICK_FIRST = "Tick some bids first."


class Change(NamedTuple):
    button: str
    choice: str
    done: str
    sets: dict[str, Any]
    justified: bool = True
    for_providers: bool = True


CHANGES = {
    "unavailable": Change("Mark unavailable", "Unavailable", "Marked {} unavailable.", {"available": False}),
    "lower": Change("Lower volume", "Lower", "Lowered {}.", {}),
    "direct-only": Change(
        "Mark direct-only", "Direct only", "Marked {} direct-only.", {"activation": "direct-only"}, False, False
    ),
    "local-only": Change("Mark local-only", "Local only", "Marked {} local-only.", {"local_only": True}, True, False),
    "release": Change("Release", "Released", "Released {}.", {}, False),
}
_LIFTS: dict[str, dict[str, Any]] = {
    "unavailable": {"available": True},
    "direct-only": {"activation": "direct"},
    "local-only": {"local_only": False},
}


def _starts(bids: BidTable) -> list[datetime]:
    return [datetime.fromtimestamp(seconds, UTC) for seconds in np.unique(bids.start).tolist()]


def _subject(page: Page, bids: BidTable) -> Subject:
    """The first auction still to come in which these bids stand, or else the last."""
    product, starts = bids.product[0], _starts(bids)
    start = next((one for one in starts if page.market.now < gates(product, one).auction), starts[-1])
    return Subject(product, start, tuple(dict.fromkeys(bids.area.tolist())), tuple(bids.id.tolist()))


def _named(bids: BidTable) -> str:
    return f"bid {bids.id[0]}" if len(bids) == 1 else text.counted(len(bids), "bid")


def _marks(page: Page, bids: BidTable) -> dict[str, Mask]:
    """The marks that some of the bids carry, and that this user may lift."""
    marks = {
        "unavailable": ~bids.available,
        "direct-only": bids.activation == "direct-only",
        "local-only": bids.local_only,
    }
    return {
        name: rows
        for name, rows in marks.items()
        if rows.any() and (CHANGES[name].for_providers or not page.seat.provider)
    }


def _denial(page: Page, do: str, bids: BidTable) -> str | None:
    return next(filter(None, (page.seat.denial(do, area) for area in (None, *set(bids.area.tolist())))), None)


def _check_open(page: Page, bids: BidTable) -> None:
    product, start = (bids.product[0], _starts(bids)[0]) if len(bids) else (page.product, page.quarter)
    if page.market.now >= (closes := gates(product, start).changes):
        raise Refusal(closed(page.market, "gate for changes", product, start, closes))


def change_closed(page: Page, bids: BidTable, name: str) -> str | None:
    if page.seat.provider and not CHANGES[name].for_providers:
        return "Only the TSO can mark a bid so."
    if reason := _denial(page, "change_bids", bids) or refusal_of(_check_open, page, bids):
        return reason
    if not len(bids):
        return _TICK_FIRST
    return "None of the ticked bids has a mark to lift." if name == "release" and not _marks(page, bids) else None


def _change_fields(page: Page, bids: BidTable, first: str) -> Iterator[Field]:
    provider = page.seat.provider
    offered = {
        name: change.choice
        for name, change in CHANGES.items()
        if not change_closed(page, bids, name) and (name != "direct-only" or bids.product[0] == "mfrr")
    }

    def justified(texts: Values) -> bool:
        return CHANGES[texts["change"]].justified

    def by_operator(texts: Values) -> bool:
        return justified(texts) and not provider and texts["party"] != "bsp"

    def asks(detail: str, texts: Values) -> bool:
        return justified(texts) if detail == "note" else by_operator(texts) and detail in DETAILS_NEEDED[texts["kind"]]

    marks = {name: CHANGES[name].choice for name in _marks(page, bids)}
    yield Field("change", "Change", "switch", first, offered, wide=True)
    yield Field(
        "mw", "New volume", "number", unit="MW", required=True, when=lambda t: t["change"] == "lower", wide=True
    )
    yield Field(
        "lift", "Marks to lift", "many", tuple(marks), marks, required=True, when=lambda t: t["change"] == "release"
    )
    yield Field(
        "party", "Asked for by", "switch", options=PARTIES, when=lambda texts: justified(texts) and not provider
    )
    yield Field("kind", "Ground", "choice", "thermal", KINDS, when=by_operator)
    yield from detail_fields(asks, Justification())


def open_change(page: Page, bids: BidTable, first: str, untick: Callable[[], None]) -> None:
    ids, marks = tuple(bids.id.tolist()), _marks(page, bids)

    def commands(values: Values, _: object) -> list[Command]:
        if values["change"] == "release":
            return [ChangeBids(ids=tuple(bids.id[marks[mark]]), **_LIFTS[mark]) for mark in values["lift"]]
        change = CHANGES[values["change"]]
        given = justification_of({"party": "bsp", "kind": "conditional-bid"} | values) if change.justified else None
        return [ChangeBids(ids=ids, mw=values.get("mw"), justification=given, **change.sets)]

    def done(values: Values) -> str:
        untick()
        return CHANGES[values["change"]].done.format(_named(bids))

    tsos = {page.market.areas[area].tso_id for area in set(bids.area.tolist())}

    def own_name() -> str:
        return min(tsos) if len(tsos) == 1 and form.typed.get("party", "tso") == "tso" else ""

    form: CommandForm = CommandForm(
        page,
        list(_change_fields(page, bids, first)),
        lambda: CHANGES[form.texts["change"]].button,
        "change_bids",
        commands,
        done=done,
        gate=lambda _: _check_open(page, bids),
        subject=lambda _: _subject(page, bids),
    )
    form.fill({"name": own_name})
    due = page.market.time_text(_starts(bids)[0] + JUSTIFICATION_DUE)
    later = "" if page.seat.provider else f" The details of a justification may follow until {due}."
    form.open(f"Change {_named(bids)}", f"{listed(ids)}.{later}", 620)


def removal_closed(page: Page, bids: BidTable) -> str | None:
    if reason := _denial(page, "remove_bid", bids) or (not len(bids) and _TICK_FIRST):
        return reason
    if len(bids) > MOST_REMOVED:
        return f"Remove at most {MOST_REMOVED} bids at a time, or mark them unavailable."
    return refusal_of(check_withdrawable, page.market, bids.id.tolist())


def children_first(bids: BidTable) -> list[str]:
    """The desk keeps a parent for as long as it has children."""
    parents = dict(zip(bids.id.tolist(), bids.parent.tolist(), strict=True))

    def depth(bid: str) -> int:
        steps = 0
        while (bid := parents[bid]) in parents:
            steps += 1
        return steps

    return sorted(parents, key=depth, reverse=True)


def open_bid_removal(page: Page, bids: BidTable) -> None:
    commands = [Remove(do="remove_bid", id=bid) for bid in children_first(bids)]
    open_removal(page, _named(bids), commands, _subject(page, bids))


def recording_closed(page: Page, bids: BidTable) -> str | None:
    if reason := _denial(page, "record_activation", bids):
        return reason
    if len(bids) != 1:
        return "Tick one bid, to record what it really delivered."
    runs = gates(bids.product[0], _starts(bids)[0]).auction
    return f"Its auction runs at {page.market.time_text(runs)}." if page.market.now < runs else None


def open_real_activation(page: Page, bids: BidTable, untick: Callable[[], None]) -> None:
    bid = bids.row(0)

    def done(values: Values) -> str:
        untick()
        return f"Recorded {text.mw(values['mw'])} for bid {bid.id}."

    hint = "The mean over the quarter hour." if bid.product == "afrr" else None
    fields = [
        Field("mw", "Really activated", "number", unit="MW", required=True, hint=hint),
        Field("reason", "Reason", required=True, wide=True),
    ]
    form = CommandForm(
        page,
        fields,
        "Record",
        "record_activation",
        lambda values, _: [RecordActivation(bid=bid.id, **values)],
        done=done,
    )
    selected_mw = sum(one.accepted.get(bid.id, 0) for one in Situation(page.market, bid.product, bid.start).rounds)
    advice = f"{text.mw(selected_mw)} of its {text.mw(bid.mw)} were selected. A difference goes into the reports."
    form.open(f"Record the activation of bid {bid.id}", advice, 480)


def open_keep_for_direct(page: Page, window: Window) -> None:
    def done(values: Values) -> str:
        window.reveal("mfrr", values["start"])
        return f"At least {text.mw(values['mw'])} {values['direction']} are kept for direct activation."

    fields = [
        area_field(page),
        start_field(page, open_quarter(page, "mfrr", "auction")),
        Field("direction", "Direction", "switch", options=DIRECTIONS),
        Field("mw", "Volume to keep", "number", unit="MW", required=True),
    ]
    form = CommandForm(
        page,
        fields,
        "Keep",
        "keep_for_direct",
        lambda values, _: [KeepForDirect(**values)],
        done=done,
        gate=lambda values: check_before_scheduled(page.market, values["start"]),
        subject=lambda values: Subject("mfrr", values["start"], (values["area"],)),
    )
    form.open("Keep a volume for direct activation", "The dearest bids without links are marked direct-only.")
