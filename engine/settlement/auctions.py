"""Settling an RR or mFRR auction (rules S1 to S3)."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from engine.model.auction import Auction, Tender
from engine.model.bid_table import Floats, Mask
from engine.model.gates import direct_period, gates
from engine.model.market import Market
from engine.model.quarters import HOUR, QUARTER
from engine.settlement.exchanges import (
    Exchanges,
    Side,
    congestion_lines,
    end_price,
    ends,
    energy_lines,
    requester_lines,
)
from engine.settlement.lines import Heading, Lines, Parties, Source, area_rows
from engine.settlement.money import Whole, amount_cents, cents, times, watts

_TICK = timedelta(microseconds=1)
_QUARTER_HOURS = Fraction(1, 4)
_QUARTER_S = 900


class Delivery(NamedTuple):
    """The part of an auction's energy that falls in one quarter hour."""

    heading: Heading
    hours: Fraction
    price: Floats
    """Of each area."""
    flow_mw: Floats
    delivers: Mask
    """Which of the accepted bids deliver in it."""


class Accepted(NamedTuple):
    """An auction's accepted bids, in order of id."""

    row: Whole
    area: Whole
    signed_mw: Floats


def accepted_bids(auction: Auction) -> Accepted:
    bids, mw = auction.tender.bids, auction.outcome.accepted_mw
    rows = np.flatnonzero(mw)
    ids = bids.id[rows].tolist()
    rows = rows[sorted(range(len(ids)), key=ids.__getitem__)]
    return Accepted(rows, area_rows(auction.tender.grid, bids.area[rows]), mw[rows] * bids.sign[rows])


def direction_of(tender: Tender) -> int:
    """1 for an upward direct auction, and −1 for a downward one."""
    return -1 if any(demand.mw < 0 for demand in tender.demands) else 1


def _prices_for(tender: Tender, other: Auction) -> Floats:
    """Another auction's prices, in the order of this one's areas."""
    if other.tender.grid.areas == tender.grid.areas:
        return np.asarray(other.outcome.price[0])
    known = dict(zip(other.tender.grid.area_index, other.outcome.price[0].tolist(), strict=True))
    return np.array([known.get(area.id, np.nan) for area in tender.grid.areas])


def direct_price(market: Market, tender: Tender, start: datetime) -> Floats:
    """The most extreme of the scheduled price at `start` and the direct prices of the bid's quarter hour (rule S1)."""
    sign = direction_of(tender)
    auctions = [
        auction
        for auction in market.quarter(tender.start).auctions
        if auction.tender.process == "mfrr-direct" and direction_of(auction.tender) == sign
    ]
    if scheduled := market.quarter(start).auction("mfrr-scheduled"):
        auctions.append(scheduled)
    most_extreme = np.fmax if sign > 0 else np.fmin
    return np.asarray(most_extreme.reduce([_prices_for(tender, auction) for auction in auctions]))


