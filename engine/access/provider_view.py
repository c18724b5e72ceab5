"""A market as one provider may see it. It is built from what is allowed, so a field added later stays hidden."""

from __future__ import annotations

from dataclasses import replace
from datetime import datetime
from itertools import chain, takewhile
from typing import NamedTuple

from rpds import HashTrieMap, HashTrieSet, List

from engine.access.own_results import own_auction, own_cycles
from engine.access.people import Person
from engine.desk.notices import listed
from engine.model.bid_index import BidIndex
from engine.model.bid_table import BidTable, Mask
from engine.model.case import Case
from engine.model.market import Market, QuarterHour
from engine.model.quarters import EPOCH, Span
from engine.model.records import Action, Notice
from engine.model.units import UnitRecord

_PUBLIC_NOTICES = frozenset(
    {"auction", "border-full", "price-spike", "unmet-demand", "desired-flow", "unproven", "fallback", "fallback-ended"}
)
_OWN_NOTICES = {
    "justification-due": "A justification is due",
    "justification-overdue": "A justification is overdue",
    "unit-limit": "Bids exceed what their unit can deliver",
    "instruction-not-sent": "An instruction was not sent",
}
"""What a provider is told of its bids, with the title for when the event also names others' bids."""

_NOTHING = Market(now=EPOCH, opened=EPOCH)
"""Its empty fields are shared, so that a page sees no change in them."""


class _Bidders(NamedTuple):
    """The units that one quarter hour's bids name: those of this provider's bids, and those of other providers'."""

    quarter: QuarterHour
    own: frozenset[str]
    others: frozenset[str]


