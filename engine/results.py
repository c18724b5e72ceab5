"""The results of a market: the results document, and the time series."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import TYPE_CHECKING, Any

import numpy as np

from engine.dispatch import dispatch_unit
from engine.model.auction import Auction
from engine.model.bid_table import Floats
from engine.model.fields import plain_number
from engine.model.market import Market
from engine.model.profile import Point
from engine.model.quarters import iso
from engine.model.records import NOTICE_KINDS
from engine.model.tables import FORMAT
from engine.platforms.afrr import cycle_rows
from engine.settlement import settle

if TYPE_CHECKING:
    from collections.abc import Iterable

    import xarray

Document = dict[str, Any]


def _figures(values: Floats | list[float]) -> list[float | None]:
    """As a document gives them: without the solver's noise, and `null` for NaN."""
    return [None if value != value else plain_number(value) for value in np.round(values, 6).ravel().tolist()]


def auction_document(auction: Auction) -> Document:
    tender, outcome = auction.tender, auction.outcome
    starts = [iso(start) for start in tender.starts]

    def by_quarter(ids: Iterable[str], **columns: Floats) -> list[Document]:
        places = ({"id": key, "start": start} for key in ids for start in starts)
        figures = zip(*(_figures(column.T) for column in columns.values()), strict=True)
        return [place | dict(zip(columns, row, strict=True)) for place, row in zip(places, figures, strict=True)]

    accepted = zip(auction.accepted, _figures(list(auction.accepted.values())), strict=True)
    return {
        "process": tender.process,
        "start": starts[0],
        "at": iso(tender.at),
        "proven": outcome.proven,
        "bids": [{"id": bid, "mw": mw} for bid, mw in accepted],
        "demands": [{"id": d.id, "mw": mw} for d, mw in zip(tender.demands, _figures(outcome.met_mw), strict=True)],
        "areas": by_quarter(tender.grid.area_index, price=outcome.price, net_position_mw=auction.net_position_mw),
        "borders": by_quarter(tender.grid.border_index, mw=outcome.flow_mw, price=auction.border_price),
    }


def _points(points: Iterable[Point]) -> list[list[object]]:
    return [[iso(moment), plain_number(round(mw, 6))] for moment, mw in points]


@dataclass(frozen=True)
class Results:
    """What a case, or a desk so far, has led to."""

    market: Market

    def to_dict(self) -> Document:
        """The results document."""
        market = self.market
        auctions = [*map(auction_document, market.auctions()), *cycle_rows(market)]
        units = {unit: dispatch_unit(market.units[unit]) for unit in sorted(market.units)}
        instructions = sorted((one for unit in units.values() for one in unit.instructions), key=lambda one: one.issued)
        notices = (market.notices[number] for number in sorted(market.notices))
        return {
            "format": FORMAT,
            "auctions": sorted(auctions, key=lambda auction: datetime.fromisoformat(auction["at"])),
            "units": [
                {
                    "id": key,
                    "committed": _points(unit.committed_from(market.opened)),
                    "deviation_mwh": plain_number(round(unit.deviation_mwh, 6)),
                }
                for key, unit in units.items()
            ],
            "instructions": [
                {
                    "unit": one.unit,
                    "bids": list(one.bids),
                    "sent": one.sent,
                    "reason": one.reason,
                    "points": _points(one.points),
                }
                for one in instructions
            ],
            "settlement": settle(market).to_dict(),
            "refused": [{"at": iso(a.at), "do": a.do, "reason": a.refusal} for a in market.actions if a.refusal][::-1],
            "notices": [
                {"at": iso(notice.at), "kind": notice.kind, "text": notice.text}
                for notice in notices
                if NOTICE_KINDS[notice.kind].in_results
            ],
        }

    def series(
        self, start: datetime | str | None = None, end: datetime | str | None = None, step: timedelta | str = "1min"
    ) -> xarray.Dataset:
        """Activation, demand, prices, flows, capacity and unit profiles, by time (UTC), area, border and unit."""
        from engine.series import series  # xarray takes a second to import

        return series(self.market, start, end, step)
