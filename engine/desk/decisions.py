"""Where outcomes come from: the solver, or the record of what it decided before."""

import hashlib
import json
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from itertools import repeat

import numpy as np

from engine.clearing import clear
from engine.model.auction import Auction, Outcome, StoredOutcome, Tender
from engine.model.cycles import CycleOutcomes
from engine.model.gates import PRODUCT_OF
from engine.model.market import Market
from engine.platforms.afrr import CycleTender, clear_cycles

AuctionKey = tuple[datetime, datetime, str, int]


def digest(tender: Tender) -> str:
    """A fingerprint of what an auction decides on, whatever the order of its rows."""
    offered = tender.bids.take(tender.offered)
    grid = tender.grid
    inputs = (
        sorted(offered.to_dicts(), key=lambda bid: str(bid["id"])),
        [row.to_dict() for row in (*tender.demands, *tender.desired_flows, *grid.borders)],
        [left.tolist() for left in (grid.forward_mw, grid.backward_mw, grid.limit_forward_mw, grid.limit_backward_mw)],
    )
    return hashlib.sha256(json.dumps(inputs, sort_keys=True).encode()).hexdigest()[:32]


def stored(auction: Auction, number: int) -> StoredOutcome:
    tender, outcome = auction.tender, auction.outcome
    prices = np.where(np.isnan(outcome.price), np.array(None), outcome.price).T.tolist()
    flows = zip(tender.grid.border_index, outcome.flow_mw.T.tolist(), strict=True)
    return StoredOutcome.model_construct(
        process=tender.process,
        start=tender.start,
        at=tender.at,
        number=number,
        proven=outcome.proven,
        failure=outcome.failure,
        steered=outcome.steered,
        bids=auction.accepted,
        demands={demand.id: mw for demand, mw in zip(tender.demands, outcome.met_mw.tolist(), strict=True) if mw},
        prices={area: tuple(row) for area, row in zip(tender.grid.area_index, prices, strict=True)},
        flows={border: tuple(row) for border, row in flows if any(row)},
    )


def restored(record: StoredOutcome, tender: Tender) -> Outcome:
    def table(rows: dict[str, tuple[float | None, ...]], index: dict[str, int], empty: float) -> np.ndarray:
        values = np.full((tender.quarters, len(index)), empty)
        for key in index.keys() & rows.keys():
            column = np.array(rows[key][: tender.quarters], float)
            values[: len(column), index[key]] = column
        return values

    return Outcome(
        accepted_mw=np.fromiter(map(record.bids.get, tender.bids.id.tolist(), repeat(0.0)), float, len(tender.bids)),
        met_mw=np.array([record.demands.get(demand.id, 0.0) for demand in tender.demands], float),
        price=table(record.prices, tender.grid.area_index, np.nan),
        flow_mw=table(dict(record.flows), tender.grid.border_index, 0.0),
        proven=record.proven,
        failure=record.failure,
        steered=record.steered,
    )


def _key(auction: StoredOutcome | Tender, number: int) -> AuctionKey:
    return auction.start, auction.at, auction.process, number


def number_of(tender: Tender, earlier: Iterable[Auction]) -> int:
    """Its place among the auctions of the same process, quarter hour and instant."""
    return sum(_key(other.tender, 0) == _key(tender, 0) for other in earlier)


@dataclass
class Decisions:
    """The outcomes of one step of a desk. Those given are used as they are; the others are solved and kept."""

    auctions: dict[AuctionKey, StoredOutcome | tuple[Auction, int]] = field(default_factory=dict)
    cycles: list[CycleOutcomes] = field(default_factory=list)
    _cycle_rows: dict[int, tuple[int, int]] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.auctions or self.cycles)

    def recall(self, auctions: list[StoredOutcome], cycles: list[CycleOutcomes]) -> None:
        self.auctions |= {_key(record, record.number): record for record in auctions}
        for block in cycles:
            self._cycle_rows |= {at: (len(self.cycles), row) for row, at in enumerate(block.at.tolist())}
            self.cycles.append(block)

    def stored_auctions(self) -> list[StoredOutcome]:
        return [one if isinstance(one, StoredOutcome) else stored(*one) for one in self.auctions.values()]

    def auction(self, market: Market, tender: Tender) -> Auction:
        number = number_of(tender, market.quarter(tender.start).auctions)
        key = _key(tender, number)
        if isinstance(known := self.auctions.get(key), StoredOutcome):
            return Auction(tender, restored(known, tender))
        saved = (one for one in market.stored_outcomes if _key(one, one.number) == key)
        if record := next((one for one in saved if one.digest in (None, digest(tender))), None):
            outcome = restored(record, tender)
        else:
            failing = PRODUCT_OF[tender.process] in market.quarter(tender.start).failing
            outcome = clear(tender, fail=failing and tender.process != "mfrr-direct")
        auction = Auction(tender, outcome)
        self.auctions[key] = auction, number
        return auction

    def cycle_outcomes(self, tender: CycleTender) -> CycleOutcomes:
        places = [self._cycle_rows.get(at) for at in tender.at.tolist()]
        if not (known := [place for place in places if place]) or len(known) < len(places):
            self.cycles.append(clear_cycles(tender))
            return self.cycles[-1]
        rows: dict[int, list[int]] = {}
        for block, row in known:
            rows.setdefault(block, []).append(row)
        return CycleOutcomes.concat([self.cycles[block].take(rows[block]) for block in rows])
