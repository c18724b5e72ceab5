"""Which rows of a case or a market go into each ENTSO-E document. A market goes first where both are given."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime
from pathlib import PurePath

import numpy as np

from engine.formats.entsoe import write_availability
from engine.formats.entsoe.write_acknowledgement import acknowledgements
from engine.formats.entsoe.write_auctions import activation_documents, merit_order_documents
from engine.formats.entsoe.write_bids import bid_documents, is_plain_need
from engine.formats.entsoe.write_capacities import capacity_documents
from engine.formats.entsoe.write_prices import price_documents
from engine.formats.exports.request import Request, Written
from engine.model.bid_table import BidTable
from engine.model.case import Case
from engine.model.market import QuarterHour
from engine.model.network import Capacity
from engine.model.phrases import first_few
from engine.model.quarters import EPOCH, QUARTER, SECOND


def _some(names: Sequence[str]) -> str:
    return first_few(names, 3)


def reserve_bids(request: Request) -> Written:
    if request.market:
        quarters = list(request.market.quarters_in(request.span))
        bids = BidTable.concat([book for quarter in quarters for book in quarter.bids.values()])
        demands = [demand for quarter in quarters for _, demand in sorted(quarter.demands.items())]
    else:
        case = request.the_case
        bids, demands = case.bids, list(case.demands)
        if case.script or case.ladders:
            yield "the bids are as the table has them; the script and any ladders were not applied"
    if request.bsp:
        bids, demands = bids.take(bids.among("bsp", [request.bsp])), []
    if left_out := [demand.id for demand in demands if not is_plain_need(demand)]:
        yield f"a ReserveBid document holds only scheduled needs with a volume and a price; left out: {_some(left_out)}"
    yield from bid_documents(list(bids), list(filter(is_plain_need, demands)), request.domains, request.envelope)


def _quarters_of(case: Case) -> list[QuarterHour]:
    """The quarter hours that have an order or a capacity row, with those rows."""
    rows: dict[datetime, dict[str, Capacity]] = defaultdict(dict)
    for capacity in case.capacities:
        rows[capacity.start][capacity.border] = capacity
    spans = [demand.span for demand in case.demands] + [signal.span for signal in case.signals]
    starts = {start for span in spans for start in span.quarters()}
    starts |= {ladder.start for ladder in case.ladders} | rows.keys()
    for later in range(4):
        seconds = np.unique(case.bids.start[case.bids.quarters > later]).tolist()
        starts |= {EPOCH + second * SECOND + later * QUARTER for second in seconds}
    return [QuarterHour(start, capacities=rows[start]) for start in sorted(starts or filter(None, [case.start]))]


def capacities(request: Request) -> Written:
    if market := request.market:
        borders, limits = list(market.borders.values()), list(market.limits)
        quarters = list(market.quarters_in(request.span))
    else:
        case = request.the_case
        borders, limits, quarters = list(case.borders), [limit.id for limit in case.limits], _quarters_of(case)
    if limits:
        yield f"a Capacity document has no place for a limit across several borders; left out: {_some(limits)}"
    if lossy := [border.id for border in borders if border.loss]:
        yield f"a Capacity document has no place for a border's loss; left out for {_some(lossy)}"
    if len({frozenset((border.from_area, border.to_area)) for border in borders}) < len(borders):
        yield "a Capacity document knows only pairs of areas, so parallel borders were added up"
    yield from capacity_documents(borders, quarters, request.domains, request.envelope)


def availability(request: Request) -> Written:
    if request.market:
        withheld = write_availability.withheld_in_market(request.market, request.span)
    else:
        withheld = write_availability.withheld_in_script(request.the_case)
    withheld = [entry for entry in withheld if not request.bsp or (entry.bid and entry.bid.bsp == request.bsp)]
    if unjustified := [entry.id for entry in withheld if not write_availability.is_justified(entry)]:
        yield f"a withheld bid needs a justification with a party and a kind; left out: {_some(unjustified)}"
    if vague := [entry.id for entry in withheld if write_availability.is_vague(entry.justification)]:
        yield f"the document has no code for just any other limit, so C44 (current) stands for it: {_some(vague)}"
    justified = filter(write_availability.is_justified, withheld)
    yield from write_availability.availability_documents(justified, request.domains, request.envelope)


def activations(request: Request) -> Iterator[tuple[str, bytes]]:
    return activation_documents(request.the_market, request.span, request.envelope, request.bsp)


def merit_orders(request: Request) -> Iterator[tuple[str, bytes]]:
    return merit_order_documents(request.the_market, request.span, request.envelope)


def prices(request: Request) -> Iterator[tuple[str, bytes]]:
    return price_documents(request.the_market, request.span, request.envelope)


def replies(request: Request) -> Written:
    found = acknowledgements(request.received, request.envelope, request.options, request.market, request.refusal)
    for name, reply, accepted in found:
        if not accepted:
            yield f"{name} is rejected; its acknowledgement gives the reasons"
        yield f"acknowledgement-{PurePath(name).stem}", reply
