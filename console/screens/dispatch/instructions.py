"""A unit's instructions: the list, and one of them with its points and its steps."""

from collections.abc import Callable, Sequence
from functools import partial

from console.kit import Child, Column, Node, Record, badge, button, card, direction, h, muted, plain_table, row, text
from console.page import Page
from console.screens.dispatch.editors import open_override
from console.why import why_bid
from engine.dispatch import Instruction
from engine.dispatch.trial import TRIAL_BID
from engine.model.gates import Process
from engine.model.quarters import iso

PROCESS_NAMES: dict[Process, str] = {"mfrr-scheduled": "Scheduled", "mfrr-direct": "Direct", "rr": "RR"}
BIDS_SHOWN = 6


def key_of(instruction: Instruction) -> str:
    return f"{instruction.process}/{iso(instruction.period.start)}/{instruction.issued:%H%M%S}"


def _period_text(instruction: Instruction, timezone: str) -> str:
    start, end = instruction.period
    return f"{text.hhmm(start, timezone)}–{text.hhmm(end, timezone)} {text.zone_name(end, timezone)}"


def status(page: Page, instruction: Instruction) -> Node:
    """Amber only while the operator can still act on an instruction that the rule holds back."""
    if TRIAL_BID in instruction.bids:
        return badge("Trial", tip="It would be sent" if instruction.sent else "It would not be sent")
    if instruction.sent:
        return badge("Sent" if instruction.issued <= page.market.now else "To be sent")
    undecided = instruction.override is None and page.market.now < instruction.start
    return badge("Not sent", "warning" if undecided else "info")


def instruction_columns(page: Page) -> list[Column]:
    return [
        Column("start", "Period", cell=lambda record: _period_text(record["instruction"], page.timezone)),
        Column("kind", "Kind", cell=lambda record: text.explained(record["kind"])),
        Column(
            "mw",
            "Accepted",
            "MW",
            cell=lambda record: [direction("down" if record["mw"] < 0 else "up"), f" {text.number(abs(record['mw']))}"],
        ),
        Column("target", "Target", "MW"),
        Column("status", "Status", cell=lambda record: status(page, record["instruction"])),
    ]


def instruction_rows(instructions: Sequence[Instruction]) -> list[Record]:
    return [
        {
            "id": key_of(one),
            "start": one.period.start,
            "kind": PROCESS_NAMES[one.process],
            "mw": one.mw,
            "target": one.target_mw,
            "status": "sent" if one.sent else "not sent",
            "instruction": one,
        }
        for one in reversed(instructions)
    ]


def _override_button(page: Page, instruction: Instruction, area: str) -> Child:
    started = page.market.now >= instruction.start and f"It started at {page.market.time_text(instruction.start)}."
    return TRIAL_BID not in instruction.bids and button(
        "Override",
        partial(open_override, page, instruction, area),
        kind="small",
        disabled=page.seat.denial("override_instruction", area) or started,
    )


def _bids(page: Page, instruction: Instruction) -> Child:
    bids = [bid for bid in instruction.bids if bid != TRIAL_BID]
    links = (
        button(bid, partial(why_bid, page, bid), kind="link", tip="Why was it taken?") for bid in bids[:BIDS_SHOWN]
    )
    more = len(bids) > BIDS_SHOWN and h("span.muted", f"and {len(bids) - BIDS_SHOWN:,} more")
    issued = h("span.muted", f"Issued at {page.market.time_text(instruction.issued)}{' for' if bids else ''}")
    return row(issued, links, more)


def instruction_card(
    page: Page, instruction: Instruction, area: str, shown_step: int | None, show_step: Callable[[int | None], object]
) -> Node:
    """A click on a step draws its profile in the chart."""
    points = [{"time": page.market.time_text(moment), "mw": mw} for moment, mw in instruction.points]
    steps = (
        h(
            "li",
            h(
                "button",
                h("b", text.explained(step.title), ". "),
                text.explained(step.reason(page.timezone)),
                type="button",
                aria_pressed=number == shown_step,
                data_repeats=True,
                on_click=partial(show_step, None if number == shown_step else number),
            ),
        )
        for number, step in enumerate(instruction.steps[:-1])
    )
    return card(
        "Instruction",
        h("p", TRIAL_BID in instruction.bids and "If this were real: ", h("b", text.explained(instruction.verdict))),
        _bids(page, instruction),
        h(
            ".working",
            plain_table("points", [Column("time", "Point"), Column("mw", "Level", "MW")], points),
            h("div", h("ol.steps", steps, aria_label="Steps"), map(muted, instruction.notes)),
        ),
        note=f"{PROCESS_NAMES[instruction.process]}, {_period_text(instruction, page.timezone)}",
        tools=[status(page, instruction), _override_button(page, instruction, area)],
    )
