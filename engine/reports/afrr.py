"""The aFRR framework's own items: delivery, the cost of least volume, and the pricing method (aFRR Art. 13)."""

from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pandas as pd

from engine.clearing import clear
from engine.model.auction import Standing, Tender
from engine.model.bid_table import Floats
from engine.model.cycle_series import cycle_series, delivery
from engine.model.cycles import Cycles
from engine.model.market import Market
from engine.model.orders import Demand
from engine.model.quarters import CYCLE, QUARTER
from engine.model.tables import Settings
from engine.reports.period import Period, percent
from engine.reports.table import Findings, Table
from engine.settlement.cycles import HeldCycles

SAMPLED_CYCLES = 5
_KW_PER_MW = 1000
_NOISE_MWH = 1e-6


def _deviation_mwh(market: Market, start: datetime) -> Floats:
    """Each cycle's deviation counts without its sign, so that too much and too little do not cancel."""
    middles = start.timestamp() + np.arange(CYCLE.seconds / 2, QUARTER.seconds, CYCLE.seconds)
    deviation_mw = cycle_series(market, middles, ["deviation_mw"])["deviation_mw"]
    total: Floats = np.abs(deviation_mw).sum(axis=0) * CYCLE.seconds / 3600
    return total


def afrr_deviations(period: Period) -> Findings:
    """Per area and quarter hour, and in total as a share of what was selected (Art. 13(3))."""
    market = period.market
    ran = {quarter.start for quarter in market.quarters_in() if quarter.cycles}
    frames = []
    for start in sorted(filter(period.covers, ran | {start + QUARTER for start in ran})):
        up, down = delivery(market, start).values()
        columns = {
            "selected_up_mwh": up.selected_mwh,
            "delivered_up_mwh": up.delivered_mwh,
            "selected_down_mwh": down.selected_mwh,
            "delivered_down_mwh": down.delivered_mwh,
            "deviation_mwh": _deviation_mwh(market, start),
        }
        frames.append(pd.DataFrame({"start": start, "area": list(market.areas)} | columns))
    if not frames:
        return Findings({}, [])
    frame = pd.concat(frames, ignore_index=True)
    frame = frame[frame.filter(like="_mwh").sum(axis=1) > _NOISE_MWH]
    sums = frame.assign(
        quarter_hours=1,
        with_deviation=frame["deviation_mwh"] > _NOISE_MWH,
        selected_mwh=frame["selected_up_mwh"] + frame["selected_down_mwh"],
    )
    sums = sums.groupby("area")[["quarter_hours", "with_deviation", "selected_mwh", "deviation_mwh"]].sum()
    sums["deviation_pct"] = 100 * sums["deviation_mwh"] / sums["selected_mwh"].where(sums["selected_mwh"] > 0)
    selected, deviation = (float(sums[key].sum()) for key in ("selected_mwh", "deviation_mwh"))
    note = "Delivery is modelled as a five-minute ramp after each change. Deviations count cycle by cycle."
    return Findings(
        {"selected_mwh": selected, "deviation_mwh": deviation, "deviation_pct": percent(deviation, selected)},
        [Table("by-area", "By area", sums.reset_index(), note), Table("by-quarter-hour", "By quarter hour", frame)],
    )


def afrr_pricing(period: Period) -> Findings:
    """How marginal prices compare with the bids' own, how much they move, and how often areas share them."""
    frames = []
    for held in period.cycles:
        cycles, (row, area, _, value), hours = held.cycles, held.selection, held.seconds / 3600
        grid, price, sign = cycles.grid, cycles.outcomes.price, cycles.bids.sign[row]
        apart = np.zeros(price.shape, np.bool_)
        for end in (grid.origin, grid.destination):
            np.logical_or.at(apart.T, end, (np.nan_to_num(cycles.border_price) != 0).T)
        amounts = {
            "selected_mwh": held.selected_mwh,
            "paid_eur": sign * value.astype(float) / 3.6e11,
            "as_bid_eur": sign * cycles.bids.price[row] * held.selected_mwh,
        }
        columns = {name: np.bincount(area, values, len(grid.areas)).astype(float) for name, values in amounts.items()}
        columns |= {
            "priced": hours @ ~np.isnan(price),
            "sum": hours @ np.nan_to_num(price),
            "squares": hours @ np.nan_to_num(price) ** 2,
            "shared": hours @ (~apart & ~np.isnan(price)),
            "lowest_price": np.fmin.reduce(price[hours > 0]),
            "highest_price": np.fmax.reduce(price[hours > 0]),
        }
        frames.append(pd.DataFrame({"area": list(grid.area_index)} | columns))
    if not frames:
        return Findings({}, [])
    areas = pd.concat(frames).groupby("area")
    sums = areas.sum()
    mean = sums["sum"] / sums["priced"]
    frame = sums[["selected_mwh", "paid_eur", "as_bid_eur"]].assign(
        providers_surplus_eur=sums["paid_eur"] - sums["as_bid_eur"],
        lowest_price=areas["lowest_price"].min(),
        mean_price=mean,
        highest_price=areas["highest_price"].max(),
        spread_of_price=(sums["squares"] / sums["priced"] - mean**2).clip(lower=0) ** 0.5,
        shared_with_neighbours_pct=100 * sums["shared"] / sums["priced"],
    )
    figures = {key: round(float(frame[key].sum()), 2) for key in ("paid_eur", "as_bid_eur", "providers_surplus_eur")}
    note = "The spread is the standard deviation over time. A price is shared while no neighbour has another."
    return Findings(figures, [Table("by-area", "By area", frame[sums["priced"] > 0].round(4).reset_index(), note)])


