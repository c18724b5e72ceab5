"""Divisible, unlinked bids that differ only in size and id. They clear as one, and the earlier id is filled first."""

from dataclasses import dataclass, replace

import numpy as np

from engine.clearing.arrays import NOISE, Floats, Ints, Mask, changes, marked, sums
from engine.clearing.book import Book

_WORTH_POOLING = 0.1
"""The share of the orders that pooling must save, since it makes a second book."""


@dataclass(frozen=True, eq=False)
class Peers:
    book: Book
    order: Ints
    """Kind by kind, and by id within a kind. Bids without a peer are left out."""
    begins: Mask
    """Where each kind begins."""

    @classmethod
    def of(cls, book: Book) -> "Peers":
        offers, links = book.offers, book.links
        linked = np.concatenate(
            [links.exclusive.offer, links.linked.offer, links.better, links.worse, links.parent, links.child]
        )
        free = offers.is_bid & ~offers.has_minimum & ~offers.local_only & ~marked(linked, len(book.order))
        offer = np.flatnonzero(free & (book.high_mw[book.order] > 0))
        kind = ((offers.node[offer] * 4 + offers.quarters[offer] - 1) * 2 + (offers.sign[offer] > 0)) << 32
        kind += np.rint(offers.price[offer] * 100).astype(np.intp)
        ranked = np.argsort(kind)  # a stable sort is slow, so only those that have peers get one
        begins = changes(kind[ranked])
        ranked = ranked[~(begins & np.roll(begins, -1))]
        ranked = ranked[np.lexsort((ranked, kind[ranked]))]
        return cls(book, book.order[offer[ranked]], changes(kind[ranked]))

    @property
    def _kind(self) -> Ints:
        return np.cumsum(self.begins) - 1

    def pooled(self) -> Book:
        """The book in which the first bid of each kind offers the MW of all. Rule M8 needs the size of each."""
        book, first, later = self.book, self.order[self.begins], self.order[~self.begins]
        if len(later) <= _WORTH_POOLING * book.orders or not book.whole or book.offers.tolerance_mw.any():
            return book
        low_mw, high_mw = book.low_mw.copy(), book.high_mw.copy()
        high_mw[first] = sums(self._kind, high_mw[self.order], len(first))
        low_mw[later] = high_mw[later] = 0
        return replace(book, low_mw=low_mw, high_mw=high_mw)

    def in_order_of_id(self, order_mw: Floats) -> Floats:
        """The same MW of each kind, unless that would leave a bid with less than its first MW."""
        order, kind, size = self.order, self._kind, self.book.high_mw[self.order]
        before = np.cumsum(size) - size
        filled = np.clip(sums(kind, order_mw[order], len(order))[kind] - before + before[self.begins][kind], 0, size)
        valid = ~marked(kind[(filled > NOISE) & (filled < 1 - NOISE)], len(order))[kind]
        refilled = order_mw.copy()
        refilled[order[valid]] = filled[valid]
        return refilled
