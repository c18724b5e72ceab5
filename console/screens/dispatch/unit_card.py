"""A unit's own data, its BOAs and its ladders, with the buttons that change them."""

from collections.abc import Callable
from functools import partial

from console.kit import Child, Node, View, button, card, facts, h, muted, row, spacer, text
from console.page import Page
from console.screens.dispatch import editors
from engine.dispatch import unit_warnings
from engine.model.profile import Point
from engine.model.quarters import Span
from engine.model.units import Rates, UnitRecord


def _profile_text(profile: float | tuple[Point, ...] | None) -> str:
    if not isinstance(profile, tuple):
        return "none" if profile is None else text.mw(profile)
    low, high = min(mw for _, mw in profile), max(mw for _, mw in profile)
    return text.mw(low) if low == high else f"{text.number(low)} to {text.mw(high)}"


def _rates_text(rates: Rates | None) -> Child:
    if not isinstance(rates, tuple):
        return "none" if rates is None else f"{rates:g} MW/min"
    return [h("div", f"{rate:g} MW/min" + (f" from {text.mw(mw)}" if n else "")) for n, (mw, rate) in enumerate(rates)]


class UnitCard(View):
    """It lists the BOAs and ladders of the span that the chart shows, and of later ones the first few."""

    LISTED = 8

    def __init__(self, page: Page, window: Callable[[], Span]) -> None:
        super().__init__(page)
        self._window = window

    def inputs(self) -> object:
        return self.page.revision, self.page.unit, self._window()

    def _heading(self, title: str, label: str, do: str, record: UnitRecord, opens: Callable[..., None]) -> Node:
        denial = self.page.seat.denial(do, record.unit.area)
        return row(
            h("h3", text.explained(title)),
            spacer(),
            button(label, partial(opens, self.page, record.unit), kind="small", disabled=denial),
        )

    def _boas(self, record: UnitRecord) -> Child:
        page, market = self.page, self.page.market
        boas = [boa for boa in record.acceptances if boa.points[-1][0] >= self._window().start][: self.LISTED]
        return (
            facts(
                (
                    button(
                        market.time_text(boa.at),
                        partial(editors.open_boa, page, record.unit, boa),
                        kind="link",
                        tip="Issued then. Click to edit.",
                    ),
                    _profile_text(boa.points),
                )
                for boa in boas
            )
            if boas
            else muted("None in or after the time shown.")
        )

    def _ladders(self, record: UnitRecord) -> Child:
        page, market, start = self.page, self.page.market, self._window().start
        quarters = market.quarters_in(Span(start, market.span.end)) if market.span and start < market.span.end else ()
        ladders = [ladder for quarter in quarters if (ladder := quarter.ladders.get(record.unit.id))][: self.LISTED]
        return (
            facts(
                (
                    button(
                        market.time_text(one.start),
                        partial(editors.open_ladder, page, record.unit, one),
                        kind="link",
                        tip="Click to edit.",
                    ),
                    text.counted(len(one.steps), "step"),
                )
                for one in ladders
            )
            if ladders
            else muted("None. A ladder of prices is turned into bids.")
        )

    def render(self) -> Node:
        page = self.page
        if page.unit is None:
            return h("div", hidden=True)
        record = page.market.units[page.unit]
        unit, bids = record.unit, editors.coming_bids(page.market, "unit", page.unit)
        edit = button(
            "Edit unit",
            partial(editors.open_unit, page, unit),
            kind="small",
            disabled=page.seat.denial("put_unit", unit.area),
        )
        return card(
            "Unit",
            facts(
                [
                    *([("Provider", unit.bsp)] if unit.bsp else []),
                    *((name.upper(), _profile_text(getattr(unit, name))) for name in ("fpn", "mel", "mil")),
                    ("Run-up", _rates_text(unit.run_up)),
                    ("Run-down", _rates_text(unit.run_down)),
                ]
            ),
            self._heading("Bids", "Attach bids", "attach_bids", record, editors.open_attach),
            editors.warning_notes(unit_warnings(record, bids, page.timezone))
            or muted(
                f"{text.counted(len(bids), 'bid')} ahead, within its headroom and ramp." if len(bids) else "None ahead."
            ),
            self._heading("BOAs", "Add BOA", "put_acceptance", record, editors.open_boa),
            self._boas(record),
            self._heading("Ladders", "Add ladder", "put_ladder", record, editors.open_ladder),
            self._ladders(record),
            note=f"in {unit.area}",
            tools=edit,
            grow=1,
        )
