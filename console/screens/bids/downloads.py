"""The rows that a list shows, as files that load again, and the templates."""

from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from functools import partial
from pathlib import PurePosixPath

from console.kit import Action, Field, Form, Node, Record, Values, button, h, menu, muted, stack, text
from console.page import Page
from engine.formats.case_tables import document_tables
from engine.formats.exports import Envelope, Request, export, safe_name
from engine.formats.table_writers import csv_bytes, workbook_bytes
from engine.formats.templates import template_csv, template_workbook
from engine.model.bid_table import BidTable
from engine.model.case import Case
from engine.model.orders import Demand
from engine.model.problems import Refusal

Orders = BidTable | Sequence[Demand]
Shown = Callable[[], tuple[Orders, list[Record]]]
"""Gives the orders in sight, and for each the further columns that the list has."""


def _table_name(orders: Orders) -> str:
    return "bids" if isinstance(orders, BidTable) else "demands"


def _file_name(page: Page, orders: Orders, suffix: str) -> str:
    return safe_name(f"{page.product} {_table_name(orders)} {page.quarter:%Y-%m-%d %H%M}Z") + suffix


def _some(shown: Shown) -> tuple[Orders, list[Record]]:
    orders, further = shown()
    if not len(orders):
        raise Refusal("The list shows no row to download. Change the search, the filters or the period.")
    return orders, further


def table_bytes(orders: Orders, further: list[Record], suffix: str) -> bytes:
    rows = orders.to_dicts() if isinstance(orders, BidTable) else [one.to_dict() for one in orders]
    name = _table_name(orders)
    table = document_tables({name: [row | more for row, more in zip(rows, further, strict=True)]})[name]
    return csv_bytes(table) if suffix == ".csv" else workbook_bytes([table])


async def _save_table(page: Page, shown: Shown, suffix: str) -> None:
    orders, further = _some(shown)
    page.download(_file_name(page, orders, suffix), await page.work(table_bytes, orders, further, suffix))


def _ask_parties(page: Page, shown: Shown) -> None:
    orders, _ = _some(shown)

    async def save(values: Values) -> None:
        rows: Values = {"areas": tuple(page.market.areas.values()), _table_name(orders): orders}
        request = Request(Envelope(datetime.now(UTC), **values), case=Case.model_construct(**rows))
        written = await page.work(export, "reservebid", request)
        file = await page.work(written.download)
        page.download(_file_name(page, orders, PurePosixPath(file.name).suffix), file.content)
        page.close_dialog()
        for warning in written.warnings[:3]:
            page.say(text.sentence(warning), "warning")

    fields = [Field(party, party.capitalize(), placeholder="EIC") for party in ("sender", "receiver")]
    advice = muted(f"{text.counted(len(orders), 'row')}, as ReserveBid 7.4. Several documents come as a ZIP archive.")
    page.open_dialog("Download as XML", stack(advice, Form(page, fields, [Action("Download XML", save)])), 480)


def download_menu(page: Page, shown: Shown) -> Node:
    return menu(
        "Download",
        button("CSV", partial(_save_table, page, shown, ".csv")),
        button("Excel", partial(_save_table, page, shown, ".xlsx")),
        button("ReserveBid XML", partial(_ask_parties, page, shown)),
        tip="The rows that pass the search and the filters, on all pages",
    )


def template_links(page: Page) -> Node:
    async def save(name: str, write: Callable[[], bytes]) -> None:
        page.download(name, await page.work(write))

    templates = {
        "bids.csv": partial(template_csv, "bids"),
        "demands.csv": partial(template_csv, "demands"),
        "case.xlsx": partial(template_workbook),
    }
    links = (
        button(name, partial(save, name, write), kind="link", aria_label=f"Template {name}")
        for name, write in templates.items()
    )
    return h(".row", h("span.muted", "Templates"), links)
