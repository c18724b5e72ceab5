"""The selected border's ledger: what it had in each quarter hour, who changed that, who used it, and what is left."""

from datetime import datetime
from functools import partial

from console.command_form import edit_button, refusal_of
from console.kit import (
    Child,
    Column,
    Node,
    Record,
    View,
    button,
    card,
    h,
    muted,
    plain_table,
    row,
    segmented,
    select,
    spacer,
    text,
)
from console.page import Page
from console.screens.network.interventions import open_adjustment
from console.screens.network.row_forms import border_denial, open_capacity, ways
from console.why import why_border
from engine.desk.gatekeeping import check_not_over
from engine.listings.borders import OneWay, adjustments_in, one_way, runs_forward
from engine.model.fields import UNLIMITED_MW
from engine.model.network import Border
from engine.model.quarters import QUARTER, Span, quarter_span
from engine.model.records import Adjustment

QUARTERS_BEFORE, QUARTERS_SHOWN = 2, 7
USERS = {"rr": "RR", "mfrr-scheduled": "Scheduled", "mfrr-direct": "Direct"}
_FLOW_TIP = "The flow this way. One the other way is negative, and frees capacity."


def capacity_text(mw: float, capacity_mw: float) -> str:
    """What is left of a capacity without a limit has none either."""
    return "no limit" if capacity_mw >= UNLIMITED_MW else text.number(mw)


def _figure(mw: float | None, *, signed: bool = False) -> Child:
    """Zeros step back, so that the eye finds what was used."""
    return h("span", text.number(mw, signed=signed), classes={"muted": not mw})


def _left(line: OneWay) -> Child:
    if line.cut_off:
        return h("b", "cut off", tip="An end of the border is in fall-back")
    return h("b", capacity_text(line.left, line.total))


def _bar(line: OneWay) -> Child:
    parts = {process: (USERS[process], mw) for process, mw in line.used.items()} | {
        "afrr": ("aFRR", line.afrr_peak or 0)
    }
    used = {process: part for process, part in parts.items() if part[1] > 0}
    if line.total >= UNLIMITED_MW or not (whole := max(line.total, sum(mw for _, mw in used.values()))):
        return None
    pieces = (
        h(f"i.by-{process}", style=f"width:{100 * mw / whole:.1f}%", tip=f"{name}: {text.mw(mw)}")
        for process, (name, mw) in used.items()
    )
    return h("span.use", pieces, aria_hidden=True)


class Ledger(View):
    def __init__(self, page: Page) -> None:
        super().__init__(page)
        self._forward: dict[str, bool] = {}
        """By border, the direction that the user chose. Without a choice, the ledger shows the way that is used."""

    def _columns(self, border: Border) -> list[Column]:
        def figure(name: str, title: str, tip: str) -> Column:
            return Column(name, title, decimals=0, cell=lambda record: record[name], tip=tip)

        return [
            Column("start", "Quarter hour", cell=lambda record: self._quarter(record["start"])),
            figure("initial", "Initial", "What trading has left"),
            figure("allocated", "Allocated", "Set aside for balancing beforehand"),
            figure("adjusted", "Adjusted", "The sum of the adjustments listed below"),
            *(figure(process, title, _FLOW_TIP) for process, title in USERS.items()),
            figure("left", "Left", "After RR and mFRR. aFRR may use it, cycle by cycle."),
            figure("afrr", "aFRR peak", "The largest flow of any cycle this way"),
            Column("bar", "Use", cell=lambda record: record["bar"]),
            Column("edit", "Capacity", cell=lambda record: self._edit(border, record["start"])),
        ]

    def _quarter(self, start: datetime) -> Child:
        page = self.page
        choose = partial(page.select, quarter=start)
        return button(page.market.time_text(start), choose, kind="link", aria_current=start == page.quarter or None)

    def _edit(self, border: Border, start: datetime) -> Child:
        page = self.page
        closed = border_denial(page, "put_capacity", border) or refusal_of(check_not_over, page.market, start)
        return edit_button(
            f"capacity at {page.market.time_text(start)}", partial(open_capacity, page, border, start), closed
        )

    def _record(self, border: Border, start: datetime, forward: bool) -> Record:
        line = one_way(self.page.market, border.id, start, forward=forward)
        return {process: _figure(mw) for process, mw in line.used.items()} | {
            "start": start,
            "initial": capacity_text(line.initial, line.initial),
            "allocated": _figure(line.allocated),
            "adjusted": _figure(line.adjusted, signed=True),
            "left": _left(line),
            "afrr": _figure(line.afrr_peak),
            "bar": _bar(line),
        }

    def _adjustment(self, border: Border, adjustment: Adjustment, span: Span) -> Node:
        page, market = self.page, self.page.market
        changes = zip((adjustment.forward_mw, adjustment.backward_mw), ways(border), strict=True)
        closed = border_denial(page, "adjust_capacity", border) or refusal_of(
            check_not_over, market, span.end - QUARTER
        )
        return h(
            "li",
            h(
                "div",
                h("b", ", ".join(f"{text.mw(mw, signed=True)} {way}" for mw, way in changes if mw)),
                f" from {market.time_text(span.start)} to {market.time_text(span.end)}. ",
                h(
                    "span.muted",
                    f"{adjustment.requested_by}, at {market.time_text(adjustment.at)}: {adjustment.reason}",
                ),
            ),
            button(
                "Reverse", partial(open_adjustment, page, border, (adjustment, span)), kind="small", disabled=closed
            ),
        )

    def render(self) -> Node:
        page, market = self.page, self.page.market
        if (border := market.borders.get(page.border or "")) is None:
            advice = muted("No borders yet, so each area clears alone. Add one, and its capacity and use appear here.")
            return card("Ledger", advice, classes={"ledger": True})
        span = quarter_span(page.quarter - QUARTERS_BEFORE * QUARTER, QUARTERS_SHOWN)
        forward = self._forward[border.id] if border.id in self._forward else runs_forward(market, border.id, span)
        adjustments = [self._adjustment(border, *one) for one in adjustments_in(market, border.id, span)]
        heading = row(
            h("h2", "Ledger", h("span.unit", " MW")),
            select("Border", list(market.borders), border.id, lambda name: page.select(border=name)),
            segmented(
                "Direction",
                dict(zip((True, False), ways(border), strict=True)),
                forward,
                partial(self._forward.__setitem__, border.id),
            ),
            spacer(),
            button("Why?", partial(why_border, page, border.id), aria_label="Why this flow?"),
            button(
                "Adjust capacity",
                partial(open_adjustment, page, border),
                kind="primary",
                disabled=border_denial(page, "adjust_capacity", border),
            ),
        )
        return card(
            None,
            heading,
            plain_table(
                "ledger", self._columns(border), (self._record(border, start, forward) for start in span.quarters())
            ),
            bool(adjustments) and h("ul.adjustments", adjustments, aria_label="Adjustments"),
            aria_label="Ledger",
            classes={"ledger": True},
        )
