"""A finished report on the page: its figures, charts and tables, and the buttons that save it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING

from console.kit import (
    Child,
    Column,
    Record,
    Table,
    badge,
    button,
    card,
    direction,
    empty,
    grid,
    h,
    key_figure,
    legend,
    muted,
    plot,
    segmented,
    text,
)
from console.page import Page
from engine.formats.exports import safe_name
from engine.model.gates import PRODUCT_OF
from engine.model.problems import Refusal
from engine.reports import table as reports
from engine.reports.files import MOST_SHEET_ROWS, file_stem, table_csv, workbook
from engine.reports.period import PROCESS_NAMES, Period

if TYPE_CHECKING:
    from console.charts.reports import Chart

_FILTERS = ("process", "product", "area", "tso", "provider", "kind", "status", "rerun", "party", "user")
_WRAPPED = ("action", "refused", "event", "reason", "needed")
_PRODUCT_OF_NAME = {name: PRODUCT_OF[process] for process, name in PROCESS_NAMES.items()}
_FEW_ROWS = 12


@dataclass(frozen=True, eq=False)
class Made:
    """A report with its charts. Making one is slow work, for a thread."""

    report: reports.Report
    period: Period | None = None
    charts: list["Chart"] = field(default_factory=list)

    @classmethod
    def of(cls, report: reports.Report, period: Period | None = None) -> "Made":
        from console.charts.reports import charts_of  # HoloViews takes seconds to import, which would halt every page

        return cls(report, period, charts_of(report, period))

    def page(self) -> bytes:
        from console.charts.report_page import report_page

        return report_page([self.report], self.period).encode()


def _status(record: Record) -> Child:
    if record["status"] == "provisional":
        return badge("provisional", tip="Its price or its energy can still change")
    return str(record["status"])


class Sheet:
    """Keeps the chosen table, with its search and sorting, while the report is made anew."""

    def __init__(self, page: Page) -> None:
        self._page, self._chosen = page, ""
        self._made: Made | None = None
        self._tables: dict[tuple[str, ...], Table] = {}

    def _current(self, made: Made) -> reports.Table:
        return next((table for table in made.report.tables if table.name == self._chosen), made.report.tables[0])

    def _column(self, table: reports.Table, column: reports.Column) -> Column:
        key, page = column.key, self._page
        cells: dict[str, Callable[[Record], Child]] = {"direction": lambda r: direction(r[key]), "status": _status}
        by_kind: dict[str, Callable[[Record], Child]] = {
            "M": lambda record: page.market.time_text(record[key]) if record[key] else text.NOTHING,
        }
        cell = cells.get(key) or by_kind.get(table.frame[key].dtype.kind)
        chosen_above = "auction_for" in table.frame and key == table.frame.columns[0]
        if table.is_numeric(key):
            return Column(key, column.label, column.unit or None, column.decimals)
        return Column(
            key,
            column.label,
            cell=cell or (lambda record: column.text(record[key])),
            filter=key in _FILTERS and not chosen_above and len(table) > _FEW_ROWS and table.frame[key].nunique() > 1,
            wrap=key in _WRAPPED,
        )

    def _table(self, made: Made) -> Table:
        table = self._current(made)
        key = (table.name, *table.frame.columns)
        if key not in self._tables:
            self._tables[key] = Table(
                self._page,
                table.title,
                [],
                lambda: self._current(self._made or made).frame,
                depends=lambda: self._made,
                on_open=self._show_auction if "auction_for" in table.frame else None,
                nothing=lambda: empty("No rows", "This table has nothing for the period."),
            )
        if made is not self._made or not self._tables[key].columns:
            for stale in self._tables.values():
                stale.columns = []
            self._tables[key].columns = [self._column(table, column) for column in table.columns]
        self._made = made
        return self._tables[key]

    def _show_auction(self, line: Record) -> None:
        """An RR auction is shown at the line's own quarter hour."""
        start = line["start"] if line["process"] in ("RR", None) else line["auction_for"]
        product = _PRODUCT_OF_NAME.get(line["process"], "mfrr")
        self._page.select(screen="overview", product=product, quarter=start.to_pydatetime(), area=line["area"] or "")

    def figures(self, made: Made) -> Child:
        shown = [(reports.column(key), value) for key, value in made.report.figures.items()]
        figures = (key_figure(column.label, column.headline(value), column.unit) for column, value in shown)
        return h(".report-figures", figures, role="group", aria_label="Key figures")

    def downloads(self, made: Made | None) -> Child:
        formats = {"csv": ("CSV", "The table below"), "xlsx": ("Workbook", "All tables"), "html": ("HTML", "To print")}
        return [
            button(label, partial(self._save, made, suffix), tip=tip, disabled=made is None or bool(made.report.empty))
            for suffix, (label, tip) in formats.items()
        ]

    async def _save(self, made: Made | None, suffix: str) -> None:
        """What is saved is the report on the page, even if the desk has moved on."""
        assert made is not None
        report, table = made.report, self._current(made)
        if suffix == "xlsx" and max(map(len, report.tables)) > MOST_SHEET_ROWS:
            raise Refusal(f"A workbook takes tables of {MOST_SHEET_ROWS:,} rows. Save CSV, or choose a shorter period.")
        writers: dict[str, Callable[[], bytes]] = {
            "csv": lambda: table_csv(table),
            "xlsx": lambda: workbook([report]),
            "html": made.page,
        }
        stem = file_stem(report, table) if suffix == "csv" else report.name
        party = made.period and made.period.party
        self._page.download(f"{safe_name(f'{stem} {party or str()}')}.{suffix}", await self._page.work(writers[suffix]))

    def cards(self, made: Made) -> Child:
        """The charts side by side, and the chosen table below them."""
        table, zone = self._current(made), self._page.timezone
        charts = [
            card(
                chart.title,
                plot(chart.figure, chart.title, readings=chart.readings, timezone=zone, group="report"),
                note=f"{chart.unit}, time in {text.zone_name(self._page.market.now, zone)}"
                if chart.readings
                else chart.unit,
                tools=legend(*chart.legend),
            )
            for chart in made.charts
        ]
        titles = {one.name: one.title for one in made.report.tables}
        tabs = segmented("Table", titles, table.name, partial(setattr, self, "_chosen")) if len(titles) > 1 else None
        return [
            bool(charts) and grid(charts, columns=" ".join(["1fr"] * len(charts)), classes={"report-charts": True}),
            card(
                tabs or table.title,
                self._table(made),
                bool(table.note) and muted(table.note),
                grow=1,
                aria_label="Rows",
                classes={"report-rows": True},
            ),
        ]
