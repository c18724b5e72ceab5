"""What elastic demand, counter-activations and a maximum bid size do to the results (mFRR Art. 13(1) and (4))."""

from dataclasses import replace
from functools import partial

import numpy as np

from engine.model.auction import Auction, Tender
from engine.model.bid_table import BidTable
from engine.model.orders import GROUP_FIELDS
from engine.reports.period import Period
from engine.reports.reruns import comparison_tables, comparisons, differences, total_change
from engine.reports.table import Findings

_NOISE_MW = 1e-6


def _not_direct(period: Period) -> list[Auction]:
    return [auction for auction in period.auctions if auction.tender.process != "mfrr-direct"]


def without_elastic_demand(tender: Tender) -> Tender:
    return replace(tender, demands=tuple(demand for demand in tender.demands if demand.price is None))


def with_inelastic_demand(tender: Tender) -> Tender:
    return replace(tender, demands=tuple(demand.model_copy(update={"price": None}) for demand in tender.demands))


def elastic_demand_effect(period: Period) -> Findings:
    """Art. 13(1)(b)(ii): the price without the elastic demands, and with the same demands at any price."""
    auctions = [one for one in period.auctions if any(demand.price is not None for demand in one.tender.demands)]
    frame = comparisons(period, auctions, {"left out": without_elastic_demand, "inelastic": with_inelastic_demand})
    if frame.empty:
        return Findings({}, [])
    means = differences(frame, ["rerun"]).set_index("rerun")
    figures = {
        "auctions": len(auctions),
        "left_out_change_of_price": means["change_of_price"]["left out"].item(),
        "inelastic_change_of_price": means["change_of_price"]["inelastic"].item(),
    }
    # With other demands, the surplus of the two results does not measure the same thing.
    tables = comparison_tables(frame)
    return Findings(figures, [replace(one, frame=one.frame.filter(regex="^(?!.*surplus)")) for one in tables])


def counter_activated_mw(auction: Auction) -> list[float]:
    """For each quarter hour, the downward bids beyond the negative demand that was met (rule M6)."""
    tender, outcome, bids = auction.tender, auction.outcome, auction.tender.bids
    beyond = []
    for start in tender.starts:
        down_mw = outcome.accepted_mw[(bids.sign < 0) & bids.cover(start)].sum()
        met = zip(tender.demands, outcome.met_mw, strict=True)
        long_mw = sum(min(-mw, -demand.mw) for demand, mw in met if demand.mw < 0 and demand.span.holds(start))
        beyond.append(float(down_mw - long_mw) if down_mw - long_mw > _NOISE_MW else 0.0)
    return beyond


def counter_activation_effect(period: Period) -> Findings:
    """Art. 13(1)(g) and RR Art. 13(5). Auctions that minimised them are run again with them."""
    auctions = _not_direct(period)
    counter_mw = {auction.tender: counter_activated_mw(auction) for auction in auctions}

    def with_rule(rule: str, tender: Tender) -> Tender | None:
        if rule == "minimise" and not any(counter_mw[tender]):
            return None
        return replace(tender, settings=tender.settings.model_copy(update={"counter_activation": rule}))

    allowing = [auction for auction in auctions if auction.tender.settings.counter_activation == "allow"]
    name, rule, rerun = ("without them", "minimise", allowing) if allowing else ("with them", "allow", auctions)
    frame = comparisons(period, rerun, {name: partial(with_rule, rule)})
    if frame.empty:
        return Findings({}, [])
    figures = {
        "counter_activated_mwh": float(sum(period.quarter_hours(tender) @ mw for tender, mw in counter_mw.items())),
        "auctions_with_any": sum(map(any, counter_mw.values())),
        f"change_of_surplus_{name.replace(' ', '_')}_eur": total_change(frame, "surplus_eur"),
    }
    return Findings(figures, comparison_tables(frame))


def cut_bids(tender: Tender, max_mw: int) -> Tender | None:
    """What lies above the maximum is not offered."""
    bids = tender.bids
    if not (tender.offered & (bids.mw > max_mw)).any():
        return None
    return replace(tender, bids=replace(bids, mw=np.minimum(bids.mw, max_mw), min_mw=np.minimum(bids.min_mw, max_mw)))


def split_bids(tender: Tender, max_mw: int) -> Tender | None:
    """A larger bid is offered in pieces. A linked one stays whole, and its minimum volume falls to the maximum."""
    bids = tender.bids
    large = tender.offered & (bids.min_mw > max_mw)
    if not large.any():  # the pieces of any other bid can be taken as the bid could
        return None
    linked = np.any([bids.has(field) for field in (*GROUP_FIELDS, "parent")], axis=0) | bids.among("id", bids.parent)
    counts = np.where(large & ~linked, np.ceil(np.floor(bids.mw) / max_mw), 1).astype(np.intp)
    rows = np.repeat(np.arange(len(bids)), counts)
    piece = np.arange(len(rows)) - np.repeat(np.cumsum(counts) - counts, counts)
    parts: BidTable = bids.take(rows)
    mw = np.where(counts[rows] > 1, np.minimum(parts.mw - piece * max_mw, max_mw), parts.mw)
    min_mw = np.clip(parts.min_mw - piece * max_mw, 0, np.minimum(mw, max_mw))
    ids = [f"{bid} {number}" if number else bid for bid, number in zip(parts.id, piece.tolist(), strict=True)]
    pieces = replace(parts, id=np.array(ids, object), mw=mw, min_mw=min_mw)
    return replace(tender, bids=pieces, standing=tender.standing[rows])


def bid_size_effect(period: Period) -> Findings:
    """Art. 13(4): whether a maximum bid size would make the auctions more efficient."""
    most = period.max_bid_mw
    variants = {"split": partial(split_bids, max_mw=most), "cut": partial(cut_bids, max_mw=most)}
    frame = comparisons(period, period.auctions, dict(variants))
    if frame.empty:
        return Findings({}, [])
    larger = {
        bid for one in period.auctions for bid in one.tender.bids.id[one.tender.offered & (one.tender.bids.mw > most)]
    }
    changes = {
        f"change_of_surplus_if_{name}_eur": total_change(frame[frame["rerun"] == name], "surplus_eur")
        for name in variants
    }
    return Findings({"max_bid_mw": most, "larger_bids": len(larger)} | changes, comparison_tables(frame))
