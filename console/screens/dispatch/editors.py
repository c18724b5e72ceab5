"""The dialogs that change a unit: its data, its BOAs, its ladders, its bids and its instructions."""

from collections.abc import Callable, Sequence
from datetime import datetime
from functools import partial
from typing import Any

import numpy as np

from console.frame.time_travel import typed_time
from console.kit import (
    Action,
    Child,
    Column,
    Field,
    Form,
    Later,
    Node,
    Record,
    Table,
    Values,
    View,
    button,
    direction,
    empty,
    facts,
    h,
    muted,
    note,
    row,
    stack,
    text,
)
from console.page import Page
from console.screens.dispatch.unit_fields import PROFILE_FIELDS, read_pairs, read_unit, time_reader, unit_texts, written
from engine.dispatch import Instruction, ladder_bids, ladder_cut_mw, unit_series, unit_warnings
from engine.model.bid_table import BidTable
from engine.model.commands import (
    AttachBids,
    Command,
    OverrideInstruction,
    PutAcceptance,
    PutArea,
    PutLadder,
    PutUnit,
    Remove,
    RemoveAcceptance,
)
from engine.model.gates import PRODUCT_NAMES, direct_quarter, gates
from engine.model.market import Market
from engine.model.network import Area
from engine.model.problems import Refusal
from engine.model.quarters import DAY, MINUTE, QUARTER, Span, ceil_to
from engine.model.units import Acceptance, Ladder, Unit, UnitRecord


def coming_bids(market: Market, column: str, value: str) -> BidTable:
    """The bids of a unit or an area that can still be activated, up to two days ahead."""
    quarters = market.quarters_in(Span(first := direct_quarter(market.now), first + 2 * DAY))
    books = (book for quarter in quarters for book in quarter.bids.values())
    return BidTable.concat([book.take(rows) for book in books if (rows := getattr(book, column) == value).any()])


def warnings_for(market: Market, unit: str) -> list[str]:
    return unit_warnings(market.units[unit], coming_bids(market, "unit", unit), market.settings.timezone)


def warning_notes(warnings: Sequence[str]) -> Child:
    return [note(text.explained(warning), tone="warning") for warning in warnings]


def _record(market: Market, unit: str) -> UnitRecord:
    if unit not in market.units:
        raise Refusal(f"Unit {unit} is no longer on the desk. Close this and choose another.")
    return market.units[unit]


def _submitting(page: Page, label: str, do: str, area: str | None, command: Callable[[Values], Command]) -> Action:
    async def submit(values: Values) -> None:
        await page.submit(command(values))
        page.close_dialog()

    return Action(label, submit, partial(page.seat.denial, do, area), needs_values=not do.startswith("remove"))


def open_unit(page: Page, old: Unit | None = None) -> None:
    seen = {"row": old.to_dict() if old else {}}

    def command(values: Values) -> PutUnit:
        unit = read_unit(({"id": old.id, "area": old.area} if old else {}) | values, page.timezone, page.market.now)
        return PutUnit(unit=unit, seen=seen["row"])

    def its_area(put: PutUnit) -> list[Command]:
        """An empty desk gets its first area with its first unit."""
        return [] if page.market.areas else [PutArea(area=Area(id=put.unit.area))]

    def preview(values: Values) -> Child:
        put = command(values).model_copy(update={"seen": None})
        return warning_notes(warnings_for(page.seat.preview(*its_area(put), put), put.unit.id)) or None

    async def save(values: Values) -> None:
        put = command(values)
        try:
            await page.submit(*its_area(put), put)
        except Refusal as refusal:
            if old and refusal.field == "seen":  # told once, the user may submit again
                latest = page.market.units.get(old.id)
                seen["row"] = latest.unit.to_dict() if latest else {}
            raise
        page.close_dialog()
        page.select(area=put.unit.area, unit=put.unit.id)

    naming = [
        Field("id", "Name", required=True),
        Field("area", "Area", "choice" if page.area else "text", page.area, list(page.market.areas), required=True),
    ]
    actions = [Action("Save unit", save, partial(page.seat.denial, "put_unit", old.area if old else None))]
    if old:
        remove = Remove(do="remove_unit", id=old.id)
        actions.append(_submitting(page, "Remove unit", "remove_unit", old.area, lambda _: remove))
    form = Form(
        page,
        [*([] if old else naming), Field("bsp", "Provider", placeholder="none"), *PROFILE_FIELDS],
        actions,
        columns=6,
        preview=preview,
    )
    form.fill(unit_texts(old, page.timezone) | {"bsp": old.bsp} if old else {})
    advice = muted(
        f"Times are in {page.timezone}. Changes hold from now on; instructions already issued stay as they are."
    )
    page.open_dialog(f"Edit {old.id}" if old else "Add a unit", h(".stack.unit-form", advice, form), 820)


