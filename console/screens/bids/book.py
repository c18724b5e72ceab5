"""The list of bids, with what became of each and the actions on those that are ticked."""

from datetime import UTC, datetime
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from console.command_form import edit_button, refusal_of
from console.kit import Child, Column, Node, Record, Table, View, button, direction, empty, h, row, text
from console.page import Page
from console.screens.bids.bid_form import open_bid
from console.screens.bids.changes import (
    CHANGES,
    change_closed,
    open_bid_removal,
    open_change,
    open_keep_for_direct,
    open_real_activation,
    recording_closed,
    removal_closed,
)
from console.screens.bids.downloads import download_menu
from console.screens.bids.justifications import ground
from console.screens.bids.pasting import open_paste
from console.screens.bids.terms import searchable_terms, terms_cell
from console.screens.bids.window import Window
from console.why import why_bid
from engine.desk.gatekeeping import check_withdrawable
from engine.listings.orders import UNAVAILABLE, bid_outcomes
from engine.model.bid_table import COLUMNS, NO_BIDS, BidTable
from engine.model.gates import PRODUCT_NAMES, gates
from engine.model.market import Market
from engine.model.quarters import HOUR, MINUTE, QUARTER, Span, floor_to
from engine.model.records import RealActivation

GATES_TIP = "Bids are edited and removed until the providers' gate. After it they can be marked or lowered."
NO_AREAS = "Add an area under Network first."


def _history(market: Market, book: BidTable) -> dict[str, Any]:
    """For each bid: why it was last restricted, its volume before any lowering, and what was really activated."""
    grounds: dict[str, str] = {}
    first_mw: dict[str, float] = {}
    real: dict[str, RealActivation] = {}
    for seconds in np.unique(book.start).tolist():
        quarter = market.quarter(datetime.fromtimestamp(seconds, UTC))
        real |= quarter.real_activations
        words = {given: ground(given) for given in {one.justification for one in quarter.changes} if given}
        for change in quarter.changes:
            if change.justification:
                grounds[change.after.id] = words[change.justification]
            if change.after.mw < change.before.mw:
                first_mw.setdefault(change.after.id, change.before.mw)
    ids = book.id.tolist()
    known: dict[str, dict[str, Any]] = {"ground": grounds, "lowered_from": first_mw, "real": real}
    return {name: np.fromiter(map(by_id.get, ids), object, len(ids)) for name, by_id in known.items()}


def _direction(record: Record) -> Child:
    return direction(record["direction"])


def _accepted(record: Record) -> Child:
    real = record["real"]
    return [
        text.number(record["accepted"]),
        real and h("span.muted", f", really {text.number(real.mw)}", tip=real.reason),
    ]


def _outcome(record: Record) -> Child:
    withheld = record["outcome"] == UNAVAILABLE
    marks = {"taken": bool(record["accepted"]), "withheld": withheld}
    return h("span.outcome", record["outcome"], classes=marks, tip=record["ground"] if withheld else None)


def _sources(record: Record) -> list[str]:
    return [f"{label} {record[field]}" for label, field in (("Unit", "unit"), ("Provider", "bsp")) if record[field]]


def _name(record: Record) -> Child:
    return h("span", record["id"], tip="\n".join([record["id"], *_sources(record), "Click to ask why"]))


def _source(record: Record) -> Child:
    return h("span.source", record["unit"] or record["bsp"] or text.NOTHING, tip="\n".join(_sources(record)) or None)


