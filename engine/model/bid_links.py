"""What must hold between linked bids: parents, multipart groups and conditions (rules M3 and T5)."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import UTC, datetime
from functools import cached_property
from typing import NamedTuple

import numpy as np

from engine.model.bid_index import BookKey
from engine.model.bid_table import BidTable
from engine.model.gates import PRODUCT_NAMES, Product
from engine.model.market import Market
from engine.model.orders import GROUP_FIELDS
from engine.model.phrases import first_few
from engine.model.quarters import QUARTER, iso
from engine.model.validation import name_text

AuctionKey = tuple[Product, int]
"""The product, and the start of its auction's period in POSIX seconds."""

_QUARTER_S = 900
_HOUR_S = 3600
_MOST_NAMED = 5


class LinkFault(NamedTuple):
    position: int
    field: str
    text: str
    missing: str | None = None


def _auction(product: Product, start: int) -> AuctionKey:
    return product, start - start % _HOUR_S if product == "rr" else start


def auction_keys(bids: BidTable) -> list[AuctionKey]:
    return list(map(_auction, bids.product.tolist(), bids.start.tolist()))


def auction_text(auction: AuctionKey) -> str:
    return f"the {PRODUCT_NAMES[auction[0]]} auction for {iso(datetime.fromtimestamp(auction[1], UTC))}"


class _Bids:
    """The new bids, and behind them the market's. Only the books that a link leads to are opened."""

    def __init__(self, new: BidTable, market: Market | None) -> None:
        self.new, self.market = new, market
        self._parents: dict[BookKey, dict[str, str]] = {}

    @cached_property
    def positions(self) -> dict[str, int]:
        return dict(zip(self.new.id.tolist(), range(len(self.new)), strict=True))

    def at(self, position: int) -> tuple[Product, int]:
        return self.new.product.item(position), self.new.start.item(position)

    def place(self, bid_id: str) -> tuple[Product, int] | None:
        if (position := self.positions.get(bid_id)) is not None:
            return self.at(position)
        key = self.market.bid_index.get(bid_id) if self.market else None
        return key and (key[0], int(key[1].timestamp()))

    def parent(self, bid_id: str) -> str | None:
        if (position := self.positions.get(bid_id)) is not None:
            parent: str | None = self.new.parent.item(position)
            return parent
        if self.market is None or (key := self.market.bid_index.get(bid_id)) is None:
            return None
        if key not in self._parents:
            book = self.market.quarter(key[1]).book(key[0])
            children = book.has("parent")
            self._parents[key] = dict(zip(book.id[children].tolist(), book.parent[children].tolist(), strict=True))
        return self._parents[key].get(bid_id)

    def held(self, auction: AuctionKey) -> list[BidTable]:
        if self.market is None:
            return []
        product, start = auction[0], datetime.fromtimestamp(auction[1], UTC)
        return [self.market.quarter(start + n * QUARTER).book(product) for n in range(4 if product == "rr" else 1)]


def link_faults(new: BidTable, market: Market | None = None) -> Iterator[LinkFault]:
    bids = _Bids(new, market)
    yield from _parent_faults(bids)
    yield from _parent_cycles(bids)
    yield from _children_left_behind(bids)
    yield from _mixed_multipart_groups(bids)
    yield from _condition_faults(bids)


def _having(bids: BidTable, field: str) -> list[int]:
    positions: list[int] = np.flatnonzero(bids.has(field)).tolist()
    return positions


def _parent_faults(bids: _Bids) -> Iterator[LinkFault]:
    for position in _having(bids.new, "parent"):
        parent = bids.new.parent.item(position)
        if (place := bids.place(parent)) is None:
            yield LinkFault(
                position, "parent", f"there is no bid {name_text(parent)}; add it or correct the id", parent
            )
        elif _auction(*place) != _auction(*bids.at(position)):
            text = (
                f"{name_text(parent)} is in {auction_text(_auction(*place))}; a parent must be in its child's auction"
            )
            yield LinkFault(position, "parent", text)