def open_boa(page: Page, unit: Unit, old: Acceptance | None = None) -> None:
    market = page.market

    def command(values: Values) -> PutAcceptance:
        at = old.at if old else values.get("at", page.seat.market.now)
        points = read_pairs(values["points"], "points", time_reader(page.timezone, at))
        boa = Acceptance.model_validate({"unit": unit.id, "at": at, "points": points})
        return PutAcceptance(acceptance=boa, seen=old.to_dict() if old else {})

    def preview(values: Values) -> Child:
        page.seat.preview(put := command(values))
        moments, levels = zip(*put.acceptance.points, strict=True)
        held = f"{market.time_text(moments[0])} to {market.time_text(moments[-1])}"
        return facts([("In force", held), ("Lowest", text.mw(min(levels))), ("Highest", text.mw(max(levels)))])

    moments = [ceil_to(market.now, MINUTE) + minutes * MINUTE for minutes in (2, 7, 37, 42)]
    planned = unit_series(_record(market, unit.id), np.array([one.timestamp() for one in moments]))["prcl_mw"]
    points = old.points if old else tuple(zip(moments, planned.round().tolist(), strict=True))
    hint = f"A time ({page.timezone}) and its MW on each line." + (
        "" if old else " These follow the unit's plan: change them."
    )
    fields = [
        *([] if old else [Field("at", "Issued at", "time", placeholder="now")]),
        Field("points", "Points", "lines", written(points, page.timezone), unit="MW", required=True, hint=hint),
    ]
    actions = [_submitting(page, "Save BOA", "put_acceptance", unit.area, command)]
    if old:
        remove = RemoveAcceptance(unit=unit.id, issued=old.at)
        actions.append(_submitting(page, "Remove BOA", "remove_acceptance", unit.area, lambda _: remove))
    title = f"BOA of {market.time_text(old.at)} for {unit.id}" if old else f"Add a BOA for {unit.id}"
    page.open_dialog(title, Form(page, fields, actions, preview=preview), 480)


def _next_open_quarter(market: Market) -> datetime:
    start = ceil_to(market.now, QUARTER)
    while gates("mfrr", start).provider_bids <= market.now:
        start += QUARTER
    return start


def open_ladder(page: Page, unit: Unit, old: Ladder | None = None) -> None:
    def command(values: Values) -> PutLadder:
        start, steps = old.start if old else values["start"], read_pairs(values["steps"], "steps")
        ladder = Ladder.model_validate({"unit": unit.id, "start": start, "steps": steps})
        return PutLadder(ladder=ladder, seen=old.to_dict() if old else {})

    def preview(values: Values) -> Child:
        put = command(values)
        market = page.seat.preview(put)
        bids = ladder_bids(put.ladder, market.units[unit.id])
        cut_mw = ladder_cut_mw(put.ladder, bids)
        return [
            muted("It becomes these bids." if bids else "It gives no bids."),
            facts((direction(bid.direction), f"{text.mw(bid.mw)} at {text.price(bid.price)}") for bid in bids),
            cut_mw > 0
            and warning_notes([f"{text.mw(cut_mw)} are cut: they exceed the headroom or ten minutes of ramp."]),
        ]

    hint = "On each line a step's own width in MW, negative when downward, and its price in €/MWh."
    start = typed_time(page.market, _next_open_quarter(page.market))
    steps = written(old.steps, page.timezone) if old else ""
    fields = [
        *([] if old else [Field("start", "Quarter hour", "time", start, required=True, hint=f"In {page.timezone}.")]),
        Field("steps", "Steps", "lines", steps, required=True, placeholder="such as\n40 30\n40 50\n-30 10", hint=hint),
    ]
    form = Form(page, fields, [_submitting(page, "Save ladder", "put_ladder", unit.area, command)], preview=preview)
    title = f"Ladder of {page.market.time_text(old.start)} for {unit.id}" if old else f"Add a ladder for {unit.id}"
    page.open_dialog(title, form, 480)


