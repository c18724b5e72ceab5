"""Finding, adding and removing bids in a market's books."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime

import numpy as np
from numpy.typing import NDArray

from engine.desk.notices import close_reminders, listed
from engine.model.bid_index import BookKey
from engine.model.bid_table import COLUMNS, BidTable
from engine.model.market import Market
from engine.model.problems import Refusal

_FEW = 4  # up to here, comparing the whole id column is quicker than a dict of it


def book_of(market: Market, key: BookKey) -> BidTable:
    return market.quarter(key[1]).book(key[0])


def with_book(market: Market, key: BookKey, book: BidTable) -> Market:
    product, start = key
    return market.with_quarter(start, bids={**market.quarter(start).bids, product: book})


def rows_of(book: BidTable, ids: Sequence[str]) -> NDArray[np.intp]:
    """The row of each id, all of which are in the book."""
    if len(ids) <= _FEW:
        return np.array([book.find(bid_id) for bid_id in ids], np.intp)
    row = dict(zip(book.id.tolist(), range(len(book)), strict=True))
    return np.array([row[bid_id] for bid_id in ids], np.intp)


def located(market: Market, ids: Iterable[str]) -> Iterator[tuple[BookKey, BidTable, NDArray[np.intp]]]:
    """The book and rows of the ids that the market knows, in order of product and time."""
    for key, found in sorted(market.bid_index.grouped(dict.fromkeys(ids)).items()):
        book = book_of(market, key)
        yield key, book, rows_of(book, found)


def check_known(market: Market, ids: Iterable[str], field: str) -> None:
    if unknown := [bid_id for bid_id in ids if bid_id not in market.bid_index]:
        raise Refusal(f"There is no bid {listed(unknown)} on this desk. Check the id, or load the bid first.", field)


def _without_open_changes(market: Market, start: datetime, ids: set[str]) -> Market:
    """A bid that is withdrawn before the providers' gate owes no justification any more."""
    changes = market.quarter(start).changes
    kept = tuple(change for change in changes if change.completed_at or change.after.id not in ids)
    if len(kept) == len(changes):
        return market
    return close_reminders(market.with_quarter(start, changes=kept), start, "operator")


def without_bids(market: Market, ids: Iterable[str]) -> Market:
    for key, book, rows in located(market, ids):
        market = with_book(market, key, book.take(np.delete(np.arange(len(book)), rows)))
        market = replace(market, bid_index=market.bid_index.without(book.id[rows]))
        market = _without_open_changes(market, key[1], set(book.id[rows].tolist()))
    return market


def _overwritten(book: BidTable, bids: BidTable) -> BidTable:
    """The book with these bids in the places of their namesakes. Columns that stay the same are shared."""
    rows, columns = rows_of(book, bids.id.tolist()), {}
    for name in COLUMNS:
        old, new = getattr(book, name), getattr(bids, name)
        if old[rows].tolist() != new.tolist():
            columns[name] = old.copy()
            columns[name][rows] = new
    return replace(book, **columns)


def with_bids(market: Market, bids: BidTable) -> Market:
    """Add the bids. One whose id is known takes the place of the old one, also in another book."""
    books = {(product, start): book for product, start, book in bids.books()}
    staying: dict[BookKey, list[str]] = {}
    for key, book in books.items():
        known = market.bid_index.grouped(book.id)
        staying[key] = known.pop(key, [])
        market = without_bids(market, (bid_id for moved in known.values() for bid_id in moved))
    added = []
    for key, new in books.items():
        book = book_of(market, key)
        if staying[key]:
            stays = new.among("id", staying[key])
            book, new = _overwritten(book, new.take(stays)), new.take(~stays)
        market = with_book(market, key, BidTable.concat([part for part in (book, new) if len(part)]))
        added.append((key, new.id))
    return replace(market, bid_index=market.bid_index.with_books(added))