def _parent_cycles(bids: _Bids) -> Iterator[LinkFault]:
    reached_from: dict[str, int] = {}
    for position in _having(bids.new, "parent"):
        bid_id: str | None = bids.new.id.item(position)
        while bid_id is not None and bid_id not in reached_from:
            reached_from[bid_id] = position
            bid_id = bids.parent(bid_id)
        if bid_id is not None and reached_from[bid_id] == position:
            text = f"the parents form a cycle, in which {name_text(bid_id)} depends on itself; remove one of them"
            yield LinkFault(bids.positions.get(bid_id, position), "parent", text)


def _children_left_behind(bids: _Bids) -> Iterator[LinkFault]:
    """A replacement may move a parent out of the auction in which the market holds its children."""
    if bids.market is None:
        return
    moved: dict[AuctionKey, set[str]] = defaultdict(set)
    for (product, start), replaced in bids.market.bid_index.grouped(bids.positions).items():
        before = _auction(product, int(start.timestamp()))
        for bid_id in replaced:
            if _auction(*bids.at(bids.positions[bid_id])) != before:
                moved[before].add(bid_id)
    for auction, parents in moved.items():
        for book in bids.held(auction):
            children = book.among("parent", parents)
            for child, parent in zip(book.id[children].tolist(), book.parent[children].tolist(), strict=True):
                if child not in bids.positions:
                    text = f"its child {name_text(child)} stays in {auction_text(auction)}; move or remove that first"
                    yield LinkFault(bids.positions[parent], "start", text)


def _mixed_multipart_groups(bids: _Bids) -> Iterator[LinkFault]:
    """Parts are ranked by price, which means nothing between an upward and a downward one."""
    parts: dict[AuctionKey, list[int]] = defaultdict(list)
    for position in _having(bids.new, "multipart_group"):
        parts[_auction(*bids.at(position))].append(position)
    for auction, positions in parts.items():
        groups = bids.new.multipart_group[positions].tolist()
        directions: dict[str, str] = {}
        for book in bids.held(auction):
            held = np.flatnonzero(book.among("multipart_group", groups)).tolist()
            directions |= {book.multipart_group[n]: book.direction[n] for n in held if book.id[n] not in bids.positions}
        for position, group in zip(positions, groups, strict=True):
            if (direction := directions.setdefault(group, bids.new.direction[position])) != bids.new.direction[
                position
            ]:
                text = f"the other parts of {name_text(group)} are {direction}ward; use one group for each direction"
                yield LinkFault(position, "multipart_group", text)


def _condition_faults(bids: _Bids) -> Iterator[LinkFault]:
    for position in _having(bids.new, "conditions"):
        start = bids.at(position)[1]
        for link in bids.new.conditions.item(position):
            if (place := bids.place(link.bid)) and start - place[1] not in (_QUARTER_S, 2 * _QUARTER_S):
                linked = f"{name_text(link.bid)} starts at {iso(datetime.fromtimestamp(place[1], UTC))}"
                text = f"{linked}; a condition looks at a bid of one of the two quarter hours before"
                yield LinkFault(position, "conditions", text)


def link_warnings(new: BidTable, market: Market | None = None, later: frozenset[str] = frozenset()) -> list[str]:
    """Links that load but do less than they seem to. `later` holds the bids that a script will add."""
    bids = _Bids(new, market)
    missing = [
        f"{name_text(link.bid)} (for {name_text(new.id.item(position))})"
        for position in _having(new, "conditions")
        for link in new.conditions.item(position)
        if link.bid not in later and bids.place(link.bid) is None
    ]
    warnings = [f"a condition names a missing bid, which counts as not activated: {_some(missing)}"] if missing else []
    for field in GROUP_FIELDS:
        grouped = new.take(new.has(field))
        auctions: dict[str, set[AuctionKey]] = defaultdict(set)
        for group, auction in zip(getattr(grouped, field).tolist(), auction_keys(grouped), strict=True):
            auctions[group].add(auction)
        if spread := [name_text(group) for group, found in auctions.items() if len(found) > 1]:
            warnings.append(f"a group binds within one auction only, but this {field} is in several: {_some(spread)}")
    return warnings


def _some(names: list[str]) -> str:
    return first_few(names, _MOST_NAMED)
