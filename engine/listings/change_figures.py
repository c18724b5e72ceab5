"""The figures by which a change is judged, read from a market with it and from one without it."""

from collections.abc import Iterator
from datetime import datetime
from typing import Literal, NamedTuple

from engine.capacity import ledger
from engine.model.fields import SIGN
from engine.model.gates import Product, gates
from engine.model.market import Market
from engine.model.quarters import CYCLE, floor_to
from engine.situation import Situation

AREAS_SHOWN = 3


class Subject(NamedTuple):
    """What a change is about, and the auction in which it first counts."""

    product: Product
    start: datetime
    areas: tuple[str, ...] = ()
    bids: tuple[str, ...] = ()
    border: str | None = None


class Figure(NamedTuple):
    label: str
    value: float | None
    unit: Literal["MW", "€/MWh"] = "MW"
    headline: bool = False
    """Whether it is worth showing also where the change leaves it alone."""


def decided_at(subject: Subject, now: datetime) -> datetime | None:
    """When the clock will have run the subject's auction, or its next aFRR cycle. None if that is past."""
    times = gates(subject.product, subject.start)
    if subject.product == "afrr":
        return max(subject.start, floor_to(now, CYCLE)) + 2 * CYCLE if now < times.changes else None
    return times.auction if now < times.auction else None


def _of_border(situation: Situation, border_id: str) -> Iterator[Figure]:
    line = ledger(situation.market, border_id, situation.start)
    ends = line.border.from_area, line.border.to_area
    ways = " → ".join(ends), " → ".join(reversed(ends))
    yield from (Figure(f"Capacity {way}", mw) for way, mw in zip(ways, line.total, strict=True))
    if flow := situation.flows.get(border_id):
        yield Figure(f"Flow {ways[0]}", flow.mw, headline=True)


def _of_area(situation: Situation, area: str) -> Iterator[Figure]:
    book, rounds = situation.book, situation.rounds
    if rounds:
        need = situation.need(area)
        yield Figure(f"Price in {area}", situation.prices.get(area), "€/MWh", headline=True)
        yield Figure(f"Demand met in {area}", need.met_mw, headline=bool(need.asked_mw))
        if rounds[-1].process == "mfrr-direct":
            yield Figure(f"Latest direct price in {area}", rounds[-1].prices.get(area), "€/MWh")
    for direction in SIGN:
        yield Figure(f"Left {direction}ward in {area}", situation.left_mw(area, direction))
    kept = (book.area == area) & book.available & (book.activation == "direct-only")
    yield Figure(f"Direct-only in {area}", float(book.mw[kept].sum()))


def figures(market: Market, subject: Subject) -> dict[str, Figure]:
    """By label."""
    situation = Situation(market, subject.product, subject.start)
    found: list[Figure] = []
    if subject.bids and situation.rounds:
        accepted_mw = sum(one.accepted.get(bid, 0.0) for one in situation.rounds for bid in subject.bids)
        label = "Accepted of this bid" if len(subject.bids) == 1 else "Accepted of these bids"
        found.append(Figure(label, accepted_mw, headline=True))
    if subject.border and subject.border in market.borders:
        found += _of_border(situation, subject.border)
    for area in subject.areas[:AREAS_SHOWN]:
        found += _of_area(situation, area)
    if situation.rounds:
        found.append(Figure("Unmet in all areas", sum(situation.need(area).unmet_mw for area in market.areas)))
    return {figure.label: figure for figure in found}