def deliveries(market: Market, auction: Auction, accepted: Accepted) -> Iterator[Delivery]:
    """What an auction's accepted bids deliver in each quarter hour that their activation reaches."""
    tender, outcome = auction.tender, auction.outcome
    source = Source(tender.process, tender.start, tender.at)
    if tender.process == "mfrr-direct":
        period, everyone = direct_period(tender.at), np.ones(len(accepted.row), np.bool_)
        # At T+5 the window for direct demands closes and the next scheduled auction runs: both prices are then known.
        provisional = market.now < gates("mfrr", tender.start + QUARTER).auction
        for start in period.quarters():
            hours = Fraction((start + QUARTER - max(start, period.start)) // _TICK, HOUR // _TICK)
            price = direct_price(market, tender, start)
            yield Delivery(Heading(source, start, provisional), hours, price, outcome.flow_mw[0], everyone)
        return
    first, length = tender.bids.start[accepted.row], tender.bids.quarters[accepted.row] * _QUARTER_S
    for start, price, flow_mw in zip(tender.starts, outcome.price, outcome.flow_mw, strict=True):
        since = int(start.timestamp()) - first
        yield Delivery(Heading(source, start), _QUARTER_HOURS, price, flow_mw, (since >= 0) & (since < length))


def requesters_of(auction: Auction) -> list[str]:
    """The TSOs whose desired flows changed the auction. An area that asks stands for its TSO."""
    if not auction.outcome.steered:
        return []
    areas = auction.tender.grid.areas
    tso_of = {area.id: area.tso_id for area in areas} | {area.tso_id: area.tso_id for area in areas}
    return sorted({tso_of.get(flow.requested_by, flow.requested_by) for flow in auction.tender.desired_flows})


def beyond_price(auction: Auction, accepted: Accepted, parts: list[Delivery]) -> Mask:
    """Which bids would lose money at their area's price. Blocks and linked groups count as a whole, as in rule M4."""
    bids, power = auction.tender.bids, watts(accepted.signed_mw).astype(object)
    gain, unpriced = np.zeros(len(power), object), np.zeros(len(power), np.bool_)
    for part in parts:
        price = part.price[accepted.area]
        unpriced |= part.delivers & np.isnan(price)
        gain += power * (cents(price) - cents(bids.price[accepted.row])) * (part.delivers & ~np.isnan(price))
    groups = bids.linked_group[accepted.row]
    for group in set(groups.tolist()) - {None}:
        gain[groups == group] = gain[groups == group].sum()
    beyond: Mask = (gain < 0) | unpriced
    return beyond


def provider_lines(
    auction: Auction, parties: Parties, accepted: Accepted, part: Delivery, as_bid: Mask
) -> tuple[Lines, Whole]:
    """Providers get their area's price (S1), or their own (S3). Also gives what that comes to beyond the area's."""
    bids = auction.tender.bids
    row, area, mw = accepted.row[part.delivers], accepted.area[part.delivers], accepted.signed_mw[part.delivers]
    power, area_price = watts(mw), part.price[area]
    price = np.where(as_bid[part.delivers] | np.isnan(area_price), bids.price[row], area_price)
    paid, at_area_price = (amount_cents(times(power, cents(each)), part.hours) for each in (price, area_price))
    who = bids.id[row], parties.area[area], parties.tso[area], bids.bsp[row]
    mwh = mw * part.hours.numerator / part.hours.denominator
    return Lines("energy", part.heading, *who, mwh, price, paid), paid - at_area_price


def top_up_lines(energy: Lines, top_up: Whole, requesters: list[str]) -> Iterator[Lines]:
    """The requesters pay the top-up to the bid's TSO (rule S3)."""
    rows = np.flatnonzero(top_up)
    bid, tso, none = energy.item[rows], energy.tso[rows], np.full(len(rows), np.nan)
    payers = np.full(len(rows), ", ".join(requesters), object)
    yield Lines("top-up", energy.heading, bid, energy.area[rows], tso, payers, none, none, top_up[rows])
    yield from requester_lines("desired-flow top-up", energy.heading, requesters, bid, top_up[rows], tso)


def exchanges_of(tender: Tender, part: Delivery) -> Exchanges:
    border = np.flatnonzero(part.flow_mw)
    exporter, importer = ends(tender.grid, border, part.flow_mw[border] > 0)
    sent_mw = np.abs(part.flow_mw[border])

    def side(own: Whole, other: Whole, mw: Floats) -> Side:
        price = end_price(part.price[own], part.price[other])
        return Side(own, mw * float(part.hours), price, amount_cents(times(watts(mw), cents(price)), part.hours))

    received_mw = sent_mw * (1 - tender.losses[border])
    return Exchanges(border, side(exporter, importer, sent_mw), side(importer, exporter, received_mw))


def auction_lines(market: Market, auction: Auction) -> Iterator[Lines]:
    parties, accepted = Parties.of(auction.tender.grid), accepted_bids(auction)
    parts, requesters = list(deliveries(market, auction, accepted)), requesters_of(auction)
    as_bid = beyond_price(auction, accepted, parts) if requesters else np.zeros(len(accepted.row), np.bool_)
    for part in parts:
        energy, top_up = provider_lines(auction, parties, accepted, part, as_bid)
        exchanges = exchanges_of(auction.tender, part)
        yield energy
        yield from energy_lines(part.heading, parties, exchanges)
        yield from congestion_lines(part.heading, parties, exchanges, requesters)
        if requesters:
            yield from top_up_lines(energy, top_up, requesters)
