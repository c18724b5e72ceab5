"""Deviations between what was selected and what TSOs really activated (mFRR Art. 13(1)(d), aFRR Art. 13(5))."""

from collections import Counter
from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

import numpy as np

from engine.model.gates import PRODUCT_NAMES, PRODUCT_OF
from engine.model.market import QuarterHour
from engine.model.orders import Bid
from engine.reports.period import QUARTER_H, Period, percent
from engine.reports.quarter_hours import quarter_hours
from engine.reports.table import Findings, Table
from engine.reports.volumes import by_product, by_tso


class Deviation(NamedTuple):
    start: datetime
    product: str
    tso: str
    bid: str
    direction: str
    selected_mw: float
    activated_mw: float
    deviation_mwh: float
    """Positive when more was activated than selected."""
    reason: str


def _hours(period: Period, quarter: QuarterHour, bid: Bid) -> float:
    """The activation period of the bid's selection, or else its own quarter hours."""
    for auction in quarter.auctions:
        if auction.tender.process == "mfrr-direct" and bid.id in auction.accepted:
            return float(period.quarter_hours(auction.tender).sum())
    return QUARTER_H * sum(map(period.covers, bid.span.quarters()))


def _deviations(period: Period) -> Iterator[Deviation]:
    for quarter in period.quarters_with_blocks:
        for bid_id, real in sorted(quarter.real_activations.items()):
            if (bid := period.market.bid(bid_id)) is None:
                continue
            selected = round(period.selected_mw.get(bid_id, 0.0), 6)
            if mwh := (real.mw - selected) * _hours(period, quarter, bid):
                who = PRODUCT_NAMES[bid.product], period.tso_of(bid.area), bid_id, bid.direction
                yield Deviation(bid.start, *who, selected, real.mw, mwh, real.reason)


def _selected_bids(period: Period) -> Counter[tuple[str, str]]:
    """How many bids were selected, by product and TSO."""
    areas: dict[str, Counter[str]] = {name: Counter() for name in PRODUCT_NAMES.values()}
    for auction in period.auctions:
        rows = np.flatnonzero(auction.outcome.accepted_mw * period.bid_hours(auction.tender))
        areas[PRODUCT_NAMES[PRODUCT_OF[auction.tender.process]]].update(auction.tender.bids.area[rows].tolist())
    selected: dict[str, str] = {}
    for held in period.cycles:
        selected.update(
            zip(held.cycles.bids.id[held.selection.row], held.cycles.bids.area[held.selection.row], strict=True)
        )
    areas["aFRR"].update(selected.values())
    counts: Counter[tuple[str, str]] = Counter()
    for product, by_area in areas.items():
        for area, count in by_area.items():
            counts[product, period.tso_of(area)] += count
    return counts


def activation_deviations(period: Period) -> Findings:
    deviations, counts = list(_deviations(period)), _selected_bids(period)
    if not (deviations or counts):
        return Findings({}, [])
    energy = by_tso(by_product(quarter_hours(period)[["activated_mwh"]].sum(["time", "direction"])))
    selected_mwh = energy["activated_mwh"].transpose("product", "tso").to_series().to_dict()
    rows = []
    for key in sorted({*counts, *((one.product, one.tso) for one in deviations)}):
        own = [abs(one.deviation_mwh) for one in deviations if (one.product, one.tso) == key]
        mwh = selected_mwh.get(key, 0.0)
        rows.append(
            (*key, counts[key], len(own), percent(len(own), counts[key]), mwh, sum(own, 0.0), percent(sum(own), mwh))
        )
    keys = (
        "product",
        "tso",
        "selected_bids",
        "deviations",
        "frequency_pct",
        "selected_mwh",
        "deviation_mwh",
        "volume_pct",
    )
    deviation_mwh = sum((abs(one.deviation_mwh) for one in deviations), 0.0)
    figures = {
        "deviations": len(deviations),
        "deviation_mwh": deviation_mwh,
        "of_selected_volume_pct": percent(deviation_mwh, sum(selected_mwh.values())),
    }
    note = "A bid counts as activated as selected, unless another volume was recorded for it."
    return Findings(
        figures,
        [
            Table.of("by-tso", "By TSO", keys, rows, note),
            Table.of("bids", "Each deviation", Deviation._fields, deviations),
        ],
    )
