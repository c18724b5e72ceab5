"""A bid's limits, marks, groups and links, in words."""

from collections.abc import Iterator

import numpy as np

from console.kit import Child, Record, badge, h, text
from engine.listings.orders import condition_words
from engine.model.bid_table import BidTable, Objects
from engine.model.market import Market
from engine.model.orders import Condition

LINKS = {
    "exclusive_group": ("Exclusive group", "exclusive", "At most one bid of the group is taken."),
    "multipart_group": ("Multipart group", "multipart", "The parts are taken in order of price."),
    "linked_group": ("Linked group", "linked", "The bids of the group are taken together."),
    "parent": ("Parent bid", "child", "It is taken only if its parent is."),
    "technical_link": ("Technical link", "technical link", "It is off after a direct activation of its link."),
}
"""By field: its label, its word in the list, and what it means."""


def searchable_terms(book: BidTable) -> Objects:
    """What the search finds and the column sorts by. Most bids of a large book have none."""
    terms = np.full(len(book), "", object)
    terms[book.min_mw > 1] = "at least"
    terms[(book.min_mw > 1) & (book.min_mw == book.mw)] = "indivisible"
    marked = book.activation != "direct"
    terms[marked] += " " + book.activation[marked]
    terms[book.local_only] += " local-only"
    for field, (_, word, _) in LINKS.items():
        linked = book.has(field)
        terms[linked] += f" {word} " + getattr(book, field)[linked]
    for row in np.flatnonzero(book.has("conditions")).tolist():
        terms[row] += "".join(f" {condition_words(one.code, one.bid)} {one.code}" for one in book.conditions[row])
    return terms


def _condition(market: Market, condition: Condition) -> tuple[str, str]:
    known = market.bid_index.get(condition.bid)
    linked = market.time_text(known[1]) if known else condition.bid
    return condition_words(condition.code, linked), f"{condition.code}, on bid {condition.bid}"


def _terms(market: Market, bid: Record) -> Iterator[tuple[str, str | None]]:
    if bid["min_mw"] > 1 and bid["min_mw"] == bid["mw"]:
        yield "indivisible", "It is taken whole or not at all."
    elif bid["min_mw"] > 1:
        yield f"at least {text.mw(bid['min_mw'])}", "Less than this cannot be taken."
    if bid["lowered_from"]:
        yield f"lowered from {text.mw(bid['lowered_from'])}", bid["ground"]
    if bid["activation"] != "direct":
        yield bid["activation"], "It is offered for this type of activation alone."
    if bid["local_only"]:
        yield "local-only", bid["ground"] or "It serves only its own TSO's demand."
    for field, (label, word, meaning) in LINKS.items():
        if bid[field]:
            yield word, f"{label} {bid[field]}. {meaning}"
    yield from (_condition(market, one) for one in bid["conditions"])


def terms_cell(market: Market, bid: Record) -> Child:
    return h("span.terms", (badge(words, tip=tip) for words, tip in _terms(market, bid)))
