"""How far an area's activations cover its imbalance, now and in a quarter hour to come."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

from engine.model.auction import Auction
from engine.model.gates import direct_quarter, gates
from engine.model.market import Market
from engine.model.orders import Demand
from engine.model.profile import sample
from engine.model.quarters import HOUR, QUARTER, Span, hour_of, quarter_span
from engine.series import series

WORTH_A_DEMAND_MW = 20
"""A gate that closes on a smaller need is not counted as missed."""


class Cleared(NamedTuple):
    """One of the area's RR or mFRR demands, with its activation period and the MW that it was given."""

    auction: Auction
    demand: Demand
    period: Span
    met_mw: float


def shared_hours(one: Span, other: Span) -> float:
    return max(timedelta(0), min(one.end, other.end) - max(one.start, other.start)) / HOUR


def cleared_demands(market: Market, area: str, span: Span) -> Iterator[Cleared]:
    # A direct activation also delivers in the quarter hour after its own.
    for auction in market.auctions(Span(span.start - QUARTER, span.end)):
        for demand, mw in zip(auction.tender.demands, auction.outcome.met_mw.tolist(), strict=True):
            if demand.area == area and (period := auction.tender.period(demand.start, demand.quarters)).overlaps(span):
                yield Cleared(auction, demand, period, mw)


class Need(NamedTuple):
    """A quarter hour as it stands at its gate for scheduled demands. MW are means, positive when short."""

    start: datetime
    gate: datetime
    forecast_mw: float | None
    covered_mw: float
    """By RR, and by direct activations from the quarter hour before."""
    entered_mw: float | None

    @property
    def open_mw(self) -> float | None:
        return None if self.forecast_mw is None else self.forecast_mw - self.covered_mw - (self.entered_mw or 0)


def need(market: Market, area: str, start: datetime) -> Need:
    span, gate = quarter_span(start), gates("mfrr", start).demands
    known = market.imbalances.get(area)
    forecast = None
    if known and known.forecast and (market.horizon is None or span.end <= market.horizon):
        forecast = float(sample(known.forecast, np.arange(5, 900, 10, dtype=float) + start.timestamp()).mean())
    earlier = (one for one in cleared_demands(market, area, span) if one.auction.tender.at < gate)
    covered = sum(one.met_mw * shared_hours(one.period, span) / span.hours for one in earlier)
    entered = [one.mw for one in market.quarter(start).demands_for("mfrr") if one.area == area and not one.is_direct]
    return Need(start, gate, forecast, covered, sum(entered) if entered else None)


def next_need(market: Market, area: str, first: datetime) -> Need:
    """That of the next quarter hour, from `first` on, whose gate is open."""
    return need(market, area, max(first, direct_quarter(market.now) + QUARTER))


def next_hour(market: Market, area: str, first: datetime) -> list[Need]:
    """The quarter hours of the next hour, from that of `first` on, whose gate for RR needs is open."""
    hour = max(hour_of(first), hour_of(market.now) + HOUR)
    hour += HOUR * (market.now >= gates("rr", hour).demands)
    return [need(market, area, start) for start in quarter_span(hour, 4).quarters()]


def throughout(needs: Sequence[Need]) -> float | None:
    """The MW that are forecast in every one of these quarter hours, in one direction."""
    levels = [one.forecast_mw for one in needs if one.forecast_mw is not None]
    if len(levels) < len(needs):
        return None
    return min(levels, key=abs) if min(levels) * max(levels) > 0 else 0


def missed_gates(market: Market, area: str, span: Span) -> list[Need]:
    """The gates that closed on a forecast need with no demand, not even one of 0 MW.

    A gate is excused if the imbalance was changed between it and its quarter hour's end, as that could not be foreseen.
    """
    surprises = [one.at for one in market.actions if one.do in ("trip", "put_imbalance") and not one.refusal]
    closed = (need(market, area, start) for start in span.quarters() if gates("mfrr", start).demands <= market.now)
    return [
        one
        for one in closed
        if one.entered_mw is None
        and abs(one.open_mw or 0) >= WORTH_A_DEMAND_MW
        and one.gate > market.opened
        and not any(one.gate <= moment < one.start + QUARTER for moment in surprises)
    ]


class Balance(NamedTuple):
    """An area at one instant. The imbalance is NaN where the case gives none."""

    imbalance_mw: float
    met_mw: float
    uncovered_mw: float


def balance(market: Market, area: str) -> Balance:
    now = series(market, market.now, market.now, areas=[area], borders=[], units=[])
    return Balance(*(float(now[name].to_numpy().sum()) for name in Balance._fields))
