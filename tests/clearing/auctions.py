"""From the rows of a test to a tender, or to a cleared auction that can be read by id."""

from dataclasses import dataclass
from math import isnan

from engine.clearing import clear
from engine.desk.play import open_market
from engine.model.auction import Auction
from engine.model.case import Case
from engine.platforms.mfrr import scheduled_tender
from engine.platforms.rr import rr_tender
from tests.cases import document


def tender_of(written):
    case = Case.model_validate(written)
    is_rr = any(demand.product == "rr" for demand in case.demands)
    return (rr_tender if is_rr else scheduled_tender)(open_market(case), case.start)


@dataclass
class Cleared:
    auction: Auction

    @property
    def bids(self):
        return self.auction.accepted

    @property
    def met(self):
        return dict(
            zip((demand.id for demand in self.auction.tender.demands), self.auction.outcome.met_mw, strict=True)
        )

    @property
    def prices(self):
        return self._by_id(self.auction.tender.grid.areas, self.auction.outcome.price)

    @property
    def flows(self):
        return self._by_id(self.auction.tender.grid.borders, self.auction.outcome.flow_mw)

    @staticmethod
    def _by_id(rows, table):
        """One value for mFRR, and a list of four for RR."""
        columns = [[None if isnan(value) else value for value in column] for column in table.T.tolist()]
        return {row.id: column if len(column) > 1 else column[0] for row, column in zip(rows, columns, strict=True)}


def cleared_document(written, **options):
    tender = tender_of(written)
    return Cleared(Auction(tender, clear(tender, **options)))


def cleared(*rows, **keys):
    result = cleared_document(document(*rows, **keys))
    assert result.auction.outcome.proven, result.auction.outcome.failure
    return result


def as_rr(rows):
    return [(table, fields | {"product": "rr"} if table in ("bids", "demands") else fields) for table, fields in rows]


def cleared_rr(*rows, **keys):
    return cleared(*as_rr(rows), **keys)