def open_override(page: Page, instruction: Instruction, area: str) -> None:
    def command(values: Values) -> Command:
        return OverrideInstruction(bid=instruction.bids[0], sent=not instruction.sent, reason=values["reason"])

    label = "Hold it back" if instruction.sent else "Send it"
    effect = (
        "This counts for every quarter hour of the bid that has not started. Only RR that is sent is in the PRCL."
        if instruction.process == "rr"
        else "The PmFRRCL and the payment stay as they are."
    )
    action = _submitting(page, label, "override_instruction", area, command)
    form = Form(page, [Field("reason", "Reason", required=True, wide=True)], [action])
    until = f"You can override this until {page.market.time_text(instruction.start)}."
    content = stack(note(text.explained(instruction.verdict)), muted(f"{until} {effect}"), form)
    page.open_dialog(f"Override the instruction to {instruction.unit}", content, 480)


class Attaching(View):
    """The coming bids of the unit's area, to tick."""

    def __init__(self, page: Page, unit: Unit) -> None:
        super().__init__(page)
        self._unit = unit
        self._warnings: Later[list[str]] = Later(page)
        columns = [
            Column("id", "Bid"),
            Column("product", "Product"),
            Column("time", "Quarter hour", filter=True),
            Column("direction", "Direction", cell=lambda record: direction(record["direction"])),
            Column("mw", "Volume", "MW"),
            Column("price", "Price", text.PRICE_UNIT, 2),
            Column("unit", "Unit", filter=True),
        ]
        nothing = partial(empty, f"{unit.area} has no bids ahead", "Add or load some on the Bids screen.")
        self._table = Table(
            page,
            "bids",
            columns,
            self._rows,
            depends=lambda: page.revision,
            selectable=True,
            nothing=nothing,
            page_size=10,
        )

    def _rows(self) -> list[Record]:
        market = self.page.market
        bids = coming_bids(market, "area", self._unit.area)
        times = {
            start: market.time_text(bids.row(n).start)
            for start, n in zip(*np.unique(bids.start, return_index=True), strict=True)
        }
        taken = {
            bid for one in market.auctions(Span(market.now - QUARTER, market.now + 6 * QUARTER)) for bid in one.accepted
        }
        columns: dict[str, Any] = {
            name: getattr(bids, name).tolist() for name in ("id", "direction", "mw", "price")
        } | {
            "product": [PRODUCT_NAMES[product] for product in bids.product],
            "time": [times[start] for start in bids.start],
            "unit": [unit or "none" for unit in bids.unit],
        }
        rows = (dict(zip(columns, values, strict=True)) for values in zip(*columns.values(), strict=True))
        return [one for one in rows if one["id"] not in taken]

    async def _attach(self, unit: str | None) -> None:
        ids = tuple(sorted(self._table.selected))
        await self.page.submit(AttachBids(ids=ids, unit=unit))
        self.page.close_dialog()
        self.page.say(f"{text.counted(len(ids), 'bid')} {f'attached to {unit}' if unit else 'detached'}.")

    def render(self) -> Node:
        page, unit, ids = self.page, self._unit, tuple(sorted(self._table.selected))
        if ids:
            attach = AttachBids(ids=ids, unit=unit.id)
            self._warnings.get((ids, page.revision), lambda: warnings_for(page.seat.preview(attach), unit.id))
        else:
            self._warnings.forget()
        closed = page.seat.denial("attach_bids", unit.area) or (not ids and "Tick the bids first.")
        return stack(
            self._table,
            warning_notes(self._warnings.value or ()),
            self._warnings.error is not None and note(str(self._warnings.error), tone="alarm"),
            row(
                button("Attach", partial(self._attach, unit.id), kind="primary", disabled=closed),
                button("Detach from their unit", partial(self._attach, None), disabled=closed),
            ),
        )


def open_attach(page: Page, unit: Unit) -> None:
    page.open_dialog(f"Attach bids to {unit.id}", Attaching(page, unit), 900)
