"""What a study keeps of a run: a few totals, and arrays by process, quarter hour and area or border."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.model.market import Market
from engine.model.quarters import Span
from engine.settlement import Settlement, settle
from engine.summaries import QuarterSummary, quarter_summaries

Figures = dict[str, NDArray[Any]]
"""By the names of `TOTALS` and `SERIES`, with the labels `process`, `time` (POSIX seconds), `area` and `border`."""


class Quantity(NamedTuple):
    title: str
    units: str
    place: str = ""


TOTALS = {
    "bid_cost": Quantity("Cost of accepted bids, at their own prices", "EUR"),
    "payments": Quantity("Paid to providers", "EUR"),
    "mean_price": Quantity("Mean price", "EUR/MWh"),
    "total_up_mwh": Quantity("Upward energy", "MWh"),
    "total_down_mwh": Quantity("Downward energy", "MWh"),
    "total_unmet_mwh": Quantity("Unmet inelastic demand", "MWh"),
    "total_exchange_mwh": Quantity("Energy across borders", "MWh"),
    "unproven": Quantity("Unproven auctions", "1"),
    "refused": Quantity("Refused commands", "1"),
}
SERIES = {
    "price": Quantity("Price", "EUR/MWh", "area"),
    "demand_mwh": Quantity("Demand, positive when short", "MWh", "area"),
    "up_mwh": Quantity("Upward energy", "MWh", "area"),
    "down_mwh": Quantity("Downward energy", "MWh", "area"),
    "unmet_mwh": Quantity("Unmet inelastic demand", "MWh", "area"),
    "flow_mwh": Quantity("Energy sent forward", "MWh", "border"),
    "full_share": Quantity("Share of the time with the border full", "1", "border"),
}
AVERAGED = ("price", "full_share")
"""The direct activations of one quarter hour are averaged in these, and added up in the others."""


def _series_of(period: QuarterSummary) -> Figures:
    return {
        "price": period.price,
        "demand_mwh": period.demand_mw * period.hours,
        "up_mwh": period.up_mw * period.hours,
        "down_mwh": period.down_mw * period.hours,
        "unmet_mwh": (period.short_mw + period.long_mw - period.declined_mw) * period.hours,
        "flow_mwh": period.flow_mw * period.hours,
        "full_share": period.full_share,
    }


def _series(found: list[QuarterSummary]) -> Figures:
    """NaN where a process did not run."""
    labels: dict[str, list[Any]] = {
        "process": sorted({period.process for period in found}),
        "time": sorted({int(period.start.timestamp()) for period in found}),
        "area": sorted({area for period in found for area in period.areas}),
        "border": sorted({border for period in found for border in period.borders}),
    }
    index = {name: {label: row for row, label in enumerate(listed)} for name, listed in labels.items()}
    shapes = {name: [len(labels[axis]) for axis in ("process", "time", q.place)] for name, q in SERIES.items()}
    sums, counts = ({name: np.zeros(shape) for name, shape in shapes.items()} for _ in range(2))
    for period in found:
        cell = index["process"][period.process], index["time"][int(period.start.timestamp())]
        places = {
            "area": [index["area"][area] for area in period.areas],
            "border": [index["border"][border] for border in period.borders],
        }
        for name, values in _series_of(period).items():
            sums[name][cell][places[SERIES[name].place]] += np.nan_to_num(values)
            counts[name][cell][places[SERIES[name].place]] += ~np.isnan(values)
    figures = {name: np.array(listed, np.int64 if name == "time" else str) for name, listed in labels.items()}
    for name, count in counts.items():
        figures[name] = sums[name] / np.where(count > 0, count if name in AVERAGED else 1, np.nan)
    return figures


def _bid_cost(market: Market, settlement: Settlement) -> float:
    price: dict[str, float] = {}
    books = [auction.tender.bids.take(auction.outcome.accepted_mw > 0) for auction in market.auctions()]
    for book in books + [cycles.bids for quarter in market.quarters_in() for cycles in quarter.cycles]:
        price.update(zip(book.id.tolist(), book.price.tolist(), strict=True))
    energy = [lines for lines in settlement.provider_lines if lines.kind == "energy"]
    return round(sum(float(lines.mwh @ [price[bid] for bid in lines.item.tolist()]) for lines in energy), 2)


def figures_of(market: Market, span: Span | None = None) -> Figures:
    found, settlement = list(quarter_summaries(market, span)), settle(market, span)
    series = _series(found)
    prices = series["price"][~np.isnan(series["price"])]
    totals = {
        "bid_cost": _bid_cost(market, settlement),
        "payments": sum(settlement.provider_cents().values()) / 100,
        "mean_price": prices.mean() if len(prices) else np.nan,
        "total_up_mwh": np.nansum(series["up_mwh"]),
        "total_down_mwh": np.nansum(series["down_mwh"]),
        "total_unmet_mwh": np.nansum(series["unmet_mwh"]),
        "total_exchange_mwh": sum(np.abs(period.flow_mw).sum() * period.hours for period in found),
        "unproven": len({(period.process, period.at) for period in found if not period.proven}),
        "refused": sum(bool(action.refusal) for action in market.actions),
    }
    return series | {name: np.array(total, float) for name, total in totals.items()}
