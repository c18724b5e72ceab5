"""Bids and needs as ReserveBid documents of version 7.4."""

from collections.abc import Iterator, Sequence

from engine.formats.entsoe import codes
from engine.formats.entsoe.writing import (
    ID_LENGTH,
    OWN_NAME,
    PARTY_LENGTH,
    Domains,
    Envelope,
    Xml,
    amount,
    branch,
    coded,
    covering,
    document,
    heading,
    interval,
    leaf,
    misfit,
    party,
    single_point,
)
from engine.model.gates import Product
from engine.model.orders import CONDITION_RULES, GROUP_FIELDS, Bid, Demand
from engine.model.problems import CaseError, Problem
from engine.model.zones import PLATFORM_REGION

SERIES_IN_DOCUMENT = 100_000
"""Keeps each document below the size of file that can be loaded again."""

_LENGTHS = dict.fromkeys(("id", *GROUP_FIELDS, "technical_link", "unit"), ID_LENGTH) | {"bsp": PARTY_LENGTH}


def inexpressible(bid: Bid) -> Iterator[tuple[str, str]]:
    """The fields of a bid that the document cannot carry, each with the reason."""
    for field, length in _LENGTHS.items():
        if (text := getattr(bid, field)) and (fault := misfit(text, length)):
            yield field, fault
    for link in bid.conditions:
        if fault := misfit(link.bid, ID_LENGTH):
            yield "conditions", fault
    if bid.parent:
        yield "parent", "a ReserveBid document has no parent-child link; use a multipart group, or save as JSON"
    if bid.local_only:
        yield "local_only", "a ReserveBid document cannot mark a bid as local only; save it as JSON"
    if bid.product == "rr" and bid.technical_link:
        yield "technical_link", "in an RR document that element means a linked group; leave the link out"


def is_plain_need(demand: Demand) -> bool:
    """Whether a series of business type B75 says all that there is to say of a demand."""
    extras = (demand.at, demand.alternative_mw, demand.alternative_price, demand.avoided_price)
    fits = not misfit(demand.id, ID_LENGTH)
    return fits and demand.mw != 0 and not demand.tolerance_mw and all(extra is None for extra in extras)


def _status(code: str) -> Xml:
    return branch("status", leaf("value", code))


def _availability(bid: Bid) -> str:
    if not bid.available:
        return codes.UNAVAILABLE
    if not bid.conditions:
        return codes.AVAILABLE
    return codes.OFF_UNLESS if CONDITION_RULES[bid.conditions[0].code].turns_on else codes.ON_UNLESS


def _opening(order: Bid | Demand, business_type: str, acquiring: str, connecting: str, bsp: str | None) -> Xml:
    return [
        *leaf("mRID", order.id),
        *leaf("auction.mRID", codes.AUCTION_NAMES[order.product]),
        *leaf("businessType", business_type),
        *coded("acquiring_Domain.mRID", acquiring),
        *coded("connecting_Domain.mRID", connecting),
        *party("provider_MarketParticipant.mRID", bsp),
        *leaf("quantity_Measurement_Unit.name", codes.MEGAWATT),
        *leaf("currency_Unit.name", codes.EURO),
    ]


def _offer(bid: Bid, domains: Domains) -> Xml:
    divisible, in_rr = bid.min_mw < bid.mw, bid.product == "rr"
    plain = bid.product != "mfrr" and bid.activation == "direct"
    return branch(
        "Bid_TimeSeries",
        _opening(bid, codes.OFFER, domains.region(bid.area), domains[bid.area], bid.bsp),
        leaf("divisible", codes.YES if divisible else codes.NO),
        leaf("linkedBidsIdentification", bid.linked_group if in_rr else bid.technical_link),
        leaf("multipartBidIdentification", bid.multipart_group),
        leaf("exclusiveBidsIdentification", bid.exclusive_group),
        _status(_availability(bid)),
        coded("registeredResource.mRID", bid.unit),
        leaf("flowDirection.direction", codes.DIRECTION_CODES[bid.direction]),
        leaf("energyPrice_Measurement_Unit.name", codes.MEGAWATT_HOUR),
        leaf(
            "standard_MarketProduct.marketProductType",
            codes.STANDARD_PRODUCT if plain else codes.ACTIVATION_CODES[bid.activation],
        ),
        leaf("inclusiveBidsIdentification", None if in_rr else bid.linked_group),
        single_point(
            bid.span,
            amount("quantity.quantity", bid.mw),
            amount("minimum_Quantity.quantity", bid.min_mw if divisible else None),
            amount("energy_Price.amount", bid.price),
        ),
        *(branch("Linked_BidTimeSeries", leaf("mRID", link.bid), _status(link.code)) for link in bid.conditions),
    )


def _need(demand: Demand, domains: Domains) -> Xml:
    return branch(
        "Bid_TimeSeries",
        _opening(demand, codes.NEED, domains[demand.area], PLATFORM_REGION, None),
        leaf("divisible", codes.YES),
        leaf("flowDirection.direction", codes.DIRECTION_CODES["up" if demand.mw > 0 else "down"]),
        leaf("energyPrice_Measurement_Unit.name", codes.MEGAWATT_HOUR),
        single_point(
            demand.span, amount("quantity.quantity", abs(demand.mw)), amount("energy_Price.amount", demand.price)
        ),
    )


def _document(product: Product, orders: Sequence[Bid | Demand], domains: Domains, envelope: Envelope) -> bytes:
    providers = {order.bsp if isinstance(order, Bid) else None for order in orders}
    # A sender in the provider's role is read as the provider of every bid that names none.
    if len(providers) == 1 and (provider := providers.pop()):
        parties = envelope.parties(codes.PROVIDER, codes.RESERVE_ALLOCATOR, sender=provider)
        subject = party("subject_MarketParticipant.mRID", provider)
        subject += leaf("subject_MarketParticipant.marketRole.type", codes.PROVIDER)
    else:
        parties, subject = envelope.parties(codes.SYSTEM_OPERATOR, codes.MERIT_ORDER_KEEPER, sender=OWN_NAME), []
    return document(
        "ReserveBid",
        heading("A37", codes.PROCESS_CODES[product], parties, envelope.created),
        interval("reserveBid_Period.timeInterval", covering(order.span for order in orders)),
        coded("domain.mRID", domains.common(order.area for order in orders)),
        subject,
        series=(_offer(order, domains) if isinstance(order, Bid) else _need(order, domains) for order in orders),
    )


def bid_documents(
    bids: Sequence[Bid], needs: Sequence[Demand], domains: Domains, envelope: Envelope
) -> Iterator[tuple[str, bytes]]:
    """A document for each product, since the product is in the header."""
    problems = [Problem(why, row=f"bid {bid.id}", field=field) for bid in bids for field, why in inexpressible(bid)]
    if problems:
        raise CaseError(problems)
    every: list[Bid | Demand] = [*bids, *needs]
    for product in codes.PROCESS_CODES:
        orders = [order for order in every if order.product == product]
        for first in range(0, len(orders), SERIES_IN_DOCUMENT):
            part = orders[first : first + SERIES_IN_DOCUMENT]
            yield f"bids-{product}", _document(product, part, domains, envelope)
