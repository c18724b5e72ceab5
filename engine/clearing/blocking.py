"""Which offers the links of rule M3 hold back in a result."""

from typing import NamedTuple

import numpy as np

from engine.clearing.arrays import NOISE, Floats, Mask, marked, sums
from engine.clearing.book import Book
from engine.clearing.network import Network


class Blocked(NamedTuple):
    """For each offer, whether this kind of link stops it from taking more, all else unchanged."""

    exclusive_group: Mask
    multipart_group: Mask
    parent: Mask
    local_only: Mask


def blocked_offers(book: Book, network: Network, offer_mw: Floats) -> Blocked:
    links, count, accepted = book.links, len(offer_mw), offer_mw > NOISE
    member, group = links.exclusive.offer, links.exclusive.group
    taken = marked(group[accepted[member]], links.exclusive.count)
    not_full = (offer_mw < book.full_mw - NOISE) | ~accepted
    return Blocked(
        exclusive_group=marked(member[taken[group] & ~accepted[member]], count),
        multipart_group=marked(links.worse[not_full[links.better]], count),
        parent=marked(np.concatenate([links.child[~accepted[links.parent]], links.orphan]), count),
        local_only=_at_local_cap(book, network, offer_mw),
    )


def _at_local_cap(book: Book, network: Network, offer_mw: Floats) -> Mask:
    offers, offer = book.offers, book.leg_offer
    if not offers.local_only.any():
        return offers.local_only
    upward = (offers.sign > 0) == offers.is_bid
    owner = 2 * (book.leg_node // network.areas * network.areas + network.node_tso[book.leg_node]) + upward[offer]
    room_mw = sums(owner, (offer_mw * (1.0 * ~offers.is_bid - offers.local_only))[offer], 2 * network.nodes)
    capped = room_mw[owner] < (1 - NOISE if book.whole else NOISE)
    return marked(offer[capped], len(offer_mw)) & offers.local_only


def could_take_more(book: Book, network: Network, order_mw: Floats) -> Mask:
    """The orders that could take one more MW, all else unchanged (rule M7)."""
    offers, offer_mw = book.offers, book.offer_mw(order_mw)
    starts_large = offers.has_minimum | (book.share < 1)
    held = np.logical_or.reduce(blocked_offers(book, network, offer_mw)) | (starts_large & (offer_mw <= NOISE))
    return (order_mw < book.high_mw - NOISE) & ~marked(book.order[held], book.orders)
