"""A link binds the bids at both of its ends, so nobody may make one to a bid that is not theirs."""

from collections.abc import Callable

from engine.access.people import Forbidden
from engine.desk.books import located
from engine.model.bid_table import BidTable, Mask
from engine.model.market import Market
from engine.model.orders import GROUP_FIELDS
from engine.model.quarters import QUARTER, hour_of, quarter_span


def check_keeps_to_own(market: Market, bids: BidTable, own: Callable[[BidTable], Mask]) -> None:
    """Refuse bids that would replace another party's bid, depend on one, or join its group or technical link."""
    named = {
        "id": bids.id.tolist(),
        "parent": bids.parent[bids.has("parent")].tolist(),
        "conditions": [link.bid for links in bids.conditions[bids.has("conditions")] for link in links],
    }
    for field, ids in named.items():
        for _, book, rows in located(market, ids):
            if len(others := book.id[rows][~own(book.take(rows))]):
                raise Forbidden(f"The id {others[0]} belongs to someone else's bid. Use one of your own.", field)
    for product, start, new in bids.books():
        period = quarter_span(hour_of(start), 4) if product == "rr" else quarter_span(start)
        for field in (*GROUP_FIELDS, "technical_link"):
            if not (names := set(getattr(new, field).tolist()) - {None}):
                continue
            reach = quarter_span(start - QUARTER, 3) if field == "technical_link" else period
            for quarter in market.quarters_in(reach):
                book = quarter.book(product)
                fellows = book.take(book.among(field, names))
                if len(taken := getattr(fellows, field)[~own(fellows)]):
                    raise Forbidden(f"Someone else's bids use the name {taken[0]}. Choose another.", field)
