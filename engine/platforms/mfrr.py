"""What mFRR puts into its scheduled and direct auctions (rules T1 and T2)."""

from datetime import datetime

import numpy as np
from numpy.typing import NDArray

from engine.capacity import grid
from engine.model.auction import Standing, Tender
from engine.model.fields import Direction
from engine.model.gates import direct_quarter
from engine.model.market import Market, QuarterHour
from engine.model.orders import Demand
from engine.platforms.links import switched_off, technically_linked, touched
from engine.platforms.tenders import desired_flows, standings


def _scheduled_demands(quarter: QuarterHour) -> tuple[Demand, ...]:
    return tuple(demand for demand in quarter.demands_for("mfrr") if not demand.is_direct)


def has_scheduled_auction(quarter: QuarterHour) -> bool:
    """Any mFRR bid or scheduled demand is enough (rule T1)."""
    return bool(len(quarter.book("mfrr")) or _scheduled_demands(quarter))


def scheduled_standing(market: Market, start: datetime) -> NDArray[np.int8]:
    bids = market.quarter(start).book("mfrr")
    return standings(
        {
            Standing.UNAVAILABLE: ~bids.available,
            Standing.WRONG_ACTIVATION_TYPE: bids.activation == "direct-only",
            Standing.TECHNICAL_LINK: technically_linked(market, bids, start),
            Standing.CONDITION: switched_off(market, bids, start, direct=False),
        }
    )


def direct_standing(market: Market, start: datetime, direction: Direction) -> NDArray[np.int8]:
    quarter = market.quarter(start)
    bids = quarter.book("mfrr")
    return standings(
        {
            Standing.OTHER_DIRECTION: bids.direction != direction,
            Standing.ALREADY_ACTIVATED: touched(bids, (a for a in quarter.auctions if a.tender.process != "rr")),
            Standing.UNAVAILABLE: ~bids.available,
            Standing.WRONG_ACTIVATION_TYPE: bids.activation == "scheduled-only",
            Standing.TECHNICAL_LINK: technically_linked(market, bids, start),
            Standing.CONDITION: switched_off(market, bids, start, direct=True),
        }
    )


def scheduled_tender(market: Market, start: datetime) -> Tender:
    quarter = market.quarter(start)
    return Tender(
        process="mfrr-scheduled",
        start=start,
        at=market.now,
        bids=quarter.book("mfrr"),
        standing=scheduled_standing(market, start),
        demands=_scheduled_demands(quarter),
        grid=grid(market, [start]),
        settings=market.settings,
        desired_flows=desired_flows(market, [start]),
    )


def waiting_direct_demands(market: Market, direction: Direction) -> tuple[Demand, ...]:
    """The direct demands of this instant and direction that have not run yet."""
    quarter = market.quarter(direct_quarter(market.now))
    due = [
        d
        for d in quarter.demands.values()
        if d.at == market.now and d.is_direct and (d.mw < 0) == (direction == "down")
    ]
    if not due:
        return ()
    cleared = {demand.id for auction in quarter.auctions for demand in auction.tender.demands}
    return tuple(sorted((demand for demand in due if demand.id not in cleared), key=lambda demand: demand.id))


def direct_tender(market: Market, direction: Direction) -> Tender | None:
    """Demands of the same instant and direction run together (rule T2)."""
    if not (demands := waiting_direct_demands(market, direction)):
        return None
    quarter = market.quarter(direct_quarter(market.now))
    return Tender(
        process="mfrr-direct",
        start=quarter.start,
        at=market.now,
        bids=quarter.book("mfrr"),
        standing=direct_standing(market, quarter.start, direction),
        demands=demands,
        grid=grid(market, [quarter.start], direct=True),
        settings=market.settings,
        activated=frozenset(bid for auction in quarter.auctions for bid in auction.accepted),
    )
