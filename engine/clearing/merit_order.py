"""A result that needs no solver, for when even the areas alone cannot be solved (rule T9)."""

import numpy as np

from engine.clearing.arrays import Floats, marked
from engine.clearing.book import Book
from engine.clearing.network import Network


def plain_merit_order(book: Book, network: Network) -> tuple[Floats, Floats]:
    """Each order's volume and each node's price when inelastic demands take their own area's bids, best first.

    Only bids that depend on no other and last as long as the demand are used, and only one direction in an area, so
    that the last bid taken is a price that keeps rules M4 and M5.
    """
    offers, links = book.offers, book.links
    dependent = np.concatenate([links.worse, links.child, links.linked.offer])
    usable = offers.is_bid & ~marked(dependent, len(book.order)) & (book.high_mw[book.order] > 0)
    group = np.full(len(book.order), -1)
    group[links.exclusive.offer] = links.exclusive.group
    area = offers.node % max(network.areas, 1)
    volume, last = np.zeros(book.orders), np.full(network.nodes, np.nan)
    direction: dict[int, float] = {}
    for demand in sorted(np.flatnonzero(offers.inelastic).tolist(), key=lambda demand: -offers.mw[demand]):
        sign, node, quarters = -offers.sign[demand], offers.node[demand], offers.quarters[demand]
        if direction.setdefault(area.item(demand), sign) != sign:
            continue
        fitting = np.flatnonzero(usable & (offers.sign == sign) & (offers.node == node) & (offers.quarters == quarters))
        for bid in fitting[np.argsort(sign * offers.price[fitting], kind="stable")].tolist():
            mw = np.floor(min(book.full_mw[bid], book.full_mw[demand] - volume[book.order[demand]]))
            if usable[bid] and mw >= offers.min_mw[bid]:
                volume[book.order[[bid, demand]]] += mw
                usable[bid if group[bid] < 0 else group == group[bid]] = False
                nodes = node + network.areas * np.arange(quarters)
                last[nodes] = sign * np.fmax(sign * last[nodes], sign * offers.price[bid])
    return volume, last
