"""Running auctions again under another rule, and comparing the two results area by area.

Each auction is run again on its own: what a different result would have left for later auctions is not followed.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from engine.clearing import clear
from engine.model.auction import Auction, Grid, Tender
from engine.model.bid_table import Floats
from engine.reports.period import PROCESS_NAMES, Period
from engine.reports.table import Table
from engine.settlement.lines import area_rows

Variant = Callable[[Tender], Tender | None]
"""The tender under the other rule, or None where that could change nothing."""

SIDES = ("actual", "rerun")


class Measures(NamedTuple):
    """One result, for each area."""

    surplus_eur: Floats
    """What elastic demands and downward bids are worth, less what upward bids cost, at their own prices."""
    activated_mwh: Floats
    unmet_mwh: Floats
    """Of inelastic demand."""
    price: Floats
    """[quarter hour or cycle, area]"""


def measures(period: Period, auction: Auction) -> Measures:
    tender, outcome = auction.tender, auction.outcome
    size, rows = len(tender.grid.areas), np.flatnonzero(outcome.accepted_mw)
    area, mwh = area_rows(tender.grid, tender.bids.area[rows]), (outcome.accepted_mw * period.bid_hours(tender))[rows]
    surplus = np.bincount(area, -(tender.bids.sign * tender.bids.price)[rows] * mwh, size).astype(float)
    unmet = np.zeros(size)
    for demand, met_mw, hours in zip(tender.demands, outcome.met_mw, period.demand_hours(tender), strict=True):
        met_mwh, own = min(abs(met_mw), abs(demand.mw)) * hours, tender.grid.area_index[demand.area]
        if demand.price is None:
            unmet[own] += abs(demand.mw) * hours - met_mwh
        else:
            surplus[own] += np.sign(demand.mw) * demand.price * met_mwh
    prices = outcome.price[period.quarter_hours(tender) > 0]
    return Measures(surplus, np.bincount(area, mwh, size).astype(float), unmet, prices)


def area_frame(grid: Grid, actual: Measures, rerun: Measures, weight: Floats, **about: Any) -> pd.DataFrame:
    """One row for each area. Prices are compared only where both results have one."""
    both = weight[:, None] * ~(np.isnan(actual.price) | np.isnan(rerun.price))
    columns: dict[str, Any] = {"area": list(grid.area_index), "tso": [area.tso_id for area in grid.areas]}
    for side, result in zip(SIDES, (actual, rerun), strict=True):
        columns |= {f"{side}_{name}": getattr(result, name) for name in Measures._fields[:-1]}
        columns[f"{side}_price"] = np.nansum(result.price * both, axis=0)
    return pd.DataFrame(about | columns | {"priced": both.sum(axis=0)})


def compared(period: Period, actual: Auction, rerun: Auction) -> pd.DataFrame:
    tender, hours = actual.tender, period.quarter_hours(actual.tender)
    about = {"start": tender.start, "process": PROCESS_NAMES[tender.process], "proven": rerun.outcome.proven}
    return area_frame(tender.grid, measures(period, actual), measures(period, rerun), hours[hours > 0], **about)


def run_again(auction: Auction, tender: Tender | None) -> Auction:
    return auction if tender is None else Auction(tender, clear(tender))


def comparisons(period: Period, auctions: Sequence[Auction], variants: dict[str, Variant]) -> pd.DataFrame:
    """Every auction against each variant of it, which the column `rerun` names."""
    steps = [(auction, name) for name in variants for auction in auctions]
    frames = [
        compared(period, auction, run_again(auction, variants[name](auction.tender))).assign(rerun=name)
        for auction, name in period.steps(steps)
    ]
    return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame()


def differences(frame: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """The comparison summed up. A change is the rerun less the actual result."""
    sums = frame.groupby(keys).sum(numeric_only=True)
    actual, rerun = (sums[f"{side}_price"] / sums["priced"].where(sums["priced"] > 0) for side in SIDES)

    def change(name: str) -> "pd.Series[float]":
        return sums[f"rerun_{name}"] - sums[f"actual_{name}"]

    columns = {
        "actual_price": actual.round(2),
        "rerun_price": rerun.round(2),
        "change_of_price": (rerun - actual).round(2),
        "activated_mwh": sums["actual_activated_mwh"],
        "change_of_activated_mwh": change("activated_mwh"),
        "change_of_unmet_mwh": change("unmet_mwh"),
        "change_of_surplus_eur": change("surplus_eur").round(2),
    }
    return pd.DataFrame(columns).reset_index()


def comparison_tables(frame: pd.DataFrame) -> list[Table]:
    note = "A change is the rerun less the actual result. Prices are means, where both results have one."
    if unproven := len(frame[~frame["proven"]].drop_duplicates(["rerun", "start", "process"])):
        note += f" {unproven} of the reruns reached the time limit, and are not proven optimal."
    by_area = differences(frame, ["rerun", "area"]).drop(columns="change_of_surplus_eur")
    return [
        Table("by-process", "By process", differences(frame, ["rerun", "process"]), note),
        Table("by-area", "By area", by_area),
        Table("by-auction", "By auction", differences(frame, ["rerun", "start", "process"])),
    ]


def total_change(frame: pd.DataFrame, name: str) -> float:
    return (
        round(float((frame[f"rerun_{name}"] - frame[f"actual_{name}"]).sum()), 2 if name.endswith("eur") else 6) + 0.0
    )


def closed_grid(grid: Grid) -> Grid:
    return replace(grid, forward_mw=np.zeros_like(grid.forward_mw), backward_mw=np.zeros_like(grid.backward_mw))
