"""A zone within a budget, as pools: sets of nodes with one price, between which no line can be a bottleneck."""

from dataclasses import dataclass
from math import inf
from operator import itemgetter

import numpy as np

from engine.clearing.arrays import Floats
from engine.clearing.price_rules import price_ranking
from engine.clearing.zonal.items import Item, Move
from engine.clearing.zonal.tables import SAME

Prices = tuple[float, float]
Offer = tuple[Item, list[Move]]
"""An item and those of its moves that are still open."""


@dataclass(frozen=True, eq=False)
class Pool:
    nodes: list[int]
    offers: list[Offer]
    prices: Prices
    budget: float
    shift_mw: int
    """No part of the zone changes its supply by more."""


def open_moves(offers: list[Offer], budget: float, prices: Prices) -> list[Offer]:
    allowed, (lowest, highest) = budget + SAME, prices
    return [
        (
            item,
            [each for each in moves if each.cheapest <= allowed and each.floor <= highest and each.ceiling >= lowest],
        )
        for item, moves in offers
    ]


def pools_of(pools: list[Pool], room: Floats, budget: float) -> list[Pool]:
    """`pools` are a zone's single nodes, and `room` the MW that each can send to each other."""
    dearer = np.eye(len(pools))
    members = [[place] for place in range(len(pools))]
    singles = pools
    for _ in range(2):  # narrower prices leave less that can shift
        shift_mw = _largest_shift([offer for pool in pools for offer in pool.offers], budget)
        if len(pools) == 1:
            break
        dearer = price_ranking(room, shift_mw, dearer)
        label = (dearer * dearer.T).argmax(axis=1).tolist()
        lowest, highest = np.empty((2, len(singles)))
        merged: dict[int, list[int]] = {}
        for index, places in enumerate(members):
            merged.setdefault(label[places[0]], []).append(index)
            lowest[places], highest[places] = pools[index].prices
        lowest = np.where(dearer, lowest, -inf).max(axis=1)
        highest = np.where(dearer.T, highest, inf).min(axis=1)
        pools = [
            _merged([pools[index] for index in parts], (lowest.item(place), highest.item(place)))
            for place, parts in merged.items()
        ]
        members = [[place for index in parts for place in members[index]] for parts in merged.values()]
    return [Pool(pool.nodes, pool.offers, pool.prices, budget, shift_mw) for pool in pools]


def _merged(parts: list[Pool], prices: Prices) -> Pool:
    offers, budget = [offer for part in parts for offer in part.offers], parts[0].budget
    if len(parts) > 1:
        prices = max(prices[0], _price_bound(offers, budget, 1)), min(prices[1], -_price_bound(offers, budget, -1))
    if len(parts) > 1 or prices != parts[0].prices:
        offers = open_moves(offers, budget, prices)
    return Pool([node for part in parts for node in part.nodes], offers, prices, budget, 0)


def _price_bound(offers: list[Offer], budget: float, side: int) -> float:
    """The lowest price (`side` 1), or minus the highest, before rejecting the bids that lose passes the budget."""
    steps = []
    for _, moves in offers:
        if not moves:
            return inf
        best = min(moves, key=itemgetter(4))
        if (bound := best.floor if side > 0 else -best.ceiling) > -inf:
            others = (move.cheapest for move in moves if (move.floor if side > 0 else -move.ceiling) < bound)
            steps.append((bound, min(others, default=inf)))
    for bound, regret in sorted(steps, reverse=True):
        if (budget := budget - regret) < -SAME:
            return bound
    return -inf


def _largest_shift(offers: list[Offer], budget: float) -> int:
    """The most MW that some items can add and others take away at once, within the budget."""
    rising, falling = [], []
    for _, moves in offers:
        up_rate = down_rate = inf
        up_mw = down_mw = 0
        for least, most, regret, per_mw, _, _, _, _ in moves:
            if least > 0:
                up_rate, up_mw = (
                    min(up_rate, regret / least, (regret + per_mw * (most - least)) / most),
                    max(up_mw, most),
                )
            elif least < 0:
                rates = -regret / least, -(regret + per_mw * (most - least)) / most
                down_rate, down_mw = min(down_rate, *rates), max(down_mw, -least)
        if up_mw:
            rising.append((up_rate, up_mw))
        if down_mw:
            falling.append((down_rate, down_mw))
    rising.sort(reverse=True)
    falling.sort(reverse=True)
    shift_mw = up_mw = down_mw = 0
    while (up_mw or rising) and (down_mw or falling):
        up_rate, up_mw = (up_rate, up_mw) if up_mw else rising.pop()
        down_rate, down_mw = (down_rate, down_mw) if down_mw else falling.pop()
        mw, rate = min(up_mw, down_mw), up_rate + down_rate
        if mw * rate > budget + SAME:
            return shift_mw + int((budget + SAME) / rate)
        shift_mw, up_mw, down_mw, budget = shift_mw + mw, up_mw - mw, down_mw - mw, budget - mw * rate
    return shift_mw
