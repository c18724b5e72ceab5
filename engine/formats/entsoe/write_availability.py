"""Withheld bids with their justifications, as BidAvailability documents of version 1.1."""

import re
from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import NamedTuple

from engine.formats.entsoe import codes
from engine.formats.entsoe.writing import (
    ID_LENGTH,
    UNNAMED,
    Domains,
    Envelope,
    Xml,
    branch,
    coded,
    covering,
    document,
    heading,
    interval,
    leaf,
    misfit,
    prose,
    reason,
    stamp,
)
from engine.model.case import Case
from engine.model.commands import ChangeBids, Justify, PutBid
from engine.model.gates import Product
from engine.model.justification import Justification
from engine.model.market import Market
from engine.model.orders import Bid
from engine.model.problems import CaseError, Problem
from engine.model.quarters import Span, quarter_of, quarter_span
from engine.model.zones import PLATFORM_REGION

_UNIT_CODES = {symbol: code for code, symbol in codes.UNIT_SYMBOLS.items()}
_QUANTITY = re.compile(r"(-?[0-9]{1,12}(?:\.[0-9]{1,6})?) ?(\S*)")


class Withheld(NamedTuple):
    at: datetime
    id: str
    bid: Bid | None
    """None where the case holds the command without its bid."""
    justification: Justification


def withheld_in_script(case: Case) -> list[Withheld]:
    """What a case's commands withhold, with the details that later commands add."""
    named = {bid for command in case.script if isinstance(command, ChangeBids) for bid in command.ids}
    bids = {bid.id: bid for bid in case.bids.take(case.bids.among("id", named))}
    found: list[Withheld] = []
    latest: dict[str, int] = {}
    for at, _, command in sorted((command.at, n, command) for n, command in enumerate(case.script) if command.at):
        if isinstance(command, PutBid):
            bids[command.bid.id] = command.bid
        elif isinstance(command, ChangeBids) and command.available is False:
            for bid in command.ids:
                latest[bid] = len(found)
                found.append(Withheld(at, bid, bids.get(bid), command.justification or Justification()))
        elif isinstance(command, Justify):
            for index in (latest[bid] for bid in command.ids if bid in latest):
                completed = found[index].justification.model_copy(update=command.justification.to_dict())
                found[index] = found[index]._replace(justification=completed)
    return found


def withheld_in_market(market: Market, span: Span | None) -> list[Withheld]:
    return [
        Withheld(change.at, change.after.id, change.after, change.justification or Justification())
        for quarter in market.quarters_in(span)
        for change in quarter.changes
        if change.before.available and not change.after.available
    ]


def _business_type(justification: Justification) -> str | None:
    """The document has no code for just any other limit, so the note decides among the three that it has."""
    if justification.kind in codes.KIND_CODES:
        return codes.KIND_CODES[justification.kind]
    note = (justification.note or "").lower().replace("-", " ")
    words = {"short circuit": "C45", "stability": "C46", "current": "C44"}
    return next((code for word, code in words.items() if word in note), None)


def is_vague(justification: Justification) -> bool:
    return justification.kind == "other" and _business_type(justification) is None


def _details(why: Justification) -> Xml:
    """The limit, element and reasons. What does not fit its own element goes into a reason's text."""
    lines, in_words = [], []
    measured = _QUANTITY.fullmatch(why.limit or "")
    if measured and (not measured[2] or measured[2] in _UNIT_CODES):
        lines += leaf("operationalLimit_Quantity.quantity", measured[1])
        lines += leaf("limit_Measurement_Unit.name", _UNIT_CODES.get(measured[2]))
    elif why.limit:
        in_words.append(codes.LIMIT_IN_WORDS + why.limit)
    if why.element and misfit(why.element, ID_LENGTH):
        in_words.append(codes.ELEMENT_IN_WORDS + why.element)
    elif why.element:
        lines += branch("RegisteredResource", coded("mRID", why.element))
    if why.cause:
        lines += reason(codes.CAUSE_CODES[why.cause])
    if why.note:
        noted = (code for code, meaning in codes.NOTED_REASONS.items() if meaning in why.note.lower())
        lines += reason(next(noted, codes.FURTHER_INFORMATION), why.note)
    return lines + [line for text in in_words for line in reason(codes.FURTHER_INFORMATION, text)]


def _series(entry: Withheld, domains: Domains) -> Xml:
    why = entry.justification
    return branch(
        "BidTimeSeries",
        leaf("mRID", entry.id),
        # A bid does not remember the document that brought it.
        leaf("bidDocument_MarketDocument.mRID", UNNAMED),
        leaf("bidDocument_MarketDocument.revisionNumber", 1),
        leaf("requestingParty_MarketParticipant.name", prose(why.name, 2000) if why.name else None),
        leaf("requestingParty_MarketParticipant.marketRole.type", codes.PARTY_CODES[why.party or "tso"]),
        leaf("businessType", _business_type(why) or "C44"),
        coded("domain.mRID", domains[entry.bid.area] if entry.bid else PLATFORM_REGION),
        _details(why),
    )


def is_justified(entry: Withheld) -> bool:
    """The document cannot withhold a bid without saying who does so and why."""
    return bool(entry.justification.party and entry.justification.kind)


def availability_documents(
    withheld: Iterable[Withheld], domains: Domains, envelope: Envelope
) -> Iterator[tuple[str, bytes]]:
    """A document for each moment and product. It is dated when its bids were withheld, as that is how it is read."""
    batches: dict[tuple[datetime, Product], list[Withheld]] = {}
    problems = []
    for entry in withheld:
        batches.setdefault((entry.at, entry.bid.product if entry.bid else "mfrr"), []).append(entry)
        if fault := misfit(entry.id, ID_LENGTH):
            problems.append(Problem(fault, row=f"bid {entry.id}", field="id"))
    if problems:
        raise CaseError(problems)
    parties = envelope.parties(codes.SYSTEM_OPERATOR, codes.MERIT_ORDER_KEEPER)
    for (at, product), entries in sorted(batches.items()):
        spans = (entry.bid.span if entry.bid else quarter_span(quarter_of(at), 4) for entry in entries)
        written = document(
            "BidAvailability",
            heading("B45", codes.PROCESS_CODES[product], parties, at),
            interval("time_Period.timeInterval", covering(spans)),
            series=(_series(entry, domains) for entry in entries),
        )
        yield f"availability-{product}-{stamp(at)}", written
