"""Volume requested against offered, and the capacity that was available."""

import numpy as np
import xarray as xr

from engine.model.fields import UNLIMITED_MW
from engine.model.gates import PRODUCT_NAMES, PRODUCT_OF
from engine.reports.period import PROCESS_NAMES, QUARTER_H, Period, percent
from engine.reports.quarter_hours import long_frame, quarter_hours
from engine.reports.table import Findings, Table

_NOISE_MW = 1e-6


def _summed(variables: xr.Dataset, dimension: str, name: str, groups: list[str]) -> xr.Dataset:
    """As `groupby(...).sum()` would, which takes ten times as long."""
    names = sorted(set(groups))
    belongs = xr.DataArray(np.equal.outer(groups, names).astype(float), {name: names}, (dimension, name))
    return variables.map(lambda values: xr.dot(values, belongs, dim=dimension))


def by_product(variables: xr.Dataset) -> xr.Dataset:
    """Scheduled and direct mFRR together."""
    return _summed(variables, "process", "product", [PRODUCT_NAMES[PRODUCT_OF[process]] for process in PROCESS_NAMES])


def by_tso(variables: xr.Dataset) -> xr.Dataset:
    return _summed(variables.drop_vars("tso"), "area", "tso", variables["tso"].to_numpy().tolist())


def requested_volume(period: Period) -> Findings:
    """mFRR Art. 13(1)(c) and aFRR Art. 13(1)(b)."""
    dataset = quarter_hours(period)
    if not dataset.sizes["time"]:
        return Findings({}, [])
    asked = by_product(dataset[["requested_mw", "requested_mwh", "met_mwh", "activated_mwh"]])
    each = by_tso(asked.assign(offered_mw=dataset["offered_mw"]))
    totals = each[["requested_mwh", "met_mwh", "activated_mwh"]].sum("time")
    offered, requested = each["offered_mw"].sum("time") * QUARTER_H, totals["requested_mwh"]
    totals = totals.assign(
        offered_mwh=offered,
        of_own_offer_pct=100 * requested / offered.where(offered > 0),
        of_all_offers_pct=100 * requested / offered.sum("tso").where(offered.sum("tso") > 0),
        quarter_hours_above_offer=(each["requested_mw"] > each["offered_mw"] + _NOISE_MW).sum("time"),
    )
    frame = long_frame(totals, ["product", "tso", "direction"])
    frame = frame[(frame["requested_mwh"] > 0) | (frame["offered_mwh"] > 0)]
    figures = {key: float(frame[key].sum()) for key in ("requested_mwh", "met_mwh", "offered_mwh")}
    figures["requested_of_offered_pct"] = percent(figures["requested_mwh"], figures["offered_mwh"])
    note = "Offers are the available bids, with an exclusive group counted once. Direct energy counts whole."
    return Findings(figures, [Table("by-tso", "By TSO", frame, note)])


def available_capacity(period: Period) -> Findings:
    """mFRR Art. 13(1)(h) and aFRR Art. 13(1)(g)."""
    dataset = quarter_hours(period)
    capacity, flow = dataset["capacity_mw"], dataset["flow_mw"]
    if not capacity.count():
        return Findings({}, [])
    counted = capacity.count("time")
    cleared = counted.where(counted > 0)
    closed, full = capacity == 0, (capacity > 0) & (flow >= capacity - _NOISE_MW)
    statistics = xr.Dataset(
        {
            "quarter_hours": counted,
            "least_mw": capacity.fillna(np.inf).min("time"),
            "mean_mw": capacity.sum("time") / cleared,
            "most_mw": capacity.fillna(0).max("time"),
            "mean_flow_mw": flow.sum("time") / cleared,
            "closed_pct": 100 * closed.sum("time") / cleared,
            "full_pct": 100 * full.sum("time") / cleared,
        }
    )
    frame = long_frame(statistics, ["process", "border", "way"])
    frame = frame[frame["quarter_hours"] > 0]
    names = {
        (border.id, way): f"{origin} → {destination}"
        for border in period.market.borders.values()
        for way, origin, destination in (
            ("forward", border.from_area, border.to_area),
            ("backward", border.to_area, border.from_area),
        )
    }
    frame = frame.assign(way=[names.get(key, key[1]) for key in zip(frame["border"], frame["way"], strict=True)])
    figures = {
        "closed_pct": percent(int(closed.sum()), int(counted.sum())),
        "full_pct": percent(int(full.sum()), int(counted.sum())),
    }
    note = (
        "What the ledger had left when each process ran. Closed and full are shares of those quarter hours. "
        f"A border without a figure has {UNLIMITED_MW:,} MW."
    )
    places, total = ["time", "border", "way"], cleared.sum(["border", "way"], min_count=1)
    by_process = xr.Dataset(
        {
            "mean_mw": capacity.sum(places) / total,
            "mean_flow_mw": flow.sum(places) / total,
            "closed_pct": 100 * closed.sum(places) / total,
            "full_pct": 100 * full.sum(places) / total,
        }
    )
    overall = Table("by-process", "By process", long_frame(by_process, ["process"]).dropna())
    return Findings(figures, [Table("by-border", "By border", frame, note), overall])
