"""RR, mFRR and aFRR results in one shape: a summary for each auction and quarter hour, and their totals."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, NamedTuple

import numpy as np

from engine.model.auction import Auction, Grid
from engine.model.bid_table import BidTable, Floats
from engine.model.cycles import held_seconds
from engine.model.gates import Process
from engine.model.market import Market, QuarterHour
from engine.model.quarters import HOUR, QUARTER, Span

NOISE_MW = 1e-6


@dataclass(frozen=True, eq=False)
class QuarterSummary:
    """Arrays follow `areas` or `borders`. For aFRR they are means over the cycles of the quarter hour."""

    process: Process
    start: datetime
    at: datetime
    hours: float
    """How long its MW are delivered."""
    areas: tuple[str, ...]
    borders: tuple[str, ...]
    demand_mw: Floats
    short_mw: Floats
    """Positive demand that was not met."""
    long_mw: Floats
    """Negative demand that was not met, as a positive figure."""
    declined_mw: Floats
    """The part of both that is elastic, and so has another way to be met."""
    up_mw: Floats
    down_mw: Floats
    price: Floats
    lowest_price: Floats
    highest_price: Floats
    flow_mw: Floats
    full_share: Floats
    """The share of the time in which a border carried all that it could."""
    cycles: int = 0
    proven: bool = True


def _is_full(grid: Grid, quarter: int, flow_mw: Floats) -> Floats:
    room_mw = np.where(flow_mw > 0, grid.forward_mw[quarter], grid.backward_mw[quarter])
    full: Floats = ((np.abs(flow_mw) > NOISE_MW) & (np.abs(flow_mw) >= room_mw - NOISE_MW)).astype(float)
    return full


def _of_auction(auction: Auction, quarter: int) -> QuarterSummary:
    tender, outcome, grid = auction.tender, auction.outcome, auction.tender.grid
    start = tender.starts[quarter]

    def by_area(areas: list[str], mw: Floats) -> Floats:
        rows = np.array([grid.area_index[area] for area in areas], np.intp)
        return np.bincount(rows, mw, len(grid.areas)).astype(float)

    rows = np.flatnonzero(outcome.accepted_mw)
    bids = tender.bids.take(rows)
    bid_mw = outcome.accepted_mw[rows] * bids.cover(start)
    asked = np.array([demand.mw * demand.span.holds(start) for demand in tender.demands], float)
    unmet = np.maximum(np.abs(asked) - np.abs(outcome.met_mw), 0)
    elastic = np.array([demand.price is not None for demand in tender.demands], bool)
    askers = [demand.area for demand in tender.demands]
    return QuarterSummary(
        tender.process,
        start,
        tender.at,
        tender.period(start).hours,
        tuple(grid.area_index),
        tuple(grid.border_index),
        demand_mw=by_area(askers, asked),
        short_mw=by_area(askers, unmet * (asked > 0)),
        long_mw=by_area(askers, unmet * (asked < 0)),
        declined_mw=by_area(askers, unmet * elastic),
        up_mw=by_area(bids.area.tolist(), bid_mw * (bids.sign > 0)),
        down_mw=by_area(bids.area.tolist(), bid_mw * (bids.sign < 0)),
        price=outcome.price[quarter],
        lowest_price=outcome.price[quarter],
        highest_price=outcome.price[quarter],
        flow_mw=outcome.flow_mw[quarter],
        full_share=_is_full(grid, quarter, outcome.flow_mw[quarter]),
        proven=outcome.proven,
    )


def mean_where_known(values: Floats, weights: Floats) -> Floats:
    """The weighted mean of each column, leaving out NaN; NaN where that leaves nothing."""
    counted = weights @ ~np.isnan(values)
    mean: Floats = weights @ np.nan_to_num(values) / np.where(counted > 0, counted, np.nan)
    return mean


def _of_cycles(quarter: QuarterHour, now: datetime) -> QuarterSummary:
    runs = quarter.cycles
    areas = tuple(sorted({area for run in runs for area in run.grid.area_index}))
    borders = tuple(sorted({border for run in runs for border in run.grid.border_index}))
    seconds = np.concatenate([held for _, held in held_seconds(runs, now)])
    share = seconds / QUARTER.total_seconds()

    def stacked(blocks: list[Floats], *, by_border: bool = False, absent: float = 0) -> Floats:
        """One row for each cycle. The network may change within the quarter hour."""
        ids, filled = borders if by_border else areas, []
        for run, block in zip(runs, blocks, strict=True):
            filled.append(np.full((len(block), len(ids)), absent, float))
            filled[-1][:, list(map(ids.index, run.grid.border_index if by_border else run.grid.area_index))] = block
        return np.concatenate(filled)

    outcomes = [run.outcomes for run in runs]
    unmet = stacked([one.demand_mw - one.met_mw for one in outcomes])
    price = stacked([one.price for one in outcomes], absent=np.nan)
    return QuarterSummary(
        "afrr",
        quarter.start,
        quarter.start,
        QUARTER.total_seconds() / 3600,
        areas,
        borders,
        demand_mw=share @ stacked([one.demand_mw for one in outcomes]),
        short_mw=share @ np.maximum(unmet, 0),
        long_mw=share @ np.maximum(-unmet, 0),
        declined_mw=np.zeros(len(areas)),
        up_mw=share @ stacked([one.up_mw for one in outcomes]),
        down_mw=share @ stacked([np.abs(one.down_mw) for one in outcomes]),
        price=mean_where_known(price, seconds.astype(float)),
        lowest_price=np.fmin.reduce(price),
        highest_price=np.fmax.reduce(price),
        flow_mw=share @ stacked([one.flow_mw for one in outcomes], by_border=True),
        full_share=share @ stacked([_is_full(run.grid, 0, run.outcomes.flow_mw) for run in runs], by_border=True),
        cycles=len(seconds),
        proven=all(run.proven for run in runs),
    )


def quarter_summaries(market: Market, span: Span | None = None) -> Iterator[QuarterSummary]:
    """RR and mFRR in the order in which they ran, then aFRR."""
    for auction in market.auctions(span):
        for quarter, start in enumerate(auction.tender.starts):
            if span is None or span.overlaps(Span(start, start + QUARTER)):
                yield _of_auction(auction, quarter)
    for quarter_hour in market.quarters_in(span):
        if any(len(run.outcomes.at) for run in quarter_hour.cycles):
            yield _of_cycles(quarter_hour, market.now)


class AreaTotal(NamedTuple):
    up_mwh: float
    down_mwh: float
    unmet_mwh: float
    mean_price: float
    lowest_price: float
    highest_price: float


class BorderTotal(NamedTuple):
    forward_mwh: float
    backward_mwh: float
    full_share: float


def _by_place(rows: Iterable[tuple[tuple[str, ...], Sequence[Floats]]]) -> Iterator[tuple[str, Floats]]:
    """For each area or border, [figure, period]."""
    found = defaultdict(list)
    for places, figures in rows:
        for place, values in zip(places, np.transpose(figures), strict=True):
            found[place].append(values)
    return ((place, np.transpose(values)) for place, values in sorted(found.items()))


def area_totals(found: Iterable[QuarterSummary]) -> dict[str, AreaTotal]:
    rows = (
        (p.areas, [*(mw * p.hours for mw in (p.up_mw, p.down_mw, p.short_mw + p.long_mw)), *prices])
        for p in found
        for prices in [(p.price, p.lowest_price, p.highest_price)]
    )
    return {
        area: AreaTotal(
            up.sum(),
            down.sum(),
            unmet.sum(),
            float(mean_where_known(price, np.ones(len(price)))),
            np.fmin.reduce(lowest),
            np.fmax.reduce(highest),
        )
        for area, (up, down, unmet, price, lowest, highest) in _by_place(rows)
    }


def border_totals(found: Iterable[QuarterSummary]) -> dict[str, BorderTotal]:
    return {
        border: BorderTotal(mwh[mwh > 0].sum(), -mwh[mwh < 0].sum(), full.mean())
        for border, (mwh, full) in _by_place((p.borders, [p.flow_mw * p.hours, p.full_share]) for p in found)
    }


class AcceptedBid(NamedTuple):
    at: datetime
    """The start of its delivery, or the time of a direct activation."""
    area: str
    direction: str
    price: float
    id: str
    offered_mw: float
    quarters: int
    mw: float
    """For aFRR, the mean over the quarter hour."""


def _accepted(bids: BidTable, mw: Floats, at: datetime | None = None) -> Iterator[AcceptedBid]:
    for row in np.flatnonzero(mw > NOISE_MW).tolist():
        columns = bids.area, bids.direction, bids.price, bids.id, bids.mw, bids.quarters, mw
        figures: list[Any] = [column.item(row) for column in columns]
        yield AcceptedBid(at or datetime.fromtimestamp(bids.start.item(row), UTC), *figures)


def accepted_bids(market: Market, process: Process) -> list[AcceptedBid]:
    """By time, area and direction, and then in merit order."""
    found: dict[str, AcceptedBid] = {}
    for auction in market.auctions():
        if auction.tender.process == process:
            at = auction.tender.at if process == "mfrr-direct" else None
            found |= {one.id: one for one in _accepted(auction.tender.bids, auction.outcome.accepted_mw, at)}
    for quarter in market.quarters_in() if process == "afrr" else ():
        for block, seconds in held_seconds(quarter.cycles, market.now):
            for one in _accepted(block.bids, block.bid_energy(seconds).mwh * (HOUR / QUARTER)):
                found[one.id] = one._replace(mw=one.mw + found[one.id].mw) if one.id in found else one
    return sorted(found.values(), key=lambda b: (*b[:3], b.price if b.direction == "up" else -b.price, b.id))
