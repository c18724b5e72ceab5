"""Rows pasted from a spreadsheet, shown as they were understood before they go onto the desk."""

from datetime import datetime
from functools import lru_cache

from console.command_form import CommandForm, entry_quarter, start_field
from console.kit import Child, Column, Field, Values, h, muted, plain_table, sign, text
from console.page import Page
from console.screens.bids.window import Window
from engine.desk.notices import listed
from engine.formats import Options
from engine.formats.typed import read_pasted
from engine.listings.change_figures import Subject
from engine.model.case import Case
from engine.model.commands import Load
from engine.model.gates import Product
from engine.model.orders import Bid, Demand
from engine.model.problems import CaseError, Problem
from engine.model.tables import Tables

ROWS_SHOWN = 4
ORDERS = {
    "bids": {
        "direction mw price": "Direction, volume, price",
        "id direction mw price": "Name, direction, volume, price",
        "area direction mw price": "Area, direction, volume, price",
        "id area direction mw price": "Name, area, direction, volume, price",
    },
    "demands": {
        "area mw price": "Area, volume, price limit",
        "mw price": "Volume, price limit",
        "id area mw price": "Name, area, volume, price limit",
    },
}
"""The orders of columns that rows without a header may have."""
EXAMPLES = {"bids": "direction\tMW\tprice\nup\t50\t42.50\ndown\t30\t12", "demands": "area\tMW\nNO1\t120\nNO2\t-40"}
_COLUMNS = (
    Column("id", "Name"),
    Column("area", "Area"),
    Column("time", "From"),
    Column("direction", "Direction"),
    Column("mw", "Volume", "MW"),
    Column("price", "Price", text.PRICE_UNIT, 2),
)


def _first_rows(case: Case) -> list[Bid | Demand]:
    return [*case.bids.take(range(min(ROWS_SHOWN, len(case.bids)))), *case.demands[:ROWS_SHOWN]]


def _first_auction(case: Tables) -> tuple[Product, datetime]:
    return min(case.order_starts(), key=lambda found: found[1])


def _summary(page: Page, case: Case, table: str) -> Child:
    market = page.seat.market
    lines = [
        {"direction": "up" if one.mw >= 0 else "down"} | vars(one) | {"time": market.time_text(one.start)}
        for one in _first_rows(case)
    ]
    replaced = [name for name in case.bids.id.tolist() if name in market.bid_index]
    replaced += [one.id for one in case.demands if one.id in market.demand_index]
    warnings = [
        *([f"These replace their namesakes on the desk: {listed(replaced)}"] if replaced else []),
        *case.warnings[:5],
    ]
    count = len(case.bids) + len(case.demands)
    return [
        h("p.label", text.counted(count, table[:-1])),
        plain_table("Pasted rows", _COLUMNS, lines),
        count > ROWS_SHOWN and muted(f"… and {count - ROWS_SHOWN:,} more"),
        [h("p", sign("warning"), " ", text.sentence(warning)) for warning in warnings],
    ]


def open_paste(page: Page, window: Window, table: str) -> None:
    product = page.product
    given: list[Load] = []

    @lru_cache(maxsize=1)
    def read(typed: tuple[tuple[str, object], ...], _actions: int) -> Case:
        """Read anew after any command, as the names that it gives to rows without one may since be taken."""
        values: Values = dict(typed)
        market = page.seat.market
        case = read_pasted(
            values["rows"],
            table,
            Options(timezone=market.settings.timezone, decimal=values.get("decimal")),
            market.now,
            defaults={"product": product} | {name: values[name] for name in ("area", "start") if name in values},
            columns=values["columns"].split(),
            onto=market,
        )
        if not len(case.bids) and not case.demands:
            raise CaseError("there is no row below the header; paste the rows too")
        return case

    def pasted(values: Values) -> Case:
        return read(tuple(values.items()), len(page.seat.market.actions))

    def commands(values: Values, _: object) -> list[Load]:
        given[:] = made = [Load(case=pasted(values).tables())]
        return made

    def details(values: Values) -> Child:
        try:
            return _summary(page, pasted(values), table)
        except CaseError as error:  # a preview gives only a problem's text, and here its row matters
            raise CaseError([Problem(str(one)) for one in error.problems]) from None

    def subject(values: Values) -> Subject:
        case = pasted(values)
        areas = dict.fromkeys(one.area for one in _first_rows(case))
        return Subject(*_first_auction(case), tuple(areas), tuple(case.bids.id.tolist()))

    def done(_: Values) -> str:
        case = given[0].case
        window.reveal(*_first_auction(case))
        return f"Added {text.counted(len(case.bids) + len(case.demands), table[:-1])}."

    gate = "demands" if table == "demands" else "provider_bids" if page.seat.provider else "tso_bids"
    areas = {"": "As the rows say"} | {area: area for area in page.market.areas}
    fields = [
        Field("rows", "Rows", "lines", required=True, placeholder=EXAMPLES[table]),
        Field("area", "Area, for rows without one", "choice", page.area, areas),
        start_field(page, entry_quarter(page, product, gate), "Quarter hour, for rows without one", required=False),
        Field("columns", "Columns, if there is no header", "choice", options=ORDERS[table]),
        Field("decimal", "Decimal mark", "choice", options={"": "As the rows show", ".": "Point", ",": "Comma"}),
    ]
    form = CommandForm(
        page,
        fields,
        f"Add {table}",
        "load",
        commands,
        done=done,
        subject=subject,
        details=details,
    )
    form.open(
        f"Paste {table}",
        "Copy rows from a spreadsheet. With their header they may have any column of the template.",
        760,
        "paste-form",
    )