class ProviderView:
    """`market` holds the provider's own rows and what is public. Given the view `before`, only changes cost time."""

    def __init__(self, whole: Market, person: Person, before: ProviderView | None = None) -> None:
        assert person.provider
        self.whole, self.provider, self._user = whole, person.provider, person.name
        self._bidders: dict[datetime, _Bidders] = {}
        self._units: frozenset[str] = frozenset()
        self._told: dict[int, tuple[Notice, Notice | None]] = {}
        self._find_units(before)
        before = before if before and before._units == self._units else None
        quarters, self._index = self._quarters(before)
        notices, open_notices = self._notices(before)
        self.market: Market = Market(
            now=whole.now,
            opened=whole.opened,
            title=whole.title,
            settings=whole.settings,
            areas=whole.areas,
            borders=whole.borders,
            limits=whole.limits,
            reserve_shares=whole.reserve_shares,
            fallbacks=whole.fallbacks,
            span=whole.span,
            horizon=whole.horizon,
            units=self._own_units(before),
            quarters=quarters,
            bid_index=self._index,
            notices=notices,
            open_notices=open_notices,
            actions=self._actions(before),
            **{name: getattr(_NOTHING, name) for name in ("imbalances", "demand_index", "script")},
        )

    def owns(self, bids: BidTable) -> Mask:
        """A bid that names no provider belongs to the owner of its unit."""
        return bids.among("bsp", [self.provider]) | (~bids.has("bsp") & bids.among("unit", self._units))

    def case(self, title: str, span: Span | None = None) -> Case:
        """The network and the provider's own rows as they stand, to open as a desk of its own."""
        market = self.market
        quarters = list(market.quarters_in(span))
        books = BidTable.concat([book for quarter in quarters for book in quarter.bids.values()])
        records = [market.units[unit] for unit in sorted(market.units)]
        return Case(
            title=title,
            settings=market.settings,
            areas=tuple(market.areas.values()),
            borders=tuple(market.borders.values()),
            limits=tuple(market.limits.values()),
            capacities=tuple(row for quarter in quarters for row in quarter.capacities.values()),
            bids=books,
            units=tuple(record.unit for record in records),
            acceptances=tuple(row for record in records for row in record.acceptances),
        )

    def _find_units(self, before: ProviderView | None) -> None:
        """A unit that names no provider belongs to the one whose bids it delivers, if there is only one."""
        whole = self.whole
        if before and before.whole.quarters is whole.quarters and before.whole.units is whole.units:
            self._bidders, self._units = before._bidders, before._units
            return
        known = before._bidders if before else {}
        for start, quarter in whole.quarters.items():
            old = known.get(start)
            self._bidders[start] = old if old and old.quarter is quarter else self._bidders_in(quarter, old)
        own = frozenset[str]().union(*(one.own for one in self._bidders.values()))
        alone = own.difference(*(one.others for one in self._bidders.values())) if own else own
        owners = ((unit, record.unit.bsp) for unit, record in whole.units.items())
        self._units = frozenset(unit for unit, bsp in owners if bsp == self.provider or (not bsp and unit in alone))

    def _bidders_in(self, quarter: QuarterHour, old: _Bidders | None) -> _Bidders:
        if old and old.quarter.bids is quarter.bids:
            return old._replace(quarter=quarter)
        named = (zip(book.unit.tolist(), book.bsp.tolist(), strict=True) for book in quarter.bids.values())
        pairs = list(filter(all, set(chain.from_iterable(named))))
        own = frozenset(unit for unit, bsp in pairs if bsp == self.provider)
        return _Bidders(quarter, own, frozenset(unit for unit, bsp in pairs if bsp != self.provider))

    def _own_units(self, before: ProviderView | None) -> HashTrieMap[str, UnitRecord]:
        if before and all(before.market.units[unit] is self.whole.units[unit] for unit in self._units):
            return before.market.units
        return HashTrieMap({unit: self.whole.units[unit] for unit in self._units})

    def _own_book(self, book: BidTable) -> BidTable:
        """A unit that it shares with another provider is not shown, so its bids do not name one."""
        own = book.take(self.owns(book))
        shared = own.has("unit") & ~own.among("unit", self._units)
        return own.changed(shared, unit=None) if shared.any() else own

    def _quarters(self, before: ProviderView | None) -> tuple[HashTrieMap[datetime, QuarterHour], BidIndex]:
        if before and not before._bidders.keys() <= self._bidders.keys():
            before = None  # a rewind
        quarters, index = (before.market.quarters, before._index) if before else (_NOTHING.quarters, BidIndex())
        gone: list[str] = []
        books = []
        for start, (whole, _, _) in self._bidders.items() if not before or before._bidders is not self._bidders else ():
            old = before._bidders[start].quarter if before and start in before._bidders else QuarterHour(start)
            if old is whole:
                continue
            shown = quarters.get(start) or QuarterHour(start)
            quarters = quarters.insert(start, new := self._quarter(whole, old, shown))
            for product in new.bids.keys() | shown.bids.keys() if new.bids is not shown.bids else ():
                was, now = shown.book(product), new.book(product)
                gone += was.id[~was.among("id", now.id.tolist())].tolist()
                books.append(((product, start), now.id[~now.among("id", was.id.tolist())]))
        return quarters, index.without(gone).with_books(books) if gone or books else index

    def _quarter(self, whole: QuarterHour, old: QuarterHour, shown: QuarterHour) -> QuarterHour:
        """`shown` is what the provider saw of `old`, and is used again where that is unchanged."""
        bids = shown.bids if whole.bids is old.bids else {key: self._own_book(book) for key, book in whole.bids.items()}
        ids = {bid for book in bids.values() for bid in book.id.tolist()}
        known_auctions = dict(zip(old.auctions, shown.auctions, strict=True))
        known_cycles = dict(zip(old.cycles, shown.cycles, strict=True))
        books = {id(book): bids[product] for product, book in whole.bids.items()}

        def own_rows(book: BidTable) -> tuple[Mask, BidTable]:
            """Auctions mostly run on the very same book, and then share the provider's part of it too."""
            return self.owns(book), books[id(book)] if id(book) in books else self._own_book(book)

        auctions = tuple(known_auctions.get(a) or own_auction(a, *own_rows(a.tender.bids)) for a in whole.auctions)
        ladders = [unit for unit in whole.ladders if unit in self._units and ids.issuperset(whole.ladder_bids[unit])]
        return QuarterHour(
            start=whole.start,
            bids=bids,
            demands={d.id: d for auction in auctions for d in auction.tender.demands if d.start == whole.start},
            ladders={unit: whole.ladders[unit] for unit in ladders},
            ladder_bids={unit: whole.ladder_bids[unit] for unit in ladders},
            capacities=whole.capacities,
            adjustments=whole.adjustments,
            desired_flows=whole.desired_flows,
            changes=tuple(
                one for one in whole.changes if one.after.id in ids and one.after.bsp in (None, self.provider)
            ),
            auctions=auctions,
            cycles=tuple(known_cycles.get(one) or own_cycles(one, *own_rows(one.bids)) for one in whole.cycles),
            real_activations={bid: real for bid, real in whole.real_activations.items() if bid in ids},
        )

    def _notice(self, notice: Notice) -> Notice | None:
        if notice.kind in _PUBLIC_NOTICES:
            return None if notice.bids else notice
        own = tuple(bid for bid in notice.bids if bid in self._index)
        if notice.kind not in _OWN_NOTICES or not own:
            return None
        if own == notice.bids:
            return notice
        return replace(notice, title=_OWN_NOTICES[notice.kind], detail=f"It concerns bid {listed(own)}.", bids=own)

    def _notices(self, before: ProviderView | None) -> tuple[HashTrieMap[int, Notice], HashTrieSet[int]]:
        """They are numbered anew. Only those about its own bids wait for the provider, as it can acknowledge none."""
        if before and before.whole.notices is self.whole.notices:
            self._told = before._told
            return before.market.notices, before.market.open_notices
        known, shown = before._told if before else {}, list[Notice]()
        for number in range(1, len(self.whole.notices) + 1):
            notice = self.whole.notices[number]
            told = known[number][1] if number in known and known[number][0] is notice else self._notice(notice)
            if told:
                shown.append(told := told if told.id == len(shown) + 1 else replace(told, id=len(shown) + 1))
            self._told[number] = notice, told
        waiting = (self._told[number][1] for number in self.whole.open_notices)
        return HashTrieMap({one.id: one for one in shown}), HashTrieSet(one.id for one in waiting if one and one.bids)

    def _actions(self, before: ProviderView | None) -> List[Action]:
        """Of the action log, which gives prices, the user's own lines."""
        known = before and next(iter(before.whole.actions), None)
        new = list(takewhile(lambda action: action is not known, self.whole.actions))
        shown = before.market.actions if before and len(new) < len(self.whole.actions) else _NOTHING.actions
        for action in reversed(new):
            if action.by == "bsp" and action.user == self._user and not action.scripted:
                shown = shown.push_front(action)
        return shown
