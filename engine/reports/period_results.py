"""The results document and the time series of one period of a long desk."""

from dataclasses import replace
from datetime import datetime
from typing import Any

import xarray as xr
from rpds import HashTrieMap

from engine.model.market import Market
from engine.model.quarters import Span, hour_of, quarter_span
from engine.results import Results
from engine.series import series
from engine.settlement import settle


def period_results(market: Market, span: Span | None) -> dict[str, Any]:
    """The auctions, instructions and settlement for the period, and the notices given in it. Units stay whole."""
    if span is None:
        return Results(market).to_dict()
    quarters = HashTrieMap({one.start: one for one in market.quarters_in(Span(hour_of(span.start), span.end))})
    document = Results(replace(market, quarters=quarters)).to_dict()

    def reaches(auction: dict[str, Any]) -> bool:
        return span.overlaps(
            quarter_span(datetime.fromisoformat(auction["start"]), 1 + 3 * (auction["process"] == "rr"))
        )

    auctions = list(filter(reaches, document["auctions"]))
    accepted = {bid["id"] for auction in auctions for bid in auction["bids"]}
    return document | {
        "auctions": auctions,
        "instructions": [row for row in document["instructions"] if accepted.intersection(row["bids"])],
        "settlement": settle(market, span).to_dict(),
        **{
            table: [row for row in document[table] if span.holds(datetime.fromisoformat(row["at"]))]
            for table in ("refused", "notices")
        },
    }


def period_series(market: Market, span: Span | None) -> xr.Dataset:
    return series(market, span.start, span.end) if span else series(market)
