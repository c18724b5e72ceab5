"""The order book of one auction as arrays, sorted by id so that the order of the input rows cannot matter.

An offer is a bid or a demand. An order is what the auction decides on: one offer, or a whole linked group.
A leg is an offer in one of its quarter hours.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, pairwise, product

import numpy as np

from engine.clearing.arrays import NO_INTS, NOISE, Entries, Floats, Ints, Mask, changes, largest, marked, ranges, sums
from engine.model.auction import Tender
from engine.model.bid_table import BidTable
from engine.model.quarters import QUARTER


@dataclass(frozen=True, eq=False)
class Offers:
    """The tender's bids and then its demands, each by id."""

    bid_rows: Ints
    demand_rows: Ints
    node: Ints
    """In the first quarter hour."""
    quarters: Ints
    sign: Floats
    """1 supplies and −1 consumes."""
    price: Floats
    """0 for an inelastic demand."""
    mw: Floats
    min_mw: Floats
    inelastic: Mask
    local_only: Mask
    tolerance_mw: Floats

    @classmethod
    def of(cls, tender: Tender) -> "Offers":
        bids, index, ids = tender.bids, tender.grid.area_index, tender.bids.id.tolist()
        rows = np.fromiter(sorted(range(len(ids)), key=ids.__getitem__), np.intp, len(ids))
        demand_rows = sorted(range(len(tender.demands)), key=lambda row: tender.demands[row].id)
        demands = [tender.demands[row] for row in demand_rows]
        area = np.fromiter(map(index.__getitem__, bids.area.tolist()), np.intp, len(ids))
        quarter = (bids.start - int(tender.start.timestamp())) // QUARTER.seconds

        def both(of_bids: np.ndarray, of_demands: list[float]) -> np.ndarray:
            return np.concatenate([of_bids[rows], np.array(of_demands, of_bids.dtype)])

        return cls(
            bid_rows=rows,
            demand_rows=np.array(demand_rows, np.intp),
            node=both(
                quarter * len(index) + area,
                [(demand.start - tender.start) // QUARTER * len(index) + index[demand.area] for demand in demands],
            ),
            quarters=both(bids.quarters, [demand.quarters for demand in demands]),
            sign=both(bids.sign, [-1 if demand.mw > 0 else 1 for demand in demands]),
            price=both(bids.price, [demand.price or 0 for demand in demands]),
            mw=both(bids.mw, [abs(demand.mw) for demand in demands]),
            min_mw=both(np.maximum(bids.min_mw, 1), [0] * len(demands)),
            inelastic=both(np.zeros(len(ids), np.bool_), [demand.price is None for demand in demands]),
            local_only=both(bids.local_only, [False] * len(demands)),
            tolerance_mw=both(np.zeros(len(ids)), [demand.tolerance_mw * bool(demand.mw) for demand in demands]),
        )

    @property
    def bids(self) -> int:
        return len(self.bid_rows)

    @cached_property
    def is_bid(self) -> Mask:
        return np.arange(len(self.node)) < self.bids

    @cached_property
    def has_minimum(self) -> Mask:
        """A minimum volume is a `min_mw` above 1 (rule M2)."""
        return self.min_mw > 1


@dataclass(frozen=True, eq=False)
class Groups:
    """The offers that name a group, and the number of that group."""

    offer: Ints
    group: Ints
    count: int

    @classmethod
    def of(cls, bids: BidTable, rows: Ints, field: str) -> "Groups":
        offer = np.flatnonzero(bids.has(field)[rows])
        numbers: dict[str, int] = {}
        group = [numbers.setdefault(name, len(numbers)) for name in getattr(bids, field)[rows[offer]].tolist()]
        return cls(offer, np.array(group, np.intp), len(numbers))


@dataclass(frozen=True, eq=False)
class Links:
    """The links of rule M3 between offers."""

    exclusive: Groups
    linked: Groups
    better: Ints
    worse: Ints
    """Pairs of parts of a multipart group whose prices are next to each other."""
    parent: Ints
    child: Ints
    orphan: Ints
    """Children whose parent is neither in this auction nor activated earlier."""

    @classmethod
    def of(cls, tender: Tender, offers: Offers) -> "Links":
        bids, rows = tender.bids, offers.bid_rows
        child = np.flatnonzero(bids.has("parent")[rows])
        parent = NO_INTS
        if len(child):
            child = child[[name not in tender.activated for name in bids.parent[rows[child]]]]
            place = dict(zip(bids.id[rows].tolist(), range(len(rows)), strict=True))
            parent = np.array([place.get(name, -1) for name in bids.parent[rows[child]]], np.intp)
        return cls(
            Groups.of(bids, rows, "exclusive_group"),
            Groups.of(bids, rows, "linked_group"),
            *_neighbouring_parts(Groups.of(bids, rows, "multipart_group"), offers),
            parent=parent[parent >= 0],
            child=child[parent >= 0],
            orphan=child[parent < 0],
        )


def _neighbouring_parts(parts: Groups, offers: Offers) -> tuple[Ints, Ints]:
    merit = (offers.sign * offers.price)[parts.offer]
    ranked = np.lexsort((merit, parts.group))
    offer, group, merit = parts.offer[ranked], parts.group[ranked], merit[ranked]
    same_group = ~changes(group)
    if not (same_group & ~changes(merit)).any():
        return offer[:-1][same_group[1:]], offer[same_group]
    pairs: list[tuple[int, int]] = []
    for _, members in groupby(zip(group.tolist(), merit.tolist(), offer.tolist(), strict=True), lambda part: part[0]):
        steps = [[part[2] for part in step] for _, step in groupby(members, lambda part: part[1])]
        pairs += [pair for better, worse in pairwise(steps) for pair in product(better, worse)]
    return np.array([pair[0] for pair in pairs], np.intp), np.array([pair[1] for pair in pairs], np.intp)


@dataclass(frozen=True, eq=False)
class Book:
    """An order is accepted at 0 or from `low_mw` to `high_mw`. One that cannot be accepted has a `high_mw` of 0."""

    offers: Offers
    links: Links
    whole: bool
    """Whether bids and flows come in whole MW (rule M2)."""
    order: Ints
    """The order of each offer."""
    share: Floats
    """Each offer's part of its order's volume."""
    full_mw: Floats
    """The volume at which each offer is full."""
    low_mw: Floats
    high_mw: Floats
    in_whole_mw: Mask
    leg_offer: Ints
    leg_node: Ints

    @classmethod
    def of(cls, tender: Tender) -> "Book":
        offers = Offers.of(tender)
        links, count = Links.of(tender, offers), len(offers.node)
        offered = np.concatenate([tender.offered[offers.bid_rows], np.ones(count - offers.bids, np.bool_)])
        whole = not offered[links.linked.offer].any() and not tender.losses.any()
        step, leg_offer = ranges(np.zeros(count, np.intp), offers.quarters)
        leg_node = offers.node[leg_offer] + step * len(tender.grid.areas)
        in_whole_mw = ~_shares_fractions(offers, leg_offer, leg_node) & whole
        full = np.where(in_whole_mw, np.floor(offers.mw + NOISE), offers.mw)
        least = np.where(in_whole_mw, np.ceil(offers.min_mw - NOISE), offers.min_mw)
        order, share = _merge_linked(links.linked, offers)
        orders = int(order.max(initial=-1)) + 1
        barred = _barred(links, order, ~offered | (least > full))
        return cls(
            offers=offers,
            links=links,
            whole=whole,
            order=order,
            share=share,
            full_mw=full,
            low_mw=largest(order, least / share, orders) * ~barred,
            high_mw=sums(order, full, orders) * ~barred,
            in_whole_mw=marked(order[in_whole_mw], orders),
            leg_offer=leg_offer,
            leg_node=leg_node,
        )

    @property
    def orders(self) -> int:
        return len(self.high_mw)

    def per_order(self, per_offer: Floats | Mask) -> Floats:
        """What one MW of each order counts, given what one MW of each offer counts in each of its quarter hours."""
        return sums(self.order, per_offer * self.share * self.offers.quarters, self.orders)

    def offer_mw(self, order_mw: Floats) -> Floats:
        return order_mw[self.order] * self.share

    def legs(self, chosen: Mask, per_offer: Floats | float = 1.0) -> Entries:
        """[node, order]: what one MW of an order counts at a node through the chosen offers."""
        kept = chosen[self.leg_offer]
        offer = self.leg_offer[kept]
        return Entries(self.leg_node[kept], self.order[offer], (self.share * per_offer)[offer])

    @cached_property
    def injection(self) -> Entries:
        """[node, order]: the MW that one MW of an order supplies."""
        return self.legs(self.high_mw[self.order] > 0, self.offers.sign)

    @cached_property
    def cost(self) -> Floats:
        """What one MW of each order takes from the economic surplus."""
        return self.per_order(self.offers.sign * self.offers.price)

    @cached_property
    def is_bid(self) -> Mask:
        return marked(self.order[: self.offers.bids], self.orders)

    @cached_property
    def has_minimum(self) -> Mask:
        return marked(self.order[self.offers.has_minimum], self.orders)

    @cached_property
    def priced(self) -> Mask:
        return marked(self.order[~self.offers.inelastic], self.orders)

    @cached_property
    def node(self) -> Ints:
        """The last node that each order touches: for most, the only one."""
        node = np.zeros(self.orders, np.intp)
        np.maximum.at(node, self.order[self.leg_offer], self.leg_node)
        return node

    @cached_property
    def side(self) -> Floats:
        """1 for an order that supplies in all, −1 for one that consumes."""
        return np.sign(self._net_mw)

    @cached_property
    def curve(self) -> Ints:
        """The merit order that each order stands in: twice its node, plus 1 if it consumes."""
        return 2 * self.node + (self.side < 0)

    @cached_property
    def is_block(self) -> Mask:
        """Whether an order is judged on several prices, or on none because its members cancel out (rule M4)."""
        order = self.order[self.leg_offer]
        block: Mask = marked(order[self.leg_node != self.node[order]], self.orders) | (self.side == 0)
        return block

    @cached_property
    def price(self) -> Floats:
        """Each order's own price: the volume-weighted average of its members."""
        price: Floats = np.round(self.cost / np.where(self.side == 0, 1, self._net_mw), 9)
        return price

    @cached_property
    def _net_mw(self) -> Floats:
        return np.round(self.per_order(self.offers.sign), 12)


def _shares_fractions(offers: Offers, leg_offer: Ints, leg_node: Ints) -> Mask:
    """Which demands may be met in part of a MW although bids and flows are whole: those that share a node."""
    demand, node = leg_offer[leg_offer >= offers.bids], leg_node[leg_offer >= offers.bids]
    if not (offers.mw[demand] % 1).any():
        return np.zeros(len(offers.node), np.bool_)
    takers = np.bincount(node, 1 + (offers.tolerance_mw[demand] > 0))
    return marked(demand[takers[node] > 1], len(offers.node))


def _merge_linked(linked: Groups, offers: Offers) -> tuple[Ints, Floats]:
    """Bids of a linked group move in the same ratio, so they make one order (rule M3)."""
    leader, share = np.arange(len(offers.node)), np.ones(len(offers.node))
    if not linked.count:
        return leader, share
    mw = offers.mw[linked.offer]
    leader[linked.offer] = linked.offer[np.unique(linked.group, return_index=True)[1]][linked.group]
    share[linked.offer] = mw / sums(linked.group, mw, linked.count)[linked.group]
    return np.unique(leader, return_inverse=True)[1], share


def _barred(links: Links, order: Ints, withheld: Mask) -> Mask:
    """Orders that cannot be accepted: a withheld bid takes its linked group, dearer parts and children with it."""
    barred = marked(np.concatenate([order[withheld], order[links.orphan]]), int(order.max(initial=-1)) + 1)
    needed = order[np.concatenate([links.better, links.parent])]
    needing = order[np.concatenate([links.worse, links.child])]
    while (newly := barred[needed] & ~barred[needing]).any():
        barred[needing[newly]] = True
    return barred
