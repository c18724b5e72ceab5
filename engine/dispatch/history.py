"""A unit's record, played in the order in which things became known, so that nothing changes the past (rule D6)."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from rpds import List

from engine.dispatch.instruction import Instruction
from engine.dispatch.layers import Layer
from engine.dispatch.levels import HALF_RAMP, QUARTER_MINUTES, Period, periods_of
from engine.dispatch.line import Line, minute_of, moment_of
from engine.dispatch.plan import Plan, instructed_line, line_among_boas
from engine.dispatch.ramps import profile
from engine.dispatch.rates import Capability
from engine.dispatch.stacking import Decision, decide, displaces, in_force
from engine.model.units import Acceptance, Override, Unit, UnitRecord

CHECKPOINTS = 12
"""How many recent states a record's successors can resume from."""

Event = Unit | Acceptance | Period | Override


@dataclass(frozen=True, slots=True, eq=False)
class State:
    """All that is known and planned for a unit at one minute."""

    id: str
    unit: Capability
    prcl: Line
    """True from this minute on."""
    rr: Layer = field(default_factory=Layer)
    mfrr: Layer = field(default_factory=Layer)
    boas: tuple[tuple[float, Line], ...] = ()
    """Those that have not ended, each with the minute of its issue."""
    live: tuple[Instruction, ...] = ()
    ended: List[Instruction] = field(default_factory=List)
    overrides: tuple[Override, ...] = ()
    """Those given between an auction and the issue of its instructions."""

    def instructions(self) -> Iterator[Instruction]:
        """The live ones, then the others, the last to end first."""
        yield from self.live
        yield from self.ended


def _retire(state: State, now: float) -> State:
    over = [one for one in state.live if one.plan.last_minute < now]
    if not over and not state.boas:
        return state
    ended, live = state.ended, [one for one in state.live if one not in over]
    for instruction in sorted(over, key=lambda one: one.plan.last_minute):
        ended = ended.push_front(instruction)
    boas = tuple(entry for entry in state.boas if entry[1].minutes[-1] > now)
    return replace(state, live=tuple(live), ended=ended, boas=boas)


def _with_rr(state: State, rr: Layer, first: int, now: float) -> State:
    rr = rr.replanned(first, state.unit.fpn, now)
    prcl = profile(rr.course, state.unit.fpn, now - 2 * QUARTER_MINUTES)
    return replace(state, rr=rr, prcl=prcl, mfrr=state.mfrr.rebased(prcl, now))


def _revised(state: State, old: Instruction, new: Instruction, now: float) -> State:
    """Only RR that is sent is part of the PRCL; mFRR stays committed either way."""
    state = replace(state, live=tuple(new if one is old else one for one in state.live))
    if old.process != "rr" or old.sent == new.sent:
        return state
    period = old.plan.period
    rr = state.rr.with_period(period, old.plan.unit, now) if new.sent else state.rr.without_period(period)
    return _with_rr(state, rr, period.start, now)


def _plan(state: State, period: Period, layer: Layer, baseline: Line) -> Plan:
    level = layer.level_at(period.start, baseline)
    assert level is not None
    plan = Plan(period, state.unit, baseline, level, layer.course, instructed_line(layer.course, period.start))
    earlier = [one for one in state.live if (one.process == "rr") == (period.process == "rr")]
    boas = [entry for entry in state.boas if entry[1].minutes[-1] > period.start - HALF_RAMP]
    if not boas and all(one.sent or one.process == "rr" for one in earlier):
        return plan
    sent = [one.plan for one in earlier if one.sent]
    orders = sorted([*boas, *((one.period.issued, one.line) for one in sent)], key=lambda entry: entry[0])
    told, by_boas = (in_force(baseline, (line for _, line in entries)) for entries in (orders, boas))
    until = max(one.period.end for one in (plan, *sent))
    return replace(plan, line=line_among_boas(layer, plan, told, by_boas, until))


