"""The market by quarter hour, as one dataset. Reports sum it up, and charts draw it."""

from datetime import datetime
from itertools import groupby
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
import xarray as xr

from engine.model.auction import Auction, Grid
from engine.model.bid_table import BidTable, Floats
from engine.model.gates import PRODUCT_NAMES, Product, gates
from engine.model.quarters import QUARTER
from engine.reports.period import DIRECTIONS, PROCESS_NAMES, QUARTER_H, Period
from engine.reports.table import FORMAT
from engine.settlement.cycles import HeldCycles

PRODUCTS: tuple[Product, ...] = ("rr", "mfrr", "afrr")
WAYS = ("forward", "backward")

_VOLUME = ("time", "process", "area", "direction")
_CAPACITY = ("time", "process", "border", "way")
_VARIABLES: dict[str, tuple[tuple[str, ...], str, str]] = {
    "offered_mw": (("time", "product", "area", "direction"), "MW", "available bids; an exclusive group counts once"),
    "requested_mw": (_VOLUME, "MW", "demand; for aFRR its mean"),
    "activated_mw": (_VOLUME, "MW", "accepted bids; for aFRR their mean"),
    "requested_mwh": (_VOLUME, "MWh", "demand; a direct one counts whole in its own quarter hour"),
    "met_mwh": (_VOLUME, "MWh", "demand met, without its tolerance band"),
    "activated_mwh": (_VOLUME, "MWh", "accepted bids; a direct activation counts whole in its own quarter hour"),
    "price": (_VOLUME, "EUR/MWh", "the most extreme of direct prices; for aFRR the mean of the cycles"),
    "capacity_mw": (_CAPACITY, "MW", "what was left for the process; for direct mFRR the least"),
    "flow_mw": (_CAPACITY, "MW", "at the sending end; for aFRR its mean"),
}
_MISSING_WHERE_IDLE = ("price", "capacity_mw", "flow_mw")
_PROCESS_INDEX = {process: index for index, process in enumerate(PROCESS_NAMES)}


def _both_ways(signed: Floats) -> Floats:
    return np.stack([np.maximum(signed, 0), np.maximum(-signed, 0)], axis=-1)


def offered_books(period: Period) -> list[tuple[Product, BidTable]]:
    """The bids for the period whose auction time has come. An RR block may begin before the period."""
    return [
        (product, book)
        for quarter in period.quarters_with_blocks
        for product, book in quarter.bids.items()
        if len(book) and period.market.now >= gates(product, quarter.start).auction
    ]


def book_starts(book: BidTable) -> list[datetime]:
    first = book.row(0).start
    return [first + index * QUARTER for index in range(int(book.quarters.max()))]


def _counted_mw(book: BidTable, rows: Any, cell: Any) -> Floats:
    """Of an exclusive group only the largest bid in each area and direction counts, as only one can be taken."""
    mw: Floats = book.mw[rows]
    largest: dict[tuple[str, int], float] = {}
    grouped = np.flatnonzero(book.has("exclusive_group")[rows])
    added = []
    groups = book.exclusive_group[rows[grouped]].tolist()
    for key, size in zip(zip(groups, cell[grouped].tolist(), strict=True), mw[grouped].tolist(), strict=True):
        added.append(max(0.0, size - largest.get(key, 0.0)))
        largest[key] = largest.get(key, 0.0) + added[-1]
    mw[grouped] = added
    return mw


