"""Everything that a desk can be saved as, for the chosen period."""

from datetime import UTC, datetime
from functools import partial
from pathlib import PurePosixPath

from console.kit import (
    Child,
    Field,
    Form,
    Node,
    View,
    button,
    card,
    explained,
    file_button,
    grid,
    h,
    muted,
    note,
    row,
    select,
    stack,
    text,
)
from console.page import Page
from console.screens.reports.periods import PeriodChoice
from console.server.transfers import Received
from engine.formats import Upload
from engine.formats.entsoe.codes import ROLES
from engine.formats.exports import FORMATS, Envelope, Format, Request, export, safe_name
from engine.model.problems import CaseError
from engine.model.tables import ROW_TYPES
from engine.reports.period_results import period_results, period_series

WARNINGS_SHOWN = 8
_GROUPS = {
    "The desk as a case": ("case",),
    "Results": ("results", "series"),
    "ENTSO-E documents": ("rows", "market", "received"),
    "Templates and schemas": ("nothing",),
}


class Downloads(View):
    def __init__(self, page: Page, periods: PeriodChoice) -> None:
        super().__init__(page)
        self._periods, self._table = periods, "bids"
        self._warnings: tuple[str, ...] = ()
        roles = {"": "The usual one"} | {code: name.capitalize() for code, name in ROLES.items()}
        fields = [
            field
            for party in ("sender", "receiver")
            for field in (
                Field(party, party.capitalize(), placeholder="EIC"),
                Field(f"{party}_role", f"Role of the {party}", "choice", options=roles),
            )
        ]
        self._parties = Form(page, fields, label="Parties")

    def _envelope(self) -> Envelope | None:
        try:
            return Envelope(datetime.now(UTC), **self._parties.values())
        except CaseError as error:
            self._parties.problems = list(error.problems)
            return None

    async def _save(self, name: str, received: list[Received] | None = None) -> None:
        page, span, market = self.page, self._periods.span, self.page.market
        envelope = self._envelope() if FORMATS[name].suffix == ".xml" else Envelope(datetime.now(UTC))
        if envelope is None:
            return
        request = Request(
            envelope,
            case=partial(page.seat.saved_case, span),
            market=market,
            results=partial(period_results, market, span),
            series=partial(period_series, market, span),
            span=span,
            bsp=page.seat.provider,
            table=self._table if name == "csv" else None,
            received=[Upload(*file) for file in received or ()],
        )
        self._warnings = ()
        try:
            written = await page.work(export, name, request)
        except CaseError as error:
            self._warnings = (f"{FORMATS[name].title}: nothing was written", *map(str, error.problems))
            return
        file, self._warnings = await page.work(written.download), written.warnings
        own = PurePosixPath(file.name)
        desk = "" if FORMATS[name].needs == "nothing" else safe_name(page.seat.info.title, "desk")[:40]
        page.download(f"{safe_name(f'{desk} {own.stem}')}{own.suffix}", file.content)

    def _line(self, name: str, known: Format) -> Node:
        action: Child = button(
            "Download", partial(self._save, name), kind="small", aria_label=f"Download {known.title}"
        )
        if known.needs == "received":
            action = file_button("Choose its file", partial(self._save, name), classes={"small": True})
        tables = name == "csv" and select(
            "Table", ["bids", *ROW_TYPES, "script"], self._table, partial(setattr, self, "_table")
        )
        return h("li", h("span", explained(known.title)), tables, h("span.muted", known.suffix), action)

    def _group(self, title: str, *before: Child) -> Child:
        operator = self.page.seat.provider is None
        formats = {n: f for n, f in FORMATS.items() if f.needs in _GROUPS[title] and (operator or f.for_providers)}
        return bool(formats) and card(
            title, before, h("ul.report-formats", (self._line(*one) for one in formats.items()))
        )

    def render(self) -> Node:
        more = len(self._warnings) - WARNINGS_SHOWN
        left_out = [h("p", text.sentence(warning)) for warning in self._warnings[:WARNINGS_SHOWN]]
        return stack(
            card(
                "Downloads",
                muted(
                    "A saved case loads again, and replays to the same results. Several files come as one ZIP archive."
                ),
                row(self._periods.control()),
                bool(left_out) and note(left_out, more > 0 and f"… and {more:,} more", tone="warning"),
                classes={"report-head": True},
            ),
            grid(
                stack(self._group("The desk as a case"), self._group("Results"), self._group("Templates and schemas")),
                stack(self._group("ENTSO-E documents", self._parties)),
                columns="1fr 1fr",
                classes={"report-downloads": True},
            ),
        )
