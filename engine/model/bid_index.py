"""Which book each bid is in."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime
from functools import cached_property

from rpds import HashTrieMap

from engine.model.bid_table import Objects
from engine.model.gates import Product

BookKey = tuple[Product, datetime]


class BidIndex(Mapping[str, BookKey]):
    """An immutable map that is built at its first lookup: a run without commands never pays for it."""

    def __init__(
        self, known: HashTrieMap[str, BookKey] | None = None, unread: tuple[tuple[BookKey, Objects], ...] = ()
    ) -> None:
        self._known: HashTrieMap[str, BookKey] = HashTrieMap() if known is None else known
        self._unread = unread

    @cached_property
    def _books(self) -> HashTrieMap[str, BookKey]:
        return self._known.update(*(dict.fromkeys(ids.tolist(), key) for key, ids in self._unread))

    def __getitem__(self, bid_id: str) -> BookKey:
        return self._books[bid_id]

    def __iter__(self) -> Iterator[str]:
        return iter(self._books)

    def __len__(self) -> int:
        return len(self._books)

    def grouped(self, ids: Iterable[str]) -> dict[BookKey, list[str]]:
        """Those of the ids that are known, by book."""
        found: dict[BookKey, list[str]] = {}
        if self._books:
            for bid_id in filter(self._books.__contains__, ids):
                found.setdefault(self._books[bid_id], []).append(bid_id)
        return found

    def with_books(self, books: Iterable[tuple[BookKey, Objects]]) -> BidIndex:
        return BidIndex(self._books, tuple(books))

    def without(self, ids: Iterable[str]) -> BidIndex:
        books = self._books
        for bid_id in ids:
            books = books.discard(bid_id)
        return BidIndex(books)
