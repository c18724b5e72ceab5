"""What auctions decided, as Activation 6.2 and MeritOrderList 7.3 documents."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from engine.formats.entsoe import codes
from engine.formats.entsoe.writing import (
    ID_LENGTH,
    PARTY_LENGTH,
    UNNAMED,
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
    reason,
    single_point,
    stamp,
)
from engine.model.auction import Auction
from engine.model.bid_table import BidTable, Floats, Mask
from engine.model.gates import PRODUCT_OF, Product, period_start
from engine.model.market import Market
from engine.model.orders import Bid
from engine.model.problems import CaseError, Problem
from engine.model.quarters import MINUTE, Span, floor_to, hour_of, quarter_span

FOR_BALANCING = "B49"
_LENGTHS = {"id": ID_LENGTH, "unit": ID_LENGTH, "bsp": PARTY_LENGTH}


def _check_names(bids: Iterable[Bid]) -> None:
    problems = [
        Problem(fault, row=f"bid {bid.id}", field=field)
        for bid in bids
        for field, length in _LENGTHS.items()
        if (text := getattr(bid, field)) and (fault := misfit(text, length))
    ]
    if problems:
        raise CaseError(problems)


def _name(auction: Auction) -> str:
    tender = auction.tender
    return f"{tender.process}-{stamp(tender.at if tender.process == 'mfrr-direct' else tender.start)}"


def _ordered_period(auction: Auction, bid: Bid) -> Span:
    start, end = auction.tender.period(bid.start, bid.quarters)
    return Span(floor_to(start, MINUTE), end)


def _order(auction: Auction, bid: Bid, mw: float, domains: Domains, receiver: str) -> Xml:
    return branch(
        "TimeSeries",
        leaf("mRID", bid.id),
        party("resourceProvider_MarketParticipant.mRID", bid.bsp or receiver),
        leaf("businessType", codes.RESERVE_CODES[bid.product]),
        coded("acquiring_Domain.mRID", domains.region(bid.area)),
        coded("connecting_Domain.mRID", domains[bid.area]),
        leaf("measurement_Unit.name", codes.MEGAWATT),
        leaf("flowDirection.direction", codes.DIRECTION_CODES[bid.direction]),
        leaf("marketObjectStatus.status", codes.ORDERED),
        coded("registeredResource.mRID", bid.unit),
        single_point(_ordered_period(auction, bid), amount("quantity", round(mw, 3))),
        reason(FOR_BALANCING),
    )


def activation_documents(
    market: Market, span: Span | None, envelope: Envelope, bsp: str | None = None
) -> Iterator[tuple[str, bytes]]:
    """An order for each RR and mFRR auction that accepted a bid; with `bsp`, a bid of that provider."""
    domains = Domains(market.areas.values())
    for auction in market.auctions(span):
        tender, volumes = auction.tender, auction.outcome.accepted_mw
        every = ((tender.bids.row(row), volumes.item(row)) for row in np.flatnonzero(volumes).tolist())
        accepted = [(bid, mw) for bid, mw in every if bsp in (None, bid.bsp)]
        if not accepted:
            continue
        bids = [bid for bid, _ in accepted]
        _check_names(bids)
        providers = {bid.bsp for bid in bids}
        receiver = (providers.pop() if len(providers) == 1 else None) or UNNAMED
        whole = covering([quarter_span(tender.start, tender.quarters), *(_ordered_period(auction, b) for b in bids)])
        written = document(
            "Activation",
            heading(
                "A40" if tender.process == "mfrr-direct" else "A39",
                codes.PROCESS_CODES[PRODUCT_OF[tender.process]],
                envelope.parties(codes.SYSTEM_OPERATOR, codes.PROVIDER, receiver=receiver),
                envelope.created,
            ),
            interval("activation_Time_Period.timeInterval", whole),
            coded("domain.mRID", domains.common(bid.area for bid in bids)),
            leaf(
                "order_MarketDocument.mRID", f"{_name(auction)}-{market.quarter(tender.start).auctions.index(auction)}"
            ),
            leaf("order_MarketDocument.revisionNumber", 1),
            series=(_order(auction, bid, mw, domains, envelope.receiver or UNNAMED) for bid, mw in accepted),
        )
        yield f"activation-{_name(auction)}", written


class MeritOrder(NamedTuple):
    name: str
    product: Product
    bids: BidTable
    offered: Mask
    accepted_mw: Floats | None
    """None until the auction has run, and for aFRR, where it changes with every cycle."""


def _merit_orders(market: Market, span: Span | None) -> Iterator[MeritOrder]:
    cleared = set()
    for auction in market.auctions(span):
        tender, product = auction.tender, PRODUCT_OF[auction.tender.process]
        cleared.add((product, tender.start))
        yield MeritOrder(_name(auction), product, tender.bids, tender.offered, auction.outcome.accepted_mw)
    waiting: dict[tuple[Product, str], list[BidTable]] = {}
    for quarter in market.quarters_in(span and Span(hour_of(span.start), span.end)):
        for product, book in quarter.bids.items():
            start = period_start(product, quarter.start)
            if (product, start) not in cleared and (
                span is None or product == "rr" or span.overlaps(quarter_span(start))
            ):
                waiting.setdefault((product, stamp(start)), []).append(book)
    for (product, label), books in waiting.items():
        bids = BidTable.concat(books)
        yield MeritOrder(f"{product}-{label}", product, bids, bids.available, None)


def _ranked(bids: Sequence[Bid]) -> Iterator[tuple[int, int]]:
    """Each bid's rank within its direction, and its row: the cheapest upward and the dearest downward come first."""
    for direction in codes.DIRECTION_CODES:
        keys = sorted((bid.sign * bid.price, bid.id, row) for row, bid in enumerate(bids) if bid.direction == direction)
        yield from enumerate((row for *_, row in keys), start=1)


