"""One report on the desk, for the chosen period."""

from dataclasses import replace
from functools import partial

from console.kit import (
    Action,
    Child,
    Field,
    Form,
    Job,
    Later,
    Node,
    Values,
    View,
    button,
    card,
    empty,
    h,
    muted,
    note,
    progress,
    row,
    select,
    spacer,
    stack,
    text,
)
from console.page import Page
from console.screens.reports.periods import PeriodChoice
from console.screens.reports.sheet import Made, Sheet
from engine.model.commands import RecordActivation
from engine.model.problems import Refusal
from engine.model.quarters import quarter_of
from engine.reports.catalogue import REPORTS, build_report
from engine.reports.period import DEFAULT_MAX_BID_MW, Period
from engine.reports.statements import providers_of, tsos_of

_PARTIES = {"tso": ("TSO", tsos_of), "provider": ("Provider", providers_of)}


class MarketReport(View):
    """While the clock runs it is made anew only each quarter hour or on request, so that it holds still."""

    def __init__(self, page: Page, name: str, periods: PeriodChoice) -> None:
        super().__init__(page)
        self._name, self._kind, self._periods = name, REPORTS[name], periods
        self._sheet, self._job = Sheet(page), Job(page)
        self._later: Later[tuple[Made, list[str]]] = Later(page)
        self._rerun: Made | None = None
        self._refreshes = 0
        size = Field("max_bid_mw", "Largest bid", "whole", DEFAULT_MAX_BID_MW, unit="MW", required=True)
        run = Action("Run", self._run_again, closed=lambda: "It is running." if self._job.running else None)
        self._form = Form(page, [size] if name == "bid-size" else [], [run], columns=1)

    def _period(self) -> Period:
        seat = self.page.seat
        market = seat.whole_market if self._kind.audience == "public" else self.page.market
        party = seat.provider or self.page.selection.extra.get("party") or None
        return Period(market, self._periods.span, party if self._kind.party else None)

    def _make(self, period: Period) -> tuple[Made, list[str]]:
        chooses = self.page.seat.provider is None
        parties = _PARTIES[self._kind.party][1](period.market) if self._kind.party and chooses else []
        return Made.of(build_report(self._name, period), period), parties

    async def _run_again(self, values: Values) -> None:
        if not 1 <= values.get("max_bid_mw", 1) <= 9999:
            raise Refusal("Give 1 to 9,999 MW.", "max_bid_mw")
        period = replace(self._period(), progress=self._job.report, **values)
        if done := await self._job.run("Running the auctions again", partial(self._make, period)):
            self._rerun = done[0]

    def _latest(self) -> tuple[Made | None, list[str]]:
        period, page = self._period(), self.page
        if self._kind.reruns:
            made, parties = self._rerun, list[str]()
        else:
            moment = quarter_of(page.market.now) if page.seat.clock.running else page.revision
            key = period.span, period.party, moment, self._refreshes
            made, parties = self._later.get(key, partial(self._make, period)) or (None, [])
        answers = made and made.period and (made.period.span, made.period.party) == (period.span, period.party)
        return made if answers else None, parties

    def _tools(self, made: Made | None, parties: list[str]) -> Node:
        page, party = self.page, self._period().party or ""
        chooser: Child = None
        if self._kind.party and page.seat.provider is None:
            label = _PARTIES[self._kind.party][0]
            options = {"": f"{label}: all"} | {name: name for name in (*parties, party) if name}
            chooser = select(label, options, party, lambda name: page.select(party=name))
        as_of = f"As of {page.market.time_text(made.period.market.now)}" if made and made.period else None
        behind = page.seat.clock.running and not self._kind.reruns
        return row(
            self._periods.control(),
            chooser,
            self._name == "activation-deviations"
            and button("Record an activation", self._ask_activation, disabled=page.seat.denial("record_activation")),
            spacer(),
            as_of and h("span.muted", as_of),
            behind and button("Refresh", partial(setattr, self, "_refreshes", self._refreshes + 1)),
            self._sheet.downloads(made),
        )

    def _in_place_of_tables(self, made: Made | None) -> Child:
        if error := self._later.error:
            return note(str(error), tone="alarm")
        if made and made.report.empty:
            return empty(made.report.empty, "Choose another period, or move the clock on.")
        if self._kind.reruns:
            return empty("Not run yet", "Press Run. It clears each auction of the period again, and changes nothing.")
        return progress("Making the report")

    def render(self) -> Node:
        made, parties = self._latest()
        filled = made if made and not made.report.empty else None
        return stack(
            card(
                self._kind.title,
                muted(self._kind.about),
                self._tools(made, parties),
                self._kind.reruns and h(".report-run", self._form, self._job),
                self._sheet.figures(filled) if filled else None,
                note=self._kind.basis,
                classes={"report-head": True},
            ),
            self._sheet.cards(filled) if filled else card(None, self._in_place_of_tables(made), grow=1),
            aria_busy=self._later.pending,
        )

    def _ask_activation(self) -> None:
        fields = [
            Field("bid", "Bid", required=True, hint="Its id"),
            Field("mw", "Really activated", "number", unit="MW", required=True, hint="For aFRR, the mean"),
            Field("reason", "Reason", required=True, wide=True),
        ]
        self.page.open_dialog("Record an activation", Form(self.page, fields, [Action("Record", self._record)]))

    async def _record(self, values: Values) -> None:
        await self.page.submit(RecordActivation(**values))
        self._refreshes += 1
        self.page.close_dialog()
        self.page.say(f"Recorded {text.mw(values['mw'])} for bid {values['bid']}.")
