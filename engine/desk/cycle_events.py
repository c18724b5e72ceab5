"""The events that aFRR raises: each kind once for an area and quarter hour, at the first cycle that gives cause."""

from dataclasses import replace
from datetime import UTC, datetime

import numpy as np

from engine.desk.auction_events import NOISE_MW
from engine.desk.notices import listed, post
from engine.model.bid_table import Mask
from engine.model.cycles import CycleOutcomes, Cycles
from engine.model.fields import mw_text
from engine.model.market import Market
from engine.model.phrases import price_text
from engine.model.quarters import QUARTER

_TITLES = {
    "unproven": "aFRR for {when} took the fall-back",
    "demand-exceeds-bids": "aFRR demand beyond own bids for {when}",
    "price-spike": "aFRR price spike for {when}",
    "unmet-demand": "aFRR demand not met for {when}",
}


def _beyond_own_bids(block: Cycles, outcomes: CycleOutcomes) -> Mask:
    """[cycle, area]: the area's TSO asks for more than it offers (aFRR Art. 3(9))."""
    areas, bids = block.grid.areas, block.bids
    same_tso = np.array([[one.tso_id == other.tso_id for other in areas] for one in areas], float)
    place = np.fromiter(map(block.grid.area_index.__getitem__, bids.area.tolist()), np.intp, len(bids))
    beyond = np.zeros(outcomes.demand_mw.shape, np.bool_)
    for sign in (1, -1):
        offered = np.bincount(place, bids.mw * (bids.available & (bids.sign == sign)), len(areas))
        asked = np.maximum(0, sign * outcomes.demand_mw)
        beyond |= (asked > 0) & (asked @ same_tso > offered @ same_tso + NOISE_MW)
    return beyond


def _causes(market: Market, block: Cycles, outcomes: CycleOutcomes) -> dict[str, Mask]:
    members = np.array([not area.netting_only for area in block.grid.areas])
    return {
        "unproven": np.broadcast_to(outcomes.failed[:, None] | (not block.proven), outcomes.price.shape),
        "demand-exceeds-bids": _beyond_own_bids(block, outcomes) & members,
        "price-spike": np.nan_to_num(np.abs(outcomes.price)) >= market.settings.spike_price,
        "unmet-demand": (np.abs(outcomes.demand_mw - outcomes.met_mw) > NOISE_MW) & members,
    }


def _detail(market: Market, kind: str, start: datetime, figures: list[tuple[str, float, float, float]]) -> str:
    """`figures` has the id, demand, met MW and price of each area concerned."""
    match kind:
        case "unproven":
            areas, end = listed(area for area, *_ in figures), market.time_text(start + QUARTER)
            return f"Reason: the platform failed. {areas} each use their own bids alone, expected until {end}."
        case "price-spike":
            return f"{listed(f'{area} {price_text(price)}' for area, _, _, price in figures)}."
        case "unmet-demand":
            return f"{listed(f'{area} {mw_text(abs(asked - met))}' for area, asked, met, _ in figures)} left uncovered."
    return f"{listed(f'{area} asks for {mw_text(abs(asked))}' for area, asked, _, _ in figures)}."


def with_cycle_events(market: Market, start: datetime, outcomes: CycleOutcomes) -> Market:
    quarter, now = market.quarter(start), market.now
    block = quarter.cycles[-1]
    areas = list(block.grid.area_index)
    found: dict[tuple[int, str], list[int]] = {}
    for kind, cause in _causes(market, block, outcomes).items():
        for column in np.flatnonzero(cause.any(axis=0)).tolist():
            if (kind, areas[column]) not in quarter.announced:
                found.setdefault((int(cause[:, column].argmax()), kind), []).append(column)
    earlier = market.quarter(start - QUARTER).cycles
    if (
        block.proven
        and outcomes.at[0] == block.outcomes.at[0]
        and len(quarter.cycles) == 1
        and earlier
        and not earlier[-1].proven
    ):
        market = post(
            market,
            "fallback-ended",
            "Fall-back ended",
            f"aFRR is coupled again from {market.time_text(start)}.",
            start=start,
        )
    for (row, kind), columns in sorted(found.items()):
        market = replace(market, now=datetime.fromtimestamp(outcomes.at.item(row), UTC))
        figures = [
            (areas[c], outcomes.demand_mw[row, c], outcomes.met_mw[row, c], outcomes.price[row, c]) for c in columns
        ]
        title, named = _TITLES[kind].format(when=market.time_text(start)), [areas[c] for c in columns]
        market = post(market, kind, title, _detail(market, kind, start, figures), areas=named, start=start)
        market = market.with_quarter(
            start, announced=market.quarter(start).announced | {(kind, area) for area in named}
        )
    return replace(market, now=now)
