"""The readable summary of a run. Short runs are listed in full, and long ones are summed up by area and border."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import groupby, islice
from zoneinfo import ZoneInfo

import numpy as np

from console.commands.columns import amount, price, table
from console.commands.terminal import printable
from engine.model.gates import Process
from engine.model.market import Market
from engine.model.phrases import counted
from engine.model.quarters import QUARTER, Span, clock_text
from engine.model.records import NOTICE_KINDS
from engine.summaries import QuarterSummary, accepted_bids, area_totals, border_totals, quarter_summaries

TITLES: dict[Process, str] = {
    "rr": "RR",
    "mfrr-scheduled": "mFRR, scheduled",
    "mfrr-direct": "mFRR, direct",
    "afrr": "aFRR",
}
MOST_ROWS = 100
"""A longer table is summed up or cut."""
ROWS_WHEN_CUT = 20
VISIBLE_MW = 0.005

Cells = Sequence[str]


def _or_blank(value: float) -> str:
    return amount(value) if abs(value) >= VISIBLE_MW else ""


@dataclass(frozen=True)
class Summary:
    market: Market
    in_full: bool = False

    def lines(self) -> Iterator[str]:
        found = list(quarter_summaries(self.market))
        yield from self._heading(found)
        for process, title in TITLES.items():
            if own := [period for period in found if period.process == process]:
                yield from self._process(title, own)
        yield from self._events()

    def _time(self, moment: datetime) -> str:
        """With its date only where the run covers several days."""
        zone, whole = self.market.settings.timezone, self.market.span or Span(moment, moment)
        days = {edge.astimezone(ZoneInfo(zone)).date() for edge in (whole.start, whole.end - QUARTER)}
        return clock_text(moment, zone, day=len(days) > 1)

    def _when(self, period: QuarterSummary) -> str:
        return self._time(period.at if period.process == "mfrr-direct" else period.start)

    def _fits(self, rows: int) -> bool:
        return self.in_full or rows <= MOST_ROWS

    def _section(self, title: str, headings: Cells, rows: Iterable[Cells], count: int) -> Iterator[str]:
        if count:
            yield from ("", title)
            yield from table(headings, rows if self._fits(count) else islice(rows, ROWS_WHEN_CUT))
            if not self._fits(count):
                yield f"  … and {count - ROWS_WHEN_CUT:,} more; --all lists them"

    def _heading(self, found: list[QuarterSummary]) -> Iterator[str]:
        market, zone = self.market, self.market.settings.timezone
        if market.title:
            yield printable(market.title)
        bids = sum(len(book) for quarter in market.quarters_in() for book in quarter.bids.values())
        size = f"{counted(len(market.areas), 'area')}, {counted(len(market.borders), 'border')}, {counted(bids, 'bid')}"
        if found:
            first, end = min(p.start for p in found), max(p.start for p in found) + QUARTER
            size += f"; {clock_text(first, zone, day=True)} to {self._time(end)}"
        yield size
        if not any(period.demand_mw.any() or period.up_mw.any() or period.down_mw.any() for period in found):
            yield "No demand was cleared. Add a file of demands, or one demand with --demand AREA=MW."

    def _process(self, title: str, own: list[QuarterSummary]) -> Iterator[str]:
        if own[0].process == "afrr":
            size = f"{counted(sum(p.cycles for p in own), 'cycle')} with new inputs; means of each quarter hour"
        else:
            size = counted(sum(a.tender.process == own[0].process for a in self.market.auctions()), "auction")
        unproven = sorted({self._when(p) for p in own if not p.proven})
        yield from ("", f"== {title}: {size}" + (f"; NOT PROVEN OPTIMAL: {', '.join(unproven)}" if unproven else ""))
        yield from self._prices(own)
        yield from self._flows(own)
        yield from self._accepted(own[0].process)
        yield from self._unmet(own)

    def _prices(self, own: list[QuarterSummary]) -> Iterator[str]:
        if len(own) > 1 and not self._fits(sum(len(period.areas) for period in own)):
            yield from ("", "Prices and energy by area (--from and --until, or --all, show each quarter hour)")
            yield from table(
                ("Area", ">Up MWh", ">Down MWh", ">Unmet MWh", ">Mean €/MWh", ">Lowest", ">Highest"),
                (
                    (area, amount(up), amount(down), _or_blank(unmet), *map(price, prices))
                    for area, (up, down, unmet, *prices) in area_totals(own).items()
                ),
            )
            return
        yield from ("", "Prices")
        yield from table(
            ("Time", "Area", ">Demand MW", ">Up MW", ">Down MW", ">Price €/MWh", ">Lowest", ">Highest", ""),
            (self._area_row(period, row) for period in own for row in range(len(period.areas))),
        )

    def _area_row(self, period: QuarterSummary, row: int) -> Cells:
        extremes = period.lowest_price[row], period.highest_price[row]
        unmet = {"short": period.short_mw[row], "long": period.long_mw[row]}
        return (
            self._when(period),
            period.areas[row],
            *(amount(mw[row]) for mw in (period.demand_mw, period.up_mw, period.down_mw)),
            price(period.price[row]),
            *(price(extreme) if extremes[0] < extremes[1] else "" for extreme in extremes),
            ", ".join(f"{side} {amount(mw)} MW" for side, mw in unmet.items() if mw >= VISIBLE_MW),
        )

    def _flows(self, own: list[QuarterSummary]) -> Iterator[str]:
        if not any(period.borders for period in own):
            return
        flowing = [(period, int(row)) for period in own for row in np.flatnonzero(np.abs(period.flow_mw) >= VISIBLE_MW)]
        if not flowing:
            yield from ("", "Flows: none")
        elif len(own) == 1 or self._fits(len(flowing)):
            yield from ("", "Flows")
            yield from table(("Time", "Border", "Direction", ">MW", ""), (self._flow_row(*one) for one in flowing))
        else:
            yield from ("", "Flows by border")
            yield from table(
                ("Border", ">Forward MWh", ">Backward MWh", ">Time full"),
                (
                    (border, amount(forward), amount(backward), f"{full:.0%}")
                    for border, (forward, backward, full) in border_totals(own).items()
                ),
            )

    def _flow_row(self, period: QuarterSummary, row: int) -> Cells:
        mw, full, border = period.flow_mw[row], period.full_share[row], self.market.borders.get(period.borders[row])
        ends = (border.from_area, border.to_area) if border else ("from", "to")
        note = "full" if full > 0.995 else f"full {full:.0%} of the time" if full else ""
        when = self._when(period)
        return when, period.borders[row], " → ".join(ends if mw > 0 else ends[::-1]), amount(abs(mw)), note

    def _accepted(self, process: Process) -> Iterator[str]:
        """Too many to list are stood for by the marginal bid of each area and direction."""
        title, taken = "Accepted bids", accepted_bids(self.market, process)
        if not taken:
            yield from ("", f"{title}: none")
        shown = [(one, "") for one in taken]
        if not self._fits(len(taken)):
            title = f"{title}: {len(taken):,}, of which the last in each merit order"
            orders = (list(order) for _, order in groupby(taken, lambda one: (one.at, one.area, one.direction)))
            shown = [(order[-1], str(len(order))) for order in orders]
        rows = (
            (
                self._time(one.at),
                one.area,
                one.direction,
                amount(one.mw),
                amount(one.offered_mw),
                price(one.price),
                str(15 * one.quarters) if process == "rr" else "",
                rank,
                one.id,
            )
            for one, rank in shown
        )
        headings = "Time", "Area", "Direction", ">MW", ">Offered", ">Bid €/MWh", ">Minutes", ">Bids taken", "Bid"
        yield from self._section(title, headings, rows, len(shown))

    def _unmet(self, own: list[QuarterSummary]) -> Iterator[str]:
        unmet = [(p, row) for p in own for row in np.flatnonzero(np.maximum(p.short_mw, p.long_mw) >= VISIBLE_MW)]
        if not unmet:
            yield from ("", "Unmet demand: none")
        yield from self._section(
            "Unmet demand",
            ("Time", "Area", ">Short MW", ">Long MW", ">Of it elastic"),
            (
                (
                    self._when(period),
                    period.areas[row],
                    *(_or_blank(mw[row]) for mw in (period.short_mw, period.long_mw, period.declined_mw)),
                )
                for period, row in unmet
            ),
            len(unmet),
        )

    def _events(self) -> Iterator[str]:
        refused = [action for action in self.market.actions if action.refusal][::-1]
        rows = ((self._time(action.at), action.do, action.refusal or "") for action in refused)
        yield from self._section("== Refused commands", ("Time", "Command", "Reason"), rows, len(refused))
        notices = [notice for _, notice in sorted(self.market.notices.items()) if NOTICE_KINDS[notice.kind].in_results]
        kinds = Counter(notice.kind for notice in notices)
        if not self._fits(len(notices)):  # so that a flood of one kind does not hide the others
            notices.sort(key=lambda notice: kinds[notice.kind])
        rows = ((self._time(notice.at), notice.kind, notice.text) for notice in notices)
        yield from self._section("== Notices", ("Time", "Kind", "Text"), rows, len(notices))
