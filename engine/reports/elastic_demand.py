"""The use of elastic demand (mFRR Art. 13(1)(b), RR Art. 11(2))."""

from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

import numpy as np
import pandas as pd

from engine.model.auction import Auction
from engine.model.orders import Demand
from engine.reports.period import PROCESS_NAMES, QUARTER_H, Period, percent
from engine.reports.table import Findings, Table


class ElasticUse(NamedTuple):
    start: datetime
    process: str
    tso: str
    area: str
    direction: str
    volume_mw: float
    met_mw: float
    demand_price: float
    area_price: float
    set_the_price: bool
    alternative_price: float
    keeps_to_alternative: bool | None


def keeps_to_alternative(demand: Demand) -> bool | None:
    """Whether its price is no keener than the TSO's alternative (Art. 3(4)(d)); None where none was given."""
    if demand.alternative_price is None or demand.price is None:
        return None
    return demand.mw * (demand.price - demand.alternative_price) >= 0


def elastic_uses(period: Period, auction: Auction) -> Iterator[ElasticUse]:
    tender, outcome = auction.tender, auction.outcome
    for demand, met_mw in zip(tender.demands, outcome.met_mw.tolist(), strict=True):
        if demand.price is None:
            continue
        for start in filter(period.covers, demand.span.quarters()):
            price = outcome.price.item(tender.starts.index(start), tender.grid.area_index[demand.area])
            yield ElasticUse(
                start=start,
                process=PROCESS_NAMES[tender.process],
                tso=period.tso_of(demand.area),
                area=demand.area,
                direction="down" if demand.mw < 0 else "up",
                volume_mw=abs(demand.mw),
                met_mw=min(abs(met_mw), abs(demand.mw)),
                demand_price=demand.price,
                area_price=price,
                set_the_price=price == demand.price,
                alternative_price=np.nan if demand.alternative_price is None else demand.alternative_price,
                keeps_to_alternative=keeps_to_alternative(demand),
            )


def _summary(uses: list[ElasticUse]) -> dict[str, float]:
    asked, met = (QUARTER_H * sum(getattr(use, key) for use in uses) for key in ("volume_mw", "met_mw"))
    return {
        "demands": len(uses),
        "requested_mwh": asked,
        "met_pct": percent(met, asked),
        "set_the_price_pct": percent(sum(use.set_the_price for use in uses), len(uses)),
    }


def elastic_demand(period: Period) -> Findings:
    uses = [use for auction in period.auctions for use in elastic_uses(period, auction)]
    by_tso: dict[tuple[str, str], list[ElasticUse]] = {}
    for use in uses:
        by_tso.setdefault((use.process, use.tso), []).append(use)
    rows = [
        {"process": process, "tso": tso}
        | _summary(own)
        | {
            "fully_met": sum(use.met_mw == use.volume_mw for use in own),
            "not_met": sum(use.met_mw == 0 < use.volume_mw for use in own),
            "without_alternative": sum(use.keeps_to_alternative is None for use in own),
        }
        for (process, tso), own in sorted(by_tso.items())
    ]
    note = "A demand sets the price when its area's price is its own. One over several quarter hours counts in each."
    return Findings(
        _summary(uses),
        [
            Table("by-tso", "By TSO", pd.DataFrame(rows), note),
            Table.of("demands", "Each elastic demand", ElasticUse._fields, uses),
        ],
    )
