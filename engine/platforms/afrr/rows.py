"""aFRR cycles as rows of the results document."""

from collections.abc import Iterator
from datetime import UTC, datetime
from math import fsum, isnan
from typing import Any

import numpy as np

from engine.model.cycles import Cycles
from engine.model.fields import plain_number
from engine.model.market import Market
from engine.model.merit_order import MW_DECIMALS
from engine.model.quarters import Span, iso
from engine.platforms.afrr.demand import met_parts


def cycle_rows(market: Market, span: Span | None = None) -> Iterator[dict[str, Any]]:
    """The `auctions` rows of the cycles that ran within `span`, in order of time."""
    for quarter in market.quarters_in(span):
        for block in quarter.cycles:
            yield from _block_rows(block, span)


def demands_met(block: Cycles, cycle: int) -> dict[str, float]:
    """The signed MW met of each demand in force, by id. An area's signal is `afrr-<area>-signal-<start>`."""
    met: dict[str, float] = {}
    start = iso(block.start)
    totals = block.outcomes.demand_mw[cycle].tolist(), block.outcomes.met_mw[cycle].tolist()
    for area, rows, demand_mw, met_mw in zip(block.grid.areas, block.in_force[cycle], *totals, strict=True):
        parts = {row.id: row.mw for row in rows}
        if signal_mw := round(demand_mw - fsum(parts.values()), MW_DECIMALS):
            parts[f"afrr-{area.id}-signal-{start}"] = signal_mw
        met.update(zip(parts, [met_mw] if len(parts) == 1 else met_parts([*parts.values()], met_mw), strict=True))
    return dict(sorted(met.items()))


def _number(value: float) -> float | None:
    return None if isnan(value) else plain_number(value)


def _line(order_id: str, mw: float) -> dict[str, Any]:
    return {"id": order_id, "mw": plain_number(mw)}


def _block_rows(block: Cycles, span: Span | None) -> Iterator[dict[str, Any]]:
    grid, outcomes, start = block.grid, block.outcomes, iso(block.start)
    net_position_mw, border_price = block.net_position_mw, block.border_price
    depths = [(stack, outcomes.depth_mw(stack).tolist()) for stack in block.stacks]
    ids, by_id = block.bids.id, np.argsort(block.bids.id)
    # A day selects millions of bids in full, so the cycles of a block share the line of each.
    in_full = np.array(list(map(_line, ids.tolist(), block.bids.mw.tolist())), object)
    for cycle, second in enumerate(outcomes.at.tolist()):
        at = datetime.fromtimestamp(second, UTC)
        if span and not span.holds(at):
            continue
        selected = np.zeros(len(block.bids))
        for stack, depth_mw in depths:
            if depth_mw[cycle]:
                selected[stack.rows] = stack.selected_mw(depth_mw[cycle])
        rows = by_id[selected[by_id] > 0]
        bids = in_full[rows]
        for place in np.flatnonzero(selected[rows] != block.bids.mw[rows]).tolist():
            bids[place] = _line(ids[rows[place]], selected.item(rows[place]))
        areas = zip(grid.areas, outcomes.price[cycle].tolist(), net_position_mw[cycle].tolist(), strict=True)
        borders = zip(grid.borders, outcomes.flow_mw[cycle].tolist(), border_price[cycle].tolist(), strict=True)
        yield {
            "process": "afrr",
            "start": start,
            "at": iso(at),
            "proven": block.proven and not outcomes.failed[cycle],
            "bids": bids.tolist(),
            "demands": [_line(demand, mw) for demand, mw in demands_met(block, cycle).items()],
            "areas": [
                {"id": area.id, "start": start, "price": _number(price), "net_position_mw": plain_number(mw)}
                for area, price, mw in areas
            ],
            "borders": [
                {"id": border.id, "start": start, "mw": plain_number(mw), "price": _number(price)}
                for border, mw, price in borders
            ],
        }
