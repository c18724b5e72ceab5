"""Why a cycle took or left a bid, why an area has its price, and why a border carries its flow."""

from datetime import UTC, datetime
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from engine.model.bid_table import Mask, Objects
from engine.model.cycles import Cycles, cycle_at
from engine.model.fields import mw_text
from engine.model.market import Market
from engine.model.phrases import in_prose, price_text
from engine.model.quarters import SECOND, quarter_of
from engine.platforms.afrr.prices import among_members, full_limits, netting_only, price_zones

CycleReason = Literal["accepted", "marginal", "unavailable", "netting-only", "not-needed", "local-only", "out-of-merit"]

_MOST_NAMED = 6
_WAY = {1: "upward", -1: "downward"}
_NO_CYCLE = "No aFRR cycle has run in this quarter hour so far. Cycles run only where there is an aFRR demand."


def cycle_bid_reasons(block: Cycles, cycle: int) -> Objects:
    """The `CycleReason` of each bid of the block in one cycle."""
    bids, grid, outcomes = block.bids, block.grid, block.outcomes
    area = np.array([grid.area_index[name] for name in bids.area.tolist()], np.intp)
    selected, gain = block.selected_mw(cycle), bids.sign * (outcomes.price[cycle, area] - bids.price)
    unmet = outcomes.demand_mw[cycle] - outcomes.met_mw[cycle]
    zones = price_zones(grid, outcomes.flow_mw[[cycle]])[0]
    wants_up, wants_down = (outcomes.up_mw[cycle] > 0) | (unmet > 0), (outcomes.down_mw[cycle] > 0) | (unmet < 0)
    wanted = np.where(bids.sign > 0, np.isin(zones, zones[wants_up])[area], np.isin(zones, zones[wants_down])[area])
    tests: dict[CycleReason, Mask] = {
        "unavailable": ~bids.available,
        "netting-only": netting_only(grid)[area],
        "marginal": (selected > 0) & (gain == 0),
        "accepted": selected > 0,
        "not-needed": ~wanted,
        "local-only": bids.local_only & _local_limit_reached(block, cycle, area),
    }
    return np.select(list(tests.values()), list(tests), "out-of-merit").astype(object)


def _local_limit_reached(block: Cycles, cycle: int, area: NDArray[np.intp]) -> Mask:
    """For each bid: whether its TSO's `local_only` bids of that direction already match the TSO's met demand."""
    outcomes, tsos = block.outcomes, np.array([one.tso_id for one in block.grid.areas], object)
    same_tso, met_mw = tsos[:, None] == tsos, outcomes.met_mw[cycle]
    up_left = same_tso @ (np.maximum(met_mw, 0) - outcomes.local_up_mw[cycle])
    down_left = same_tso @ (np.maximum(-met_mw, 0) - outcomes.local_down_mw[cycle])
    return np.asarray(np.where(block.bids.sign > 0, up_left[area], down_left[area]) < 1e-5)


def _find(market: Market, at: datetime) -> tuple[Cycles, int] | None:
    """The cycle in force at a moment. The one of the clock's own moment has not run yet."""
    return cycle_at(market.quarter(quarter_of(at)).cycles, at) or (
        cycle_at(market.quarter(quarter_of(at - SECOND)).cycles, at) if at == market.now else None
    )


def _since(market: Market, block: Cycles, cycle: int) -> str:
    return f"In the cycle of {market.time_text(datetime.fromtimestamp(block.outcomes.at.item(cycle), UTC))}"


def _zone(block: Cycles, cycle: int, area: int) -> list[int]:
    """The areas that share an area's price."""
    zones = price_zones(block.grid, block.outcomes.flow_mw[[cycle]])[0]
    return [area] if block.outcomes.failed[cycle] else np.flatnonzero(zones == zones[area]).tolist()


def _walls(block: Cycles, cycle: int, zone: list[int]) -> str:
    """A sentence on what parts a price zone from its neighbours, or nothing."""
    grid = block.grid
    if not block.proven or block.outcomes.failed[cycle]:
        return " The platform is in fall-back, so each area clears alone."
    edge = among_members(grid) & (np.isin(grid.origin, zone) != np.isin(grid.destination, zone))
    flow_mw = block.outcomes.flow_mw[cycle]
    full = edge & ((flow_mw >= grid.forward_mw[0]) | (-flow_mw >= grid.backward_mw[0]))
    limits = full_limits(grid, flow_mw[None])[0] & grid.limit_shares[:, edge & ~full].any(axis=1)
    names = [f"border {grid.borders[border].id}" for border in np.flatnonzero(full)]
    names += [f"shared limit {grid.limits[limit].id}" for limit in np.flatnonzero(limits)]
    return f" Exchange with other areas is limited by {in_prose(names, _MOST_NAMED)}." if names else ""


