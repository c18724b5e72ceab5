"""The orders of each node as items: an order or a group, with every move that it can make from the relaxation."""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

import numpy as np

from engine.clearing.arrays import NOISE, Floats, Ints, Mask, connected, marked, smallest
from engine.clearing.choices import least_change
from engine.clearing.regrets import Regrets
from engine.clearing.relaxation import Relaxation
from engine.clearing.zonal.shedding import Shedding
from engine.clearing.zonal.tables import SAME

_ALWAYS = -1.0
"""The entry of a demand that is on every menu: `Regrets.prices_at` knows only the bids."""


class Move(NamedTuple):
    """From `least` to `most` whole MW more supply than the relaxation has. It is all up, all down or exactly 0."""

    least: int
    most: int
    regret: float
    """At `least`."""
    per_mw: float
    cheapest: float
    floor: float
    ceiling: float
    """The prices that the node can have with it (rule M4)."""
    member: int
    """Which of the item's orders sets the volume, or −1 for none."""

    def regret_at(self, mw: int) -> float:
        return self.regret + self.per_mw * (mw - self.least)


def moves(least: int, most: int, at_zero: float, per_mw: float, prices: tuple[float, float], member: int) -> list[Move]:
    """A range of MW whose regret is `at_zero + per_mw × MW`, cut where it passes 0."""
    parts = [(least, most)]
    if least <= 0 <= most and least < most:
        parts = [part for part in ((0, 0), (least, -1), (1, most)) if part[0] <= part[1]]
    return [
        Move(
            low, high, at_zero + per_mw * low, per_mw, at_zero + per_mw * (low if per_mw > 0 else high), *prices, member
        )
        for low, high in parts
    ]


@dataclass(frozen=True, eq=False, slots=True)
class Item:
    """A result makes exactly one of its moves."""

    moves: list[Move]
    orders: tuple[int, ...] = ()
    line: int = -1
    """For the end of a line, which has no orders."""


class _Order(NamedTuple):
    order: int
    low_mw: float
    high_mw: float
    relaxed_mw: float
    slope: float
    price: float


class Menu:
    """Items are made when a budget first reaches them, since most never are."""

    def __init__(self, relaxation: Relaxation, shedding: Shedding) -> None:
        regrets, self._shedding = relaxation.regrets, shedding
        book, nodes = regrets.program.book, regrets.program.network.nodes
        relaxed_mw = relaxation.values[: book.orders]
        self._book, self._relaxed_mw, self._regrets = book, relaxed_mw, regrets
        leader, self._in_parts = _grouped(regrets)
        scarcity = shedding.scarcity[book.node]
        entry = least_change(regrets)
        entry = np.where(book.is_bid, entry, np.where(book.priced | (scarcity == -book.side), _ALWAYS, shedding.per_mw))
        entry = smallest(leader, entry, book.orders)
        live = np.flatnonzero(book.high_mw > 0)
        leads = live[leader[live] == live]
        leads = leads[np.argsort(entry[leads], kind="stable")]
        leads = leads[np.argsort(book.node[leads].astype(np.int16), kind="stable")]
        self._leads, self._entries = leads, entry[leads]
        self._starts: list[int] = np.searchsorted(book.node[leads], np.arange(nodes + 1)).tolist()
        grouped = live[marked(leader[live[leader[live] != live]], book.orders)[leader[live]]]
        self._grouped = grouped[np.argsort(leader[grouped], kind="stable")]
        self._group_start = np.searchsorted(leader[self._grouped], np.arange(book.orders + 1))
        self._columns = np.stack([book.low_mw, book.high_mw, relaxed_mw, regrets.cost[: book.orders], book.price], 1)
        self._items: list[list[Item]] = [[] for _ in range(nodes)]

    def entries(self, nodes: list[int]) -> Floats:
        """The least regret of changing each item of these nodes without shedding, in rising order."""
        entries = np.concatenate([self._entries[self._starts[node] : self._starts[node + 1]] for node in nodes])
        return np.sort(entries[entries < self._shedding.per_mw])

    def prices_at(self, node: int, budget: float) -> tuple[float, float]:
        return self._regrets.prices_at(node, budget + SAME)

    def free_items(self, nodes: list[int]) -> int:
        """How many items of these nodes can change without regret."""
        return sum(self._count(node, NOISE) - self._count(node, _ALWAYS) for node in nodes)

    def _count(self, node: int, budget: float) -> int:
        return bisect_right(self._entries, budget, self._starts[node], self._starts[node + 1]) - self._starts[node]

    def within(self, node: int, budget: float) -> list[Item]:
        """The items that a result can change without regretting more than this at the node."""
        made, start = self._items[node], self._starts[node]
        count = self._count(node, budget + SAME)
        if count > len(made):
            made += map(self._item, self._leads[start + len(made) : start + count].tolist())
        return made[:count]

    def _members(self, leader: int) -> list[_Order]:
        start, stop = self._group_start[leader : leader + 2].tolist()
        if start == stop:
            return [_Order(leader, *self._columns[leader].tolist())]
        side = self._book.side.item(leader)
        members = (_Order(order, *self._columns[order].tolist()) for order in self._grouped[start:stop].tolist())
        return sorted(members, key=lambda member: side * member.price)

    def _item(self, leader: int) -> Item:
        members, side = self._members(leader), round(self._book.side.item(leader))
        in_parts = self._in_parts.item(leader)
        relaxed_mw = round(sum(member.relaxed_mw for member in members))
        before_mw, before = -relaxed_mw, -sum(member.slope * member.relaxed_mw for member in members)
        priced, scarcity = self._book.priced.item(leader), self._shedding.scarcity.item(self._book.node.item(leader))
        shed = -self._shedding.per_mw * (scarcity + side * (not priced))
        found = moves(side * before_mw, side * before_mw, before, shed, (-inf, inf), -1)
        for index, (_, low_mw, high_mw, _, slope, price) in enumerate(members):
            least, most = before_mw + max(round(low_mw), 1), before_mw + round(high_mw)
            ends, prices = ((least, most), (price, inf)) if side > 0 else ((-most, -least), (-inf, price))
            found += moves(
                *ends, before - slope * before_mw, side * slope + shed, prices if priced else (-inf, inf), index
            )
            if in_parts:
                before_mw, before = most, before + slope * high_mw
        return Item(found, tuple(member.order for member in members))

    def volumes(self, item: Item, move: Move, mw: int) -> Iterator[tuple[int, float]]:
        """Each of an item's orders with its volume under one move."""
        first = item.orders[0]
        left = round(sum(map(self._relaxed_mw.item, item.orders))) + self._book.side.item(first) * mw
        for index, order in enumerate(item.orders):
            earlier_part = index < move.member and self._in_parts.item(first)
            volume = self._book.high_mw.item(order) if earlier_part else left * (index == move.member)
            left -= volume
            yield order, volume


def _grouped(regrets: Regrets) -> tuple[Ints, Mask]:
    """For each order one live member of its group, and whether that group is multipart.

    Parts at one price do not wait for each other, so they form no single row. Such a group stays apart.
    """
    book, links = regrets.program.book, regrets.program.book.links
    better, worse = book.order[links.better], book.order[links.worse]
    better, worse = better[book.high_mw[worse] > 0], worse[book.high_mw[worse] > 0]
    group = connected(np.arange(book.orders), better, worse)
    forks = (np.bincount(better, minlength=book.orders) > 1) | (np.bincount(worse, minlength=book.orders) > 1)
    in_parts = marked(np.concatenate([better, worse]), book.orders) & ~marked(group[forks], book.orders)[group]
    return np.where(in_parts, group, regrets.leader), in_parts