class BidList(View):
    def __init__(self, page: Page, window: Window) -> None:
        super().__init__(page)
        self._window, self._book = window, NO_BIDS
        self._columns = [
            Column("id", "Bid", cell=_name),
            Column("area", "Area", filter=True),
            Column("start", "From", cell=self._period),
            Column("way", "Direction", cell=_direction, filter=True),
            Column("mw", "Volume", "MW"),
            Column("price", "Price", text.PRICE_UNIT, 2),
            Column("accepted", "Accepted", "MW", cell=_accepted),
            Column("outcome", "Outcome", cell=_outcome, filter=True),
            Column("terms", "Terms", cell=lambda record: terms_cell(page.market, record)),
            Column("source", "Unit or provider", cell=_source),
            Column("edit", "Edit", cell=self._edit),
        ]
        self._table = Table(
            page,
            "bids",
            self._columns,
            self._rows,
            depends=self._depends,
            on_open=lambda record: why_bid(page, record["id"]),
            current=lambda: page.drawer and getattr(page.drawer.content, "subject", None),
            selectable=True,
            tools=self._gates,
            nothing=self._nothing,
        )

    def _depends(self) -> object:
        """Only what the list is made from, so that other products' cycles and auctions do not rebuild it."""
        page, span, product = self.page, self._window.span, self.page.product
        quarters = [
            (one.book(product), one.auctions, one.changes, one.real_activations)
            for one in page.market.quarters_in(Span(span.start - HOUR, span.end))
        ]
        cycles = product == "afrr" and [one.cycles for one in page.market.quarters_in(span)]
        return product, span, page.area, floor_to(page.market.now, 5 * MINUTE), quarters, cycles

    def _rows(self) -> pd.DataFrame:
        """The selected area's bids come first, each direction in merit order."""
        page, span = self.page, self._window.span
        books, accepted, words = [], [], []
        for start in span.quarters():
            situation = page.situation(start)
            fresh = np.flatnonzero((situation.book.start == start.timestamp()) | (start == span.start))
            outcomes = bid_outcomes(situation)
            books.append(situation.book.take(fresh))
            accepted.append(outcomes.accepted_mw[fresh])
            words.append(outcomes.words[fresh])
        self._book = book = BidTable.concat(books)
        source = np.full(len(book), "", object)
        for field in ("unit", "bsp"):
            source[book.has(field)] += getattr(book, field)[book.has(field)] + " "
        columns = {name: getattr(book, name) for name in COLUMNS} | _history(page.market, book)
        columns |= {
            "way": np.where(book.sign > 0, "Up", "Down").astype(object),
            "accepted": np.concatenate(accepted),
            "outcome": np.concatenate(words),
            "terms": searchable_terms(book),
            "source": source,
        }
        areas = pd.factorize(book.area, sort=True)[0]
        order = np.lexsort((book.sign * book.price, -book.sign, book.start, areas, book.area != page.area))
        series = {name: pd.Series(values, dtype=values.dtype, copy=False) for name, values in columns.items()}
        return pd.DataFrame(series).take(order)

    def _period(self, record: Record) -> Child:
        start = self.page.market.time_text(datetime.fromtimestamp(record["start"], UTC))
        return start if record["quarters"] == 1 else f"{start}, {record['quarters'] * QUARTER // MINUTE} min"

    def _edit(self, record: Record) -> Child:
        page, name = self.page, record["id"]
        closed = page.seat.denial("put_bid", record["area"]) or refusal_of(check_withdrawable, page.market, [name])
        return edit_button(f"bid {name}", lambda: open_bid(page, self._window, page.market.bid(name)), closed)

    def _nothing(self) -> Child:
        page, market = self.page, self.page.market
        title = f"No {PRODUCT_NAMES[page.product]} bids for {market.time_text(page.quarter)}"
        if not market.areas:
            network = button("Go to Network", partial(page.select, screen="network"))
            return empty(title, "Drop a file on the page, or add an area under Network and then its bids.", network)
        filled = (one.start for one in market.quarters_in() if len(one.book(page.product)))
        nearest = min(filled, key=lambda start: abs(start - page.quarter), default=None)
        go = nearest is not None and button(f"Go to {market.time_text(nearest)}", partial(page.select, quarter=nearest))
        return empty(title, "Add one, paste rows from a spreadsheet, or drop a file on the page.", go)

    def _download(self) -> tuple[BidTable, list[Record]]:
        shown = self._table.shown
        outcomes = [
            {"accepted_mw": None if np.isnan(mw) else mw, "outcome": words}
            for mw, words in zip(shown["accepted"].tolist(), shown["outcome"].tolist(), strict=True)
        ]
        return self._book.take(shown.index.to_numpy()), outcomes

    def tools(self) -> Child:
        page, window = self.page, self._window
        return [
            button(
                "Add bid",
                partial(open_bid, page, window),
                kind="primary",
                disabled=page.seat.denial("put_bid") or (not page.market.areas and NO_AREAS),
            ),
            button("Paste", partial(open_paste, page, window, "bids"), disabled=page.seat.denial("load")),
            download_menu(page, self._download),
        ]

    def _gates(self) -> Node:
        market, times = self.page.market, gates(self.page.product, self.page.quarter)
        named = {"Edits": times.provider_bids, "marks": times.changes}
        states = (
            f"{name} {'until' if market.now < at else 'closed at'} {market.time_text(at)}" for name, at in named.items()
        )
        return h("span.muted.gate-times", " · ".join(states), tip=GATES_TIP)

    def _actions(self) -> Node:
        page, table = self.page, self._table
        ticked = self._book.take(self._book.among("id", table.selected)) if table.selected else NO_BIDS
        changes = (
            button(
                change.button,
                partial(open_change, page, ticked, name, table.selected.clear),
                kind="small",
                disabled=change_closed(page, ticked, name),
            )
            for name, change in CHANGES.items()
            if page.product == "mfrr" or name != "direct-only"
        )
        return row(
            changes,
            button(
                "Remove", partial(open_bid_removal, page, ticked), kind="small", disabled=removal_closed(page, ticked)
            ),
            button(
                "Record activation",
                partial(open_real_activation, page, ticked, table.selected.clear),
                kind="small",
                disabled=recording_closed(page, ticked),
            ),
            page.product == "mfrr"
            and button(
                "Keep for direct",
                partial(open_keep_for_direct, page, self._window),
                kind="small",
                tip="Keep a minimum volume out of the scheduled auction",
                disabled=page.seat.denial("keep_for_direct"),
            ),
            role="group",
            aria_label="Actions on bids",
        )

    def render(self) -> Node:
        self._table.shown  # noqa: B018 (it brings the book and the ticks up to date)
        book, timed = self._book, self._window.quarters > 1 or self.page.product == "rr"
        left_out = {"start": not timed, "source": not (book.has("unit").any() or book.has("bsp").any())}
        self._table.columns = [column for column in self._columns if not left_out.get(column.name)]
        return h(".stack.orders.bid-list", bool(len(book)) and self._actions(), self._table)
