"""What is published of each quarter hour once it has ended (mFRR Art. 3, 4(4) and 9(9)).

No table holds an id, a provider or a unit, and each is sorted by its own columns alone, so that the order of its rows
tells nothing either.
"""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from itertools import repeat
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from engine.model.bid_table import NO_BIDS
from engine.model.gates import PRODUCT_NAMES
from engine.model.justification import Justification
from engine.model.market import Market, QuarterHour
from engine.model.quarters import EPOCH, HOUR, Span, ceil_to, quarter_of
from engine.reports.elastic_demand import elastic_uses
from engine.reports.period import Period
from engine.reports.quarter_hours import WAYS, long_frame, quarter_hours
from engine.reports.table import Findings, Table
from engine.reports.unavailable_bids import PARTY_NAMES, REASON_NAMES, change_text

WITHHELD = "[withheld]"


def published(period: Period) -> Period | None:
    """The part of the period whose quarter hours have ended."""
    ended = quarter_of(period.market.now)
    start, end = period.span or (EPOCH, ended)
    if start >= ended:
        return None
    if not period.span and period.market.span:
        end = ceil_to(period.market.span.end, HOUR)  # an RR auction covers its whole hour
    return period if end <= ended else replace(period, span=Span(start, ended))


def _bids(period: Period) -> Table:
    books = [book for quarter in period.quarters_with_blocks for book in quarter.bids.values()]
    if period.span:
        books = [book.take(book.end > period.span.start.timestamp()) for book in books]

    def joined(name: str) -> Any:
        return np.concatenate([getattr(book, name) for book in (NO_BIDS, *books)])

    def labels(name: str) -> Any:
        codes, names = pd.factorize(joined(name), sort=True)
        return pd.Categorical.from_codes(codes, pd.Index(names, dtype=object))

    accepted, ids = period.selected_mw, joined("id").tolist()
    columns = {
        "start": joined("start"),
        "product": labels("product").rename_categories(PRODUCT_NAMES),
        "area": labels("area"),
        "direction": labels("direction"),
        "price": joined("price"),
        "volume_mw": joined("mw"),
        "min_mw": joined("min_mw"),
        "quarter_hours": joined("quarters"),
        "activation": labels("activation"),
        "available": joined("available"),
        "activated_mw": np.fromiter(map(accepted.get, ids, repeat(0.0)), float, len(ids)),
    }
    columns["activation"][columns["product"] != "mFRR"] = None
    order = np.lexsort([getattr(values, "codes", values) for values in reversed(columns.values())])
    frame = pd.DataFrame({name: values[order] for name, values in columns.items()})
    frame["start"] = pd.to_datetime(frame["start"], unit="s", utc=True)
    return Table("bids", "Bids", frame, "For aFRR, the activated volume is the mean over the quarter hour.")


def _sorted_table(name: str, title: str, keys: tuple[str, ...], rows: list[tuple[Any, ...]]) -> Table:
    return Table(name, title, pd.DataFrame(rows, columns=list(keys)).sort_values(list(keys), ignore_index=True))


def _censor(market: Market, quarter: QuarterHour) -> Callable[[str | None], str | None]:
    """A reason is free text, which may name the very provider, unit or bid that must stay unnamed."""
    names = set(market.units) | {change.before.id for change in quarter.changes}
    for book in quarter.bids.values():
        names.update(book.bsp.tolist(), book.unit.tolist())
    lowered = {name.casefold(): name for name in names if name}

    @cache
    def censored(text: str | None) -> str | None:
        named = [name for folded, name in lowered.items() if text and folded in text.casefold()]
        named += [word for word in re.findall(r"[^\s,;:()'\"]*[^\s,;:()'\".]", text or "") if word in market.bid_index]
        if not text or not named:
            return text
        pattern = "|".join(map(re.escape, sorted(named, key=len, reverse=True)))
        return re.sub(rf"(?<![^\W_])(?:{pattern})(?![^\W_])", WITHHELD, text, flags=re.IGNORECASE)

    return censored