def _entry(listed: MeritOrder, bid: Bid, rank: int, row: int, domains: Domains) -> Xml:
    accepted_mw = None if listed.accepted_mw is None else round(listed.accepted_mw.item(row), 3)
    return branch(
        "TimeSeries",
        leaf("marketAgreement.mRID", bid.id),
        leaf("priority", rank),
        party("resourceProvider_MarketParticipant.mRID", bid.bsp),
        coded("registeredResource.mRID", bid.unit),
        coded("acquiring_Domain.mRID", domains.region(bid.area)),
        coded("connecting_Domain.mRID", domains[bid.area]),
        leaf("auction.mRID", codes.AUCTION_NAMES[bid.product]),
        leaf("businessType", codes.OFFER),
        interval("bid_Period.timeInterval", bid.span),
        leaf("quantity_Measurement_Unit.name", codes.MEGAWATT),
        leaf("currency_Unit.name", codes.EURO),
        leaf("energyPrice_Measurement_Unit.name", codes.MEGAWATT_HOUR),
        leaf("direction", codes.DIRECTION_CODES[bid.direction]),
        amount("minimumActivation_Quantity.quantity", bid.min_mw or None),
        leaf("marketObjectStatus.status", codes.AVAILABLE if listed.offered[row] else codes.UNAVAILABLE),
        single_point(
            bid.span,
            amount("quantity.quantity", bid.mw),
            amount("energy_Price.amount", bid.price),
            amount("activated_Quantity.quantity", accepted_mw),
        ),
    )


def merit_order_documents(market: Market, span: Span | None, envelope: Envelope) -> Iterator[tuple[str, bytes]]:
    """A final list for each auction that has run, and a plain one for each other book of bids."""
    domains = Domains(market.areas.values())
    for listed in _merit_orders(market, span):
        if not (bids := list(listed.bids)):
            continue
        _check_names(bids)
        written = document(
            "MeritOrderList",
            heading(
                "A43" if listed.accepted_mw is None else "A66",
                codes.PROCESS_CODES[listed.product],
                envelope.parties(codes.MERIT_ORDER_KEEPER, codes.SYSTEM_OPERATOR),
                envelope.created,
            ),
            interval("period.timeInterval", covering(bid.span for bid in bids)),
            coded("domain.mRID", domains.common(bid.area for bid in bids)),
            series=(_entry(listed, bids[row], rank, row, domains) for rank, row in _ranked(bids)),
        )
        yield f"merit-order-{listed.name}", written