def _for_most_surplus(cycles: Cycles, cycle: int) -> Tender:
    """A cycle as an auction for the demand that it met. Such an auction takes whole MW, so all is counted in kW."""
    grid, bids = cycles.grid, cycles.bids
    offered = np.zeros(len(bids), np.bool_)
    offered[np.concatenate([stack.rows for stack in cycles.stacks])] = True
    capacities = ("forward_mw", "backward_mw", "limit_forward_mw", "limit_backward_mw")
    met_kw = np.rint(cycles.outcomes.met_mw[cycle] * _KW_PER_MW).tolist()
    return Tender(
        process="mfrr-scheduled",
        start=cycles.start,
        at=datetime.fromtimestamp(cycles.outcomes.at.item(cycle), UTC),
        bids=replace(bids, mw=np.rint(bids.mw * _KW_PER_MW), min_mw=np.zeros(len(bids))),
        standing=np.where(offered, Standing.OFFERED, Standing.UNAVAILABLE).astype(np.int8),
        demands=tuple(
            Demand.model_construct(id=area.id, area=area.id, start=cycles.start, mw=kw)
            for area, kw in zip(grid.areas, met_kw, strict=True)
            if kw
        ),
        grid=replace(grid, **{name: getattr(grid, name) * _KW_PER_MW for name in capacities}),
        settings=Settings(),
    )


def _bids_cross(cycles: Cycles) -> bool:
    """Only then can more volume bring more surplus."""
    best = [(stack.sign, stack.price[0]) for stack in cycles.stacks]
    cheapest_up = min((price for sign, price in best if sign > 0), default=np.inf)
    return any(price > cheapest_up for sign, price in best if sign < 0)


def _samples(held: HeldCycles) -> list[tuple[Cycles, int, float]]:
    """Some of a block's cycles, spread evenly in time, and the hours for which each stands."""
    ends = np.cumsum(held.seconds)
    if len(rows := np.flatnonzero(held.seconds)) <= SAMPLED_CYCLES:
        return [(held.cycles, row, held.seconds[row] / 3600) for row in rows.tolist()]
    middles = (np.arange(SAMPLED_CYCLES) + 0.5) * ends[-1] / SAMPLED_CYCLES
    return [(held.cycles, row, ends[-1] / SAMPLED_CYCLES / 3600) for row in np.searchsorted(ends, middles).tolist()]


def least_volume_effect(period: Period) -> Findings:
    """The surplus that is given up by selecting the least volume (Art. 13(1)(d))."""
    rows = []
    for cycles, cycle, hours in period.steps([sample for held in period.cycles for sample in _samples(held)]):
        selected = best = cycles.selected_mw(cycle)
        cost = cycles.bids.sign * cycles.bids.price
        if _bids_cross(cycles):
            best = clear(_for_most_surplus(cycles, cycle)).accepted_mw / _KW_PER_MW
        rows.append(
            (
                cycles.start,
                selected.sum() * hours,
                best.sum() * hours,
                max(0.0, float(cost @ (selected - best))) * hours,
            )
        )
    keys = ["selected_mwh", "selected_for_most_surplus_mwh", "surplus_given_up_eur"]
    frame = pd.DataFrame(rows, columns=["start", *keys]).groupby("start").sum().reset_index()
    note = f"Where the cycles of a quarter hour differ more than {SAMPLED_CYCLES} times, that many stand for them all."
    figures = {key: round(float(frame[key].sum()), 3) for key in keys}
    return Findings(figures, [Table("by-quarter-hour", "By quarter hour", frame, note)])