def explain_cycle_bid(market: Market, bid_id: str, at: datetime | None = None) -> str:
    """Why the cycle in force `at`, or else the latest of the bid's quarter hour, selected this much of a bid."""
    if (bid := market.bid(bid_id)) is None or bid.product != "afrr":
        return f"There is no aFRR bid {bid_id}."
    if (found := cycle_at(market.quarter(bid.start).cycles, at)) is None:
        return _NO_CYCLE
    block, cycle = found
    if (row := block.bids.find(bid_id)) is None:
        return f"{_since(market, block, cycle)} the bid had not been submitted."
    bid = block.bids.row(row)
    area, way = block.grid.area_index[bid.area], _WAY[bid.sign]
    price, mw = block.outcomes.price[cycle, area], block.selected_mw(cycle)[row]
    volume = f"in full, {mw_text(mw)}" if mw >= bid.mw else f"for {mw_text(mw)} of its {mw_text(bid.mw)}"
    held = " It is local only, so it stops at its TSO's own met demand." if bid.local_only and mw < bid.mw else ""
    walls = _walls(block, cycle, _zone(block, cycle, area))
    behind = (
        "has the marginal price, but bids at that price with less exchange, or an earlier id, covered the demand"
        if bid.price == price
        else f"was out of merit: {price_text(bid.price)} against {price_text(price)} in {bid.area}"
    )
    sentences: dict[CycleReason, str] = {
        "accepted": f"was selected {volume}: its {price_text(bid.price)} beat {price_text(price)} in {bid.area}.{held}",
        "marginal": f"was selected {volume}, and set the price of {price_text(price)} in {bid.area}.{held}",
        "unavailable": "was unavailable.",
        "netting-only": f"was ignored, because {bid.area} takes part in netting only.",
        "not-needed": f"was not needed: after netting, no demand for {way} energy was left within its reach.{walls}",
        "local-only": f"was held back: it is local only, and its TSO had no more demand for {way} energy of its own.",
        "out-of-merit": f"{behind}.{walls}",
    }
    return f"{_since(market, block, cycle)} the bid {sentences[cycle_bid_reasons(block, cycle)[row]]}"


def explain_cycle_price(market: Market, area_id: str, at: datetime) -> str:
    """Where an area's price in the cycle in force comes from (rule A5)."""
    if (found := _find(market, at)) is None or area_id not in found[0].grid.area_index:
        return _NO_CYCLE
    block, cycle = found
    grid, bids, area = block.grid, block.bids, block.grid.area_index[area_id]
    price, zone = block.outcomes.price[cycle, area], _zone(block, cycle, area)
    opening = f"{_since(market, block, cycle)} {area_id} had"
    opening += " no price" if np.isnan(price) else f" a price of {price_text(price)}"
    if grid.areas[area].netting_only:
        source = "" if np.isnan(price) else ", that of the members it is joined to"
        return f"{opening}{source}. It takes part in netting only, which is settled at the prices each side avoided."
    names = [grid.areas[index].id for index in zone]
    offered = bids.available & bids.among("area", names)
    selected = np.flatnonzero(offered & (block.selected_mw(cycle) > 0) & (bids.price == price)).tolist()
    up, down = (bids.price[offered & (bids.sign == sign)] for sign in (1, -1))
    if selected:
        bid = bids.row(max(selected, key=bids.id.item))
        source = f"set by {bid.id} in {bid.area}, the {'highest' if bid.sign > 0 else 'lowest'} selected"
        source += f" {_WAY[bid.sign]} bid"
    elif len(up) and len(down):
        source = f"midway between the best upward bid at {price_text(up.min())} and the best downward bid at"
        source += f" {price_text(down.max())}, as none was selected"
    elif len(up) or len(down):
        source = f"that of the best {_WAY[1 if len(up) else -1]} bid, as none was selected or offered the other way"
    else:
        source = "as no bid was available to it"
    others = [name for name in names if name != area_id]
    shared = f" Borders with room both ways join it to {in_prose(others, _MOST_NAMED)}." if others else ""
    return f"{opening}, {source}.{shared}{_walls(block, cycle, zone)}"


def explain_cycle_border(market: Market, border_id: str, at: datetime) -> str:
    """What a border carries in the cycle in force, and what limits it."""
    if (found := _find(market, at)) is None or border_id not in found[0].grid.border_index:
        return _NO_CYCLE
    block, cycle = found
    grid, outcomes, index = block.grid, block.outcomes, block.grid.border_index[border_id]
    opening, border = f"{_since(market, block, cycle)} {border_id}", grid.borders[index]
    if not block.proven or outcomes.failed[cycle]:
        return f"{opening} carried nothing: the platform is in fall-back, so each area clears alone."
    flow_mw, forward_mw, backward_mw = (
        outcomes.flow_mw[cycle, index],
        grid.forward_mw[0, index],
        grid.backward_mw[0, index],
    )
    ways = [f"from {border.from_area} to {border.to_area}", f"from {border.to_area} to {border.from_area}"]
    if not forward_mw and not backward_mw:
        return f"{opening} carried nothing: no capacity was left to aFRR in either direction."
    sentences = [f"{opening} carried {f'{mw_text(abs(flow_mw))} {ways[int(flow_mw < 0)]}' if flow_mw else 'nothing'}."]
    if netted_mw := outcomes.netted_flow_mw[cycle, index]:
        sentences.append(f"The netting step sent {mw_text(abs(netted_mw))} {ways[int(netted_mw < 0)]}.")
    limits = full_limits(grid, outcomes.flow_mw[[cycle]])[0] & (grid.limit_shares[:, index] != 0)
    if flow_mw >= forward_mw or -flow_mw >= backward_mw:
        way, mw = (ways[0], forward_mw) if flow_mw >= forward_mw else (ways[1], backward_mw)
        sentences.append(f"It was full {way}, where RR and mFRR left {mw_text(mw)}.")
    elif limits.any():
        full = (grid.limits[one].id for one in np.flatnonzero(limits))
        sentences.append(f"The shared limit {in_prose(full, _MOST_NAMED)} was full.")
    else:
        sentences.append("It had room both ways.")
    here, there = outcomes.price[cycle, [grid.origin[index], grid.destination[index]]]
    if here == there:
        sentences.append(f"Both sides had a price of {price_text(here)}.")
    elif not np.isnan(here + there):
        sentences.append(
            f"The price was {price_text(here)} in {border.from_area} and {price_text(there)} in {border.to_area}."
        )
    return " ".join(sentences)