def _changed_bids(period: Period) -> Table:
    rows: list[tuple[Any, ...]] = []
    for quarter in (quarter for quarter in period.quarters if quarter.changes):
        censored = _censor(period.market, quarter)
        for change in filter(change_text, quarter.changes):
            bid, why = change.before, change.justification or Justification()
            what = bid.start, PRODUCT_NAMES[bid.product], bid.area, bid.direction, bid.price, bid.mw
            # A provider's one ground needs no detail, and any that it gave could name it.
            details = (None,) * 3 if why.party == "bsp" else map(censored, (why.name, why.limit, why.element))
            reason = (PARTY_NAMES[why.party], REASON_NAMES[why.kind]) if change.justification else (None, None)
            cause = why.cause and why.cause.replace("-", " ")
            rows.append(
                (*what, change_text(change), change.after.mw * change.after.available, *reason, *details, cause)
            )
    keys = "start", "product", "area", "direction", "price", "volume_mw", "change", "left_mw", "party", "reason"
    return _sorted_table("changed-bids", "Changed bids", (*keys, "requested_by", "limit", "element", "cause"), rows)


def _elastic_curves(period: Period) -> Table:
    keys = "start", "process", "area", "direction", "demand_price", "volume_mw", "met_mw"
    uses = (use for auction in period.auctions for use in elastic_uses(period, auction))
    rows = [tuple(getattr(use, key) for key in keys) for use in uses]
    return _sorted_table("elastic-demands", "Elastic demand", keys, rows)


def _volumes_and_prices(period: Period) -> Table:
    dataset = quarter_hours(period).drop_vars("tso")
    up, down = (dataset.sel(direction=direction, drop=True) for direction in ("up", "down"))
    variables = {
        f"{direction}_{name}": side[variable]
        for name, variable in (("mw", "activated_mw"), ("mwh", "activated_mwh"), ("price", "price"))
        for direction, side in (("up", up), ("down", down))
    }
    frame = long_frame(xr.Dataset(variables), ["time", "process", "area"])
    anything = frame[["up_price", "down_price"]].notna().any(axis=1) | (frame["up_mw"] + frame["down_mw"] > 0)
    note = "Direct mFRR has a price for each direction, the most extreme. aFRR gives means over the quarter hour."
    return Table("volumes-and-prices", "Volumes and prices", frame[anything], note)


def _exchanges(period: Period) -> Table:
    """Art. 3(17). A row gives both ways, since direct auctions and aFRR cycles may use each in one quarter hour."""
    flow = quarter_hours(period)["flow_mw"]
    ways = xr.Dataset({f"{way}_mw": flow.sel(way=way, drop=True) for way in WAYS})
    frame = long_frame(ways, ["time", "process", "border"]).dropna()
    return Table("exchanges", "Exchanges", frame, "Forward runs from a border's first area to its second.")


def _adjustments(period: Period) -> Table:
    """Art. 4(4)."""
    rows: list[tuple[Any, ...]] = []
    for quarter in (quarter for quarter in period.quarters if quarter.adjustments):
        censored = _censor(period.market, quarter)
        rows += [
            (
                quarter.start,
                one.border,
                one.forward_mw,
                one.backward_mw,
                censored(one.requested_by),
                censored(one.reason),
            )
            for one in quarter.adjustments
        ]
    keys = "start", "border", "forward_mw", "backward_mw", "requested_by", "reason"
    return _sorted_table("capacity-adjustments", "Capacity adjustments", keys, rows)


def _fallbacks(period: Period) -> Table:
    """Art. 3(11): when areas were cut off and why, and when they returned."""
    market = period.market
    rows = [
        (
            notice.at,
            ", ".join(notice.areas),
            _censor(market, market.quarter(notice.start or quarter_of(notice.at)))(notice.text),
        )
        for notice in market.notices.values()
        if notice.kind in ("fallback", "unproven", "fallback-ended") and period.covers(quarter_of(notice.at))
    ]
    return _sorted_table("fallbacks", "Fall-backs", ("time", "areas", "event"), rows)


def publication(period: Period) -> Findings:
    if (ended := published(period)) is None:
        return Findings({}, [])
    volumes, bids, changed = _volumes_and_prices(ended), _bids(ended), _changed_bids(ended)
    figures = {
        "quarter_hours": quarter_hours(ended).sizes["time"],
        "bids": len(bids),
        "activated_up_mwh": float(volumes.frame["up_mwh"].sum()),
        "activated_down_mwh": float(volumes.frame["down_mwh"].sum()),
        "changed_bids": len(changed),
    }
    others = _elastic_curves, _exchanges, _adjustments, _fallbacks
    return Findings(figures, [volumes, bids, changed, *(table(ended) for table in others)])
