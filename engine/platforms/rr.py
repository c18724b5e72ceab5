"""What RR puts into its hourly auction (rule R1)."""

from datetime import datetime

from engine.capacity import grid
from engine.model.auction import Standing, Tender
from engine.model.bid_table import BidTable
from engine.model.market import Market
from engine.model.orders import Demand
from engine.model.quarters import quarter_span
from engine.platforms.links import switched_off
from engine.platforms.tenders import desired_flows, standings


def rr_needs(market: Market, hour: datetime) -> tuple[Demand, ...]:
    """No auction runs in an hour without one."""
    needs = [need for quarter in market.quarters_in(quarter_span(hour, 4)) for need in quarter.demands_for("rr")]
    return tuple(sorted(needs, key=lambda need: need.id))


def rr_tender(market: Market, hour: datetime) -> Tender:
    starts = list(quarter_span(hour, 4).quarters())
    bids = BidTable.concat([market.quarter(start).book("rr") for start in starts])
    left_out = {
        Standing.UNAVAILABLE: ~bids.available,
        Standing.CONDITION: switched_off(market, bids, hour, direct=False),
    }
    return Tender(
        process="rr",
        start=hour,
        at=market.now,
        bids=bids,
        standing=standings(left_out),
        demands=rr_needs(market, hour),
        grid=grid(market, starts),
        settings=market.settings,
        desired_flows=desired_flows(market, starts),
    )