def _issue(state: State, period: Period, now: float) -> State:
    if period.process == "rr":
        state = _with_rr(state, state.rr.with_period(period, state.unit, now), period.start, now)
        plan = _plan(state, period, state.rr, state.unit.fpn)
        decision = Decision("rr", plan.level.target_mw)
    else:
        displaced = [one for one in state.live if one.process == "rr" and displaces(period, one.plan.period)]
        for one in displaced:
            state = _revised(state, one, replace(one, decision=Decision("yields-to-direct")), now)
        mfrr = state.mfrr.with_period(period, state.unit, now).replanned(period.start, state.prcl, now)
        state = replace(state, mfrr=mfrr)
        plan = _plan(state, period, mfrr, state.prcl)
        boas, rr = [line for _, line in state.boas], [one for one, _ in state.rr.periods]
        target_mw = plan.level.target_mw
        decision = Decision("before-rr", target_mw) if displaced else decide(period, target_mw, state.prcl, boas, rr)
    instruction = Instruction(state.id, plan, decision)
    state = replace(state, live=(*state.live, instruction))
    early = next((one for one in reversed(state.overrides) if one.bid in period.bids), None)
    return _revised(state, instruction, replace(instruction, override=early), now) if early else state


def _override(state: State, override: Override, now: float) -> State:
    carrying = [one for one in state.live if override.bid in one.bids]
    for one in carrying:
        if override.at < one.start:
            state = _revised(state, one, replace(one, override=override), now)
    recent = (one for one in state.overrides if minute_of(one.at) > now - QUARTER_MINUTES)
    return state if carrying else replace(state, overrides=(*recent, override))


def _after(state: State, event: Event, now: float) -> State:
    state = _retire(state, now)
    if isinstance(event, Period):
        return _issue(state, event, now)
    if isinstance(event, Override):
        return _override(state, event, now)
    if isinstance(event, Acceptance):
        line = Line.of(event.points)
        return replace(state, boas=(*state.boas, (now, line))) if line.minutes[0] < line.minutes[-1] else state
    unit = Capability.of(event)
    return replace(state, unit=unit, prcl=profile(state.rr.course, unit.fpn, now - 2 * QUARTER_MINUTES))


def _events(record: UnitRecord, after: float) -> list[tuple[float, Event]]:
    """At one instant: the unit's data, then BOAs, then instructions, then overrides."""
    since = moment_of(max(after - 1, 0))
    events: list[tuple[float, Event]] = [(minute_of(at), unit) for at, unit in record.versions[1:] if at > since]
    events += [(minute_of(boa.at), boa) for boa in record.acceptances if boa.at > since]
    events += [(one.issued, one) for one in periods_of(one for one in record.activations if one.issued > since)]
    events += [(minute_of(override.at), override) for override in record.overrides if override.at > since]
    return sorted((event for event in events if event[0] > after), key=lambda event: event[0])


def _unshared(old: Sequence[Any], new: Sequence[Any]) -> Sequence[Any]:
    """What follows the common beginning of two sequences, which usually differ only near their ends."""
    shared, step = min(len(old), len(new)), 1
    while old[:shared] != new[:shared]:
        shared, step = max(shared - step, 0), step * 2
    return [*old[shared:], *new[shared:]]


def _first_difference(old: Sequence[Sequence[Any]], new: Sequence[Sequence[Any]]) -> float:
    versions, boas, activations, overrides = map(_unshared, old, new)
    if old[0][0] != new[0][0]:
        return -math.inf
    moments = [at for at, _ in versions] + [one.issued for one in activations] + [one.at for one in (*boas, *overrides)]
    return min(map(minute_of, moments), default=math.inf)


def played(record: UnitRecord) -> State:
    """The state after the whole record. It resumes from what a forerunner of the record worked out."""
    parts = (record.versions, record.acceptances, record.activations, record.overrides)
    checkpoints: list[tuple[float, State]] = []
    if known := record.memo.get("played"):
        changed = _first_difference(known[0], parts)
        checkpoints = [checkpoint for checkpoint in known[1] if checkpoint[0] < changed]
    if not checkpoints:
        first = record.versions[0][1]
        unit = Capability.of(first)
        checkpoints = [(-math.inf, State(first.id, unit, unit.fpn))]
    for now, event in _events(record, checkpoints[-1][0]):
        state = _after(checkpoints[-1][1], event, now)
        checkpoints = [*(one for one in checkpoints[-CHECKPOINTS:] if one[0] < now), (now, state)]
    record.memo["played"] = (parts, checkpoints)
    return checkpoints[-1][1]
