"""A market as an xarray dataset over time, area, border and unit."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd
import xarray as xr

from engine.capacity import offered_mw
from engine.dispatch import UNIT_SERIES, unit_series
from engine.model.auction import Auction
from engine.model.bid_table import Floats
from engine.model.fields import given_moment
from engine.model.gates import RAMP, Process, direct_period
from engine.model.market import Market
from engine.model.problems import CaseError, Problem
from engine.model.profile import sample
from engine.model.quarters import HOUR, QUARTER, SECOND, Span, quarter_of, quarter_span
from engine.platforms.afrr import cycle_series

MOST_VALUES = 20_000_000
"""Of one variable. A longer series is asked for in parts, or with a longer step."""

_PREFIX: dict[Process, str] = {"mfrr-scheduled": "scheduled", "mfrr-direct": "direct", "rr": "rr"}
_SOURCES = {"scheduled": "scheduled mFRR", "direct": "direct mFRR", "rr": "RR", "afrr": "aFRR"}
_FROM_CYCLES = ("up_mw", "down_mw", "demand_mw", "deviation_mw", "price", "flow_mw", "adjusted_flow_mw")

VARIABLES: dict[str, tuple[str, str]] = {
    "activation_mw": ("area", "activated bids of all products, ramped, positive upward"),
    **{f"{key}_up_mw": ("area", f"upward {name}") for key, name in _SOURCES.items()},
    **{f"{key}_down_mw": ("area", f"downward {name}, negative") for key, name in _SOURCES.items()},
    "demand_mw": ("area", "demand of all products, positive when short"),
    "met_mw": ("area", "met demand of all products, ramped"),
    "unmet_mw": ("area", "demand that an auction left unmet"),
    "afrr_demand_mw": ("area", "aFRR demand"),
    "afrr_deviation_mw": ("area", "aFRR selected less aFRR delivered"),
    "imbalance_mw": ("area", "actual imbalance, positive when short"),
    "forecast_mw": ("area", "forecast imbalance"),
    "uncovered_mw": ("area", "imbalance less ramped met demand"),
    "price": ("area", "scheduled mFRR price; in a quarter hour without that auction, the RR or else the aFRR price"),
    **{f"{key}_price": ("area", f"{name} price") for key, name in _SOURCES.items()},
    "flow_mw": ("border", "flow of all products, ramped, positive forward"),
    **{f"{key}_flow_mw": ("border", f"{name} flow") for key, name in _SOURCES.items()},
    "afrr_adjusted_flow_mw": ("border", "aFRR flow after FRCE adjustment"),
    "capacity_mw": ("border", "forward capacity before any use"),
    "backward_capacity_mw": ("border", "backward capacity before any use"),
    **{name: ("unit", meaning) for name, meaning in UNIT_SERIES.items()},
}
"""The dimension beside `time`, and the meaning."""


def ramped(seconds: Floats, period: Span) -> Floats:
    """The standard shape, from 0 to 1: ramps of 10 minutes, centred on the ends of the period (rule T3)."""
    rise, fall = (np.clip((seconds - end.timestamp()) / RAMP.seconds + 0.5, 0, 1) for end in period)
    shape: Floats = rise - fall
    return shape


class _Sheet:
    """The arrays of a dataset while they are added up."""

    def __init__(self, seconds: Floats, labels: dict[str, list[str]]) -> None:
        self.seconds, self.labels = seconds, labels
        self.values = {
            name: np.full((len(seconds), len(labels[dimension])), np.nan if name.endswith("price") else 0.0)
            for name, (dimension, _) in VARIABLES.items()
        }

    def rows(self, period: Span) -> slice:
        return slice(*np.searchsorted(self.seconds, [period.start.timestamp(), period.end.timestamp()]).tolist())

    def columns(self, name: str, values: dict[str, float], missing: float = 0) -> Floats:
        return np.array([values.get(label, missing) for label in self.labels[VARIABLES[name][0]]], float)

    def add_ramped(self, name: str, period: Span, values: dict[str, float]) -> None:
        rows = self.rows(Span(period.start - RAMP, period.end + RAMP))
        self.values[name][rows] += np.outer(ramped(self.seconds[rows], period), self.columns(name, values))

    def add_level(self, name: str, period: Span, values: dict[str, float]) -> None:
        self.values[name][self.rows(period)] += self.columns(name, values)

    def set_level(self, name: str, period: Span, values: dict[str, float]) -> None:
        level, held = self.columns(name, values, np.nan), self.values[name][self.rows(period)]
        held[:, ~np.isnan(level)] = level[~np.isnan(level)]


def _totals(pairs: Iterable[tuple[str, float]]) -> dict[str, float]:
    totals: dict[str, float] = defaultdict(float)
    for area, mw in pairs:
        totals[area] += mw
    return totals


def _add_auction(sheet: _Sheet, auction: Auction) -> None:
    tender, outcome, prefix = auction.tender, auction.outcome, _PREFIX[auction.tender.process]
    accepted = outcome.accepted_mw > 0
    bids, signed_mw = tender.bids.take(accepted), (outcome.accepted_mw * tender.bids.sign)[accepted]
    for index, start in enumerate(tender.starts):
        period = tender.period(start)
        in_force = bids.cover(start)
        for direction, side in (("up", signed_mw > 0), ("down", signed_mw < 0)):
            volumes = zip(bids.area[in_force & side], signed_mw[in_force & side].tolist(), strict=True)
            sheet.add_ramped(f"{prefix}_{direction}_mw", period, _totals(volumes))
        met = [(d, mw) for d, mw in zip(tender.demands, outcome.met_mw.tolist(), strict=True) if d.span.holds(start)]
        sheet.add_ramped("met_mw", period, _totals((demand.area, mw) for demand, mw in met))
        sheet.add_level("unmet_mw", period, _totals((d.area, d.mw - mw) for d, mw in met if abs(mw) < abs(d.mw)))
        flows = dict(zip(tender.grid.border_index, outcome.flow_mw[index].tolist(), strict=True))
        sheet.add_ramped(f"{prefix}_flow_mw", period, flows)
        prices = dict(zip(tender.grid.area_index, outcome.price[index].tolist(), strict=True))
        sheet.set_level(f"{prefix}_price", period, prices)


def _add_demands(sheet: _Sheet, market: Market, window: Span) -> None:
    """RR and mFRR demands show from when they are entered, cleared or not."""
    for quarter in market.quarters_in(window):
        by_period: dict[Span, list[tuple[str, float]]] = defaultdict(list)
        for demand in quarter.demands.values():
            if demand.product != "afrr":
                by_period[direct_period(demand.at) if demand.at else demand.span].append((demand.area, demand.mw))
        for period, demands in by_period.items():
            sheet.add_level("demand_mw", period, _totals(demands))


def _add_capacity(sheet: _Sheet, market: Market, window: Span) -> None:
    filled = (quarter for quarter in market.quarters_in(window) if quarter.capacities or quarter.adjustments)
    standing = np.array([(border.forward_mw, border.backward_mw) for border in market.borders.values()], float)
    levels = [
        (window, standing.reshape(-1, 2).T),
        *((quarter_span(q.start), offered_mw(market, q.start)) for q in filled),
    ]
    for period, both_ways in levels:
        for name, mw in zip(("capacity_mw", "backward_capacity_mw"), np.maximum(0, both_ways), strict=True):
            sheet.set_level(name, period, dict(zip(market.borders, mw.tolist(), strict=True)))


def _add_cycles(sheet: _Sheet, market: Market) -> None:
    cycles, values = cycle_series(market, sheet.seconds, (*_FROM_CYCLES, "met_mw")), sheet.values
    place = {
        dimension: [list(known).index(label) for label in sheet.labels[dimension]]
        for dimension, known in (("area", market.areas), ("border", market.borders))
    }
    for name in _FROM_CYCLES:
        values[f"afrr_{name}"] = cycles[name][:, place[VARIABLES[f"afrr_{name}"][0]]]
    values["afrr_down_mw"] = 0.0 - values["afrr_down_mw"]
    met = cycles["met_mw"][:, place["area"]]
    values["demand_mw"] += values["afrr_demand_mw"]
    values["met_mw"] += met
    values["unmet_mw"] += values["afrr_demand_mw"] - met


def _add_totals(sheet: _Sheet, market: Market, auctions: list[Auction]) -> None:
    values = sheet.values
    for source in _SOURCES:
        values["activation_mw"] += values[f"{source}_up_mw"] + values[f"{source}_down_mw"]
        values["flow_mw"] += values[f"{source}_flow_mw"]
    values["price"] = values["afrr_price"].copy()
    for process in ("rr", "mfrr-scheduled"):
        for tender in (auction.tender for auction in auctions if auction.tender.process == process):
            rows = sheet.rows(quarter_span(tender.start, tender.quarters))
            values["price"][rows] = values[f"{_PREFIX[tender.process]}_price"][rows]
    for column, area in enumerate(sheet.labels["area"]):
        if imbalance := market.imbalances.get(area):
            values["imbalance_mw"][:, column] = sample(imbalance.actual, sheet.seconds)
            values["forecast_mw"][:, column] = sample(imbalance.forecast, sheet.seconds)
        else:
            values["imbalance_mw"][:, column] = values["forecast_mw"][:, column] = np.nan
    if market.horizon:
        values["imbalance_mw"][sheet.seconds > market.now.timestamp()] = np.nan
        values["forecast_mw"][sheet.seconds > market.horizon.timestamp()] = np.nan
    values["uncovered_mw"] = values["imbalance_mw"] - values["met_mw"]


def _add_units(sheet: _Sheet, market: Market) -> None:
    for column, unit in enumerate(sheet.labels["unit"]):
        for name, profile in unit_series(market.units[unit], sheet.seconds).items():
            sheet.values[name][:, column] = profile


def _moment(value: object, argument: str) -> datetime | None:
    """A value of the dataset's own time axis, which is UTC without a zone, is a time too."""
    if isinstance(value, np.datetime64):
        return pd.Timestamp(value, tz=UTC).to_pydatetime()
    return given_moment(value, argument)