class _Sums:
    """The dataset's arrays while they are being filled."""

    def __init__(self, period: Period, books: list[tuple[Product, BidTable]]) -> None:
        self.period = period
        grids = [auction.tender.grid for auction in period.auctions] + [held.cycles.grid for held in period.cycles]
        starts = {start for _, book in books for start in book_starts(book)}
        starts.update(*(auction.tender.starts for auction in period.auctions), (h.cycles.start for h in period.cycles))
        self.time = _numbered(filter(period.covers, starts))
        self.area = _numbered(set(period.market.areas).union(*(grid.area_index for grid in grids)))
        self.border = _numbered(set(period.market.borders).union(*(grid.border_index for grid in grids)))
        self.labels: dict[str, Any] = {
            "time": pd.DatetimeIndex(list(self.time), tz="UTC").tz_localize(None).as_unit("ns"),
            "process": list(PROCESS_NAMES.values()),
            "product": [PRODUCT_NAMES[product] for product in PRODUCTS],
            "area": list(self.area),
            "direction": list(DIRECTIONS),
            "border": list(self.border),
            "way": list(WAYS),
        }
        self.values = {
            name: np.full([len(self.labels[dim]) for dim in dims], np.nan if name in _MISSING_WHERE_IDLE else 0.0)
            for name, (dims, _, _) in _VARIABLES.items()
        }

    def _cells(self, book: BidTable, rows: Any) -> Any:
        area = np.fromiter(map(self.area.__getitem__, book.area[rows].tolist()), np.intp, len(rows))
        return 2 * area + (book.sign[rows] < 0)

    def _by_area(self, cell: Any, mw: Floats) -> Floats:
        return np.bincount(cell, mw, 2 * len(self.area)).astype(float).reshape(-1, 2)

    def _places(self, grid: Grid) -> tuple[list[int], list[int]]:
        return [self.area[area] for area in grid.area_index], [self.border[border] for border in grid.border_index]

    def add_book(self, product: Product, book: BidTable) -> None:
        for index, start in enumerate(book_starts(book)):
            if start in self.time:
                rows = np.flatnonzero(book.available & (book.quarters > index))
                cell = self._cells(book, rows)
                offered = self._by_area(cell, _counted_mw(book, rows, cell))
                self.values["offered_mw"][self.time[start], PRODUCTS.index(product)] += offered

    def add_auction(self, auction: Auction) -> None:
        tender, outcome = auction.tender, auction.outcome
        areas, borders = self._places(tender.grid)
        accepted = np.flatnonzero(outcome.accepted_mw)
        for index, (start, hours) in enumerate(zip(tender.starts, self.period.quarter_hours(tender), strict=True)):
            if start not in self.time:
                continue
            now = self._at(start, tender.process)
            since = int(start.timestamp()) - tender.bids.start[accepted]
            rows = accepted[(since >= 0) & (since < 900 * tender.bids.quarters[accepted])]
            activated = self._by_area(self._cells(tender.bids, rows), outcome.accepted_mw[rows])
            now["activated_mw"] += activated
            now["activated_mwh"] += activated * hours
            for demand, met_mw in zip(tender.demands, outcome.met_mw.tolist(), strict=True):
                if demand.span.holds(start):
                    cell = self.area[demand.area], int(demand.mw < 0)
                    now["requested_mw"][cell] += abs(demand.mw)
                    now["requested_mwh"][cell] += abs(demand.mw) * hours
                    now["met_mwh"][cell] += min(abs(met_mw), abs(demand.mw)) * hours
            for direction, most_extreme in enumerate((np.fmax, np.fmin)):
                if tender.process != "mfrr-direct" or any(d.mw < 0 for d in tender.demands) == direction:
                    now["price"][areas, direction] = most_extreme(now["price"][areas, direction], outcome.price[index])
            room = np.stack([tender.grid.forward_mw[index], tender.grid.backward_mw[index]], axis=-1)
            now["capacity_mw"][borders] = np.fmin(now["capacity_mw"][borders], room)
            now["flow_mw"][borders] = np.nan_to_num(now["flow_mw"][borders]) + _both_ways(outcome.flow_mw[index])

    def add_cycles(self, start: datetime, runs: list[HeldCycles]) -> None:
        """Powers are means over the part of the quarter hour that has passed."""
        now = self._at(start, "afrr")
        passed_h = min(QUARTER_H, (self.period.market.now - start).total_seconds() / 3600)
        price_hours, priced_hours = np.zeros((2, len(self.area)))
        for held in runs:
            outcomes, grid, hours = held.cycles.outcomes, held.cycles.grid, held.seconds / 3600
            areas, borders = self._places(grid)
            now["requested_mwh"][areas] += np.tensordot(hours, _both_ways(outcomes.demand_mw), 1)
            now["met_mwh"][areas] += np.tensordot(hours, _both_ways(outcomes.met_mw), 1)
            now["activated_mwh"][areas] += np.stack([hours @ outcomes.up_mw, hours @ outcomes.down_mw], axis=-1)
            price_hours[areas] += hours @ np.nan_to_num(outcomes.price)
            priced_hours[areas] += hours @ ~np.isnan(outcomes.price)
            room = np.stack([grid.forward_mw[0], grid.backward_mw[0]], axis=-1)
            share = hours.sum() / sum(run.seconds.sum() / 3600 for run in runs)
            now["capacity_mw"][borders] = np.nan_to_num(now["capacity_mw"][borders]) + room * share
            flow = np.tensordot(hours, _both_ways(outcomes.flow_mw), 1) / passed_h
            now["flow_mw"][borders] = np.nan_to_num(now["flow_mw"][borders]) + flow
        now["requested_mw"] += now["requested_mwh"] / passed_h
        now["activated_mw"] += now["activated_mwh"] / passed_h
        now["price"][:] = (price_hours / np.where(priced_hours > 0, priced_hours, np.nan)).round(2)[:, None]

    def _at(self, start: datetime, process: Any) -> dict[str, Floats]:
        place = self.time[start], _PROCESS_INDEX[process]
        return {name: values[place] for name, values in self.values.items() if name != "offered_mw"}


def _numbered(keys: Any) -> dict[Any, int]:
    return {key: index for index, key in enumerate(sorted(keys))}


_MADE: WeakKeyDictionary[Period, xr.Dataset] = WeakKeyDictionary()


def quarter_hours(period: Period) -> xr.Dataset:
    """Volumes, prices and capacity for each quarter hour of the period that has been cleared. Times are in UTC."""
    if period not in _MADE:
        _MADE[period] = _dataset(period)
    return _MADE[period]


def _dataset(period: Period) -> xr.Dataset:
    books = offered_books(period)
    sums = _Sums(period, books)
    for product, book in books:
        sums.add_book(product, book)
    for auction in period.auctions:
        sums.add_auction(auction)
    for start, runs in groupby(period.cycles, key=lambda held: held.cycles.start):
        sums.add_cycles(start, list(runs))
    variables = {
        name: (dims, sums.values[name], {"units": units, "long_name": about})
        for name, (dims, units, about) in _VARIABLES.items()
    }
    tso = ("area", [period.tso_of(area) for area in sums.area])
    return xr.Dataset(variables, sums.labels | {"tso": tso}, {"format": FORMAT})


def long_frame(variables: xr.Dataset, order: list[str]) -> pd.DataFrame:
    """One row for each combination of labels, with the time as `start`."""
    frame = variables.to_dataframe(dim_order=order).reset_index()
    if "time" in frame:
        frame = frame.assign(time=frame["time"].dt.tz_localize("UTC")).rename(columns={"time": "start"})
    return frame
