"""What befalls a desk in training: messages, trips and outages. Each announces itself as an event."""

from dataclasses import replace
from datetime import datetime

import numpy as np

from engine.capacity import offered_mw
from engine.desk.books import with_book
from engine.desk.notices import post
from engine.desk.removal import check_exists
from engine.desk.rows import with_rows
from engine.model.commands import Announce, Outage, Trip
from engine.model.fields import mw_text
from engine.model.gates import JUSTIFICATION_DUE, gates
from engine.model.justification import Justification
from engine.model.market import Market
from engine.model.problems import Refusal
from engine.model.profile import Point, sample
from engine.model.quarters import ALWAYS, DAY, Span
from engine.model.records import Adjustment, BidChange, Severity
from engine.model.signals import Imbalance
from engine.model.tables import Tables
from engine.model.units import Unit

LONGEST_DAYS = 31
_KINDS: dict[Severity, str] = {"info": "script", "warning": "message", "alarm": "disturbance"}


def check_announce(market: Market, command: Announce) -> None:
    for area in command.areas:
        check_exists(market.areas, "area", area, "areas")


def announce(market: Market, command: Announce) -> Market:
    return post(market, _KINDS[command.severity], command.title, command.detail, areas=command.areas)


def _check_until(market: Market, until: datetime | None) -> None:
    if until and not market.now < until <= market.now + LONGEST_DAYS * DAY:
        now = market.time_text(market.now)
        raise Refusal(f"Give an end after {now}, and at most {LONGEST_DAYS} days later.", "until")


def _level(profile: float | tuple[Point, ...], moment: datetime) -> float:
    return float(sample(profile, np.array([moment.timestamp()]))[0])


def _altered(
    profile: float | tuple[Point, ...], start: datetime, until: datetime | None, *, times: float = 1, plus: float = 0
) -> tuple[Point, ...]:
    """The profile, scaled and shifted from `start` to `until`, with a step at each."""
    points = profile if isinstance(profile, tuple) else ()
    first = start, _level(profile, start)
    last = [(until, _level(profile, until))] if until else []
    inside = [first, *(point for point in points if start < point[0] <= (until or ALWAYS.end)), *last]
    return (
        *(point for point in points if point[0] <= start),
        first,
        *((moment, mw * times + plus + 0.0) for moment, mw in inside),
        *last,
        *(point for point in points if until and point[0] > until),
    )


def _loss(market: Market, command: Trip) -> tuple[str, float]:
    """The area, and the MW that it loses."""
    if command.unit is None:
        return command.area or "", command.mw or 0
    unit = market.units[command.unit].unit
    return unit.area, _level(unit.fpn, market.now) if command.mw is None else command.mw


def check_trip(market: Market, command: Trip) -> None:
    _check_until(market, command.until)
    if command.unit is not None:
        check_exists(market.units, "unit", command.unit, "unit")
        if command.area not in (None, area := market.units[command.unit].unit.area):
            raise Refusal(f"Unit {command.unit} is in {area}. Leave out the area.", "area")
    elif command.area is None:
        raise Refusal("Name the unit that trips, or an area and the MW that it loses.", "unit")
    else:
        check_exists(market.areas, "area", command.area, "area")
        if not command.mw:
            raise Refusal("Give the MW that the area loses: negative where it loses consumption.", "mw")


def _with_unit_out(market: Market, unit: Unit, until: datetime | None) -> Market:
    """Its limits go to zero, and its bids are withheld with a complete justification (mFRR Art. 9)."""
    limits = {
        name: _altered(profile, market.now, until, times=0)
        for name, profile in (("mel", unit.mel), ("mil", unit.mil))
        if profile is not None
    }
    market = with_rows(market, Tables.model_construct(units=(unit.model_copy(update=limits),)), market.now)
    tso = market.areas[unit.area].tso_id
    why = Justification(party="tso", kind="frequency", name=tso, limit="Unit trip", cause="unit-unavailability")
    for quarter in list(market.quarters_in(Span(market.now, until or ALWAYS.end))):
        for product, book in quarter.bids.items():
            lost = book.among("unit", [unit.id]) & book.available
            if lost.any() and market.now < gates(product, quarter.start).changes:
                due = quarter.start + JUSTIFICATION_DUE
                changes = (
                    BidChange(market.now, bid, bid.model_copy(update={"available": False}), why, due, market.now)
                    for bid in book.take(lost)
                )
                market = with_book(market, (product, quarter.start), book.changed(lost, available=False))
                market = market.with_quarter(quarter.start, changes=(*market.quarter(quarter.start).changes, *changes))
    return market


def trip(market: Market, command: Trip) -> Market:
    (area, mw), now, until = _loss(market, command), market.now, command.until
    known = market.imbalances.get(area) or Imbalance(area=area)
    actual, forecast = (_altered(points or 0, now, until, plus=mw) for points in (known.actual, known.forecast))
    stepped = known.model_copy(update={"actual": actual, "forecast": forecast})
    market = replace(market, imbalances={**market.imbalances, area: stepped})
    if command.unit is not None:
        market = _with_unit_out(market, market.units[command.unit].unit, until)
    sentences = [
        mw and f"{area} is {mw_text(abs(round(mw)))} {'shorter' if mw > 0 else 'longer'} from now on.",
        command.unit and "The unit's bids are withheld.",
        f"It is expected back at {market.time_text(until)}." if until else "No return is known.",
    ]
    title = f"{command.unit} has tripped" if command.unit else f"A trip in {area}"
    return post(market, "disturbance", title, " ".join(one for one in sentences if one), areas=[area])


def check_outage(market: Market, command: Outage) -> None:
    check_exists(market.borders, "border", command.border, "border")
    _check_until(market, command.until)


def outage(market: Market, command: Outage) -> Market:
    """An adjustment in each quarter hour. Like any other, it does not take back an agreed flow (rule T6)."""
    border, column = market.borders[command.border], list(market.borders).index(command.border)
    tso = market.areas[border.from_area].tso_id
    for start in Span(market.now, command.until).quarters():
        forward, backward = np.minimum(0, command.left_mw - offered_mw(market, start)[:, column]).tolist()
        if forward or backward:
            cut = Adjustment(market.now, border.id, forward, backward, tso, "Outage")
            market = market.with_quarter(start, adjustments=(*market.quarter(start).adjustments, cut))
    left = f"At most {mw_text(command.left_mw)} each way" if command.left_mw else "Nothing"
    detail = f"{left} can be exchanged until {market.time_text(command.until)}. Flows that are agreed stand."
    return post(market, "disturbance", f"Outage on {border.id}", detail, areas=[border.from_area, border.to_area])