def _step_s(step: timedelta | str) -> int:
    try:
        length = pd.Timedelta(step)
    except ValueError:
        length = pd.Timedelta(0)
    if not length >= SECOND or length % SECOND:
        raise CaseError(
            Problem(f"{step!r} is not a whole number of seconds; write it like 4s, 1min or 1h", field="step")
        )
    return length // SECOND


def _window(market: Market, start: object, end: object) -> Span:
    """By default, every quarter hour that holds anything, with room for the ramps and for a direct activation's end."""
    whole = market.span or quarter_span(quarter_of(market.opened), 4)
    window = Span(_moment(start, "start") or whole.start - QUARTER, _moment(end, "end") or whole.end + 2 * QUARTER)
    if window.end < window.start and start is not None and end is not None:
        raise CaseError(Problem("the end lies before the start", field="end"))
    return window


def series(
    market: Market,
    start: datetime | str | None = None,
    end: datetime | str | None = None,
    step: timedelta | str = "1min",
    *,
    areas: Sequence[str] | None = None,
    borders: Sequence[str] | None = None,
    units: Sequence[str] | None = None,
) -> xr.Dataset:
    """Values at each step from `start` up to and including `end`. Name areas, borders or units to get only those."""
    window, step_s = _window(market, start, end), _step_s(step)
    chosen = {"area": (areas, market.areas), "border": (borders, market.borders), "unit": (units, market.units)}
    labels = {
        key: sorted(known) if some is None else [n for n in some if n in known] for key, (some, known) in chosen.items()
    }
    first, last = (int(moment.timestamp()) for moment in window)
    if (last - first) // step_s * max(1, *map(len, labels.values())) > MOST_VALUES:
        raise CaseError(f"A series holds at most {MOST_VALUES:,} values. Ask for a shorter time or a longer step.")
    seconds = np.arange(first, last + 1, step_s)
    sheet, reach = _Sheet(seconds.astype(float), labels), Span(window.start - HOUR, window.end + QUARTER)
    auctions = market.auctions(reach)
    for auction in auctions:
        _add_auction(sheet, auction)
    _add_demands(sheet, market, reach)
    _add_capacity(sheet, market, reach)
    _add_cycles(sheet, market)
    _add_totals(sheet, market, auctions)
    _add_units(sheet, market)
    variables = {}
    for name, values in sheet.values.items():
        dimension, meaning = VARIABLES[name]
        attributes = {"units": "EUR/MWh" if name.endswith("price") else "MW", "long_name": meaning}
        variables[name] = ("time", dimension), values, attributes
    time = "time", seconds.astype("datetime64[s]").astype("datetime64[ns]"), {"long_name": "time (UTC)"}
    coordinates = {"time": time} | {key: np.array(names, dtype=object) for key, names in labels.items()}
    return xr.Dataset(variables, coordinates, attrs={"title": market.title, "format": 1})
