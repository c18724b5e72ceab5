"""Demands for files that hold only bids: what `--demand` adds."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime
from typing import NamedTuple

from engine.model.bid_table import BidTable
from engine.model.case import Case
from engine.model.gates import Product
from engine.model.orders import Bid, Demand
from engine.model.problems import CaseError, Problem
from engine.model.quarters import iso
from engine.model.units import Ladder
from engine.study.rewriting import order_periods, rows_in

MOST_MW = 1_000_000
MOST_IDS_NAMED = 40


class AddedDemand(NamedTuple):
    area: str | None
    """An id or an EIC. A case with one area needs none."""
    mw: float


def choices(ids: Iterable[str]) -> str:
    listed = sorted(ids)
    return ", ".join(listed[:MOST_IDS_NAMED] + ["…"] * (len(listed) > MOST_IDS_NAMED)) or "none"


def _refusal(text: str) -> CaseError:
    return CaseError(Problem(text, field="--demand"))


def _area_id(case: Case, name: str | None) -> str:
    ids = [area.id for area in case.areas]
    if name in ids:
        return str(name)
    if name is None and len(ids) != 1:
        raise _refusal(f"say which area, as AREA=MW; the areas are {choices(ids)}")
    found = [a.id for a in case.areas if name is None or name.upper() in (a.id.upper(), (a.eic or "").upper())]
    if len(found) != 1:
        raise _refusal(f"there is no area {name!r}; the areas are {choices(ids)}")
    return found[0]


def with_demands(case: Case, added: Iterable[AddedDemand]) -> Case:
    """The case with these needs, at any price, wherever a product has bids for a quarter hour."""
    added_mw: dict[str, float] = defaultdict(float)
    for name, mw in added:
        added_mw[_area_id(case, name)] += mw
    if not added_mw:
        return case
    if not all(abs(mw) <= MOST_MW for mw in added_mw.values()):
        raise _refusal(f"a demand must lie between -{MOST_MW:,} and {MOST_MW:,} MW")
    periods = sorted(order_periods(case, (BidTable, Bid, Ladder)))
    if not periods:
        raise _refusal("the files hold no bids, so there is no quarter hour to add it to")

    given = [row for row in rows_in(case) if isinstance(row, Demand)]
    taken = {demand.id for demand in given}
    # An area's next aFRR demand replaces the earlier ones (rule A1), so the added one is repeated beside it.
    changes: dict[tuple[Product, datetime, str], set[datetime]] = defaultdict(set)
    for demand in given:
        if demand.product == "afrr" and demand.at and demand.at > demand.start:
            changes[demand.product, demand.start, demand.area].add(demand.at)
    demands = []
    for product, start in periods:
        for area, mw in added_mw.items():
            for at in (None, *sorted(changes.get((product, start, area), ()))):
                name = f"demand-{product}-{area[:140]}-{'down' if mw < 0 else 'up'}-{iso(at or start)}"
                while name in taken:
                    name += "+"
                demands.append(Demand(id=name, product=product, area=area, start=start, at=at, mw=mw))
    return case.model_copy(update={"demands": (*case.demands, *demands), "outcomes": ()})
