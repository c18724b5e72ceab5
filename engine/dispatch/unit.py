"""A unit's dispatch: a view of its record that is worked out when first asked for."""

from collections.abc import Collection, Iterable
from datetime import datetime
from functools import cached_property
from itertools import pairwise, takewhile
from weakref import WeakKeyDictionary

import numpy as np

from engine.dispatch.history import State, played
from engine.dispatch.instruction import Instruction
from engine.dispatch.levels import HALF_RAMP, QUARTER_MINUTES, Period
from engine.dispatch.line import Line, as_points, in_succession, minute_of, moment_of
from engine.dispatch.ramps import NEAR_CORNER, Course, planned_ramps, profile
from engine.dispatch.rates import Capability
from engine.model.bid_table import Floats
from engine.model.profile import Point
from engine.model.quarters import HOUR, Span
from engine.model.units import UnitRecord

UNIT_SERIES = {
    "fpn_mw": "FPN: the unit's own planned output",
    "mel_mw": "MEL: its export limit",
    "mil_mw": "MIL: its import limit",
    "prrl_mw": "PRRL: the level after RR, before limits and ramps",
    "prcl_mw": "PRCL: the level after RR, with limits and ramps",
    "pmfrrl_mw": "PmFRRL: the level after mFRR, before limits and ramps",
    "committed_mw": "PmFRRCL: the level after mFRR, with limits and ramps",
    "standard_mw": "the FPN plus the standard shape of every activation",
    "boa_mw": "the BOA in force",
}
"""What `unit_series` gives. A limit or BOA that is absent is NaN."""


class UnitDispatch:
    """The committed profile, the instructions and the deviation of one unit."""

    def __init__(self, record: UnitRecord) -> None:
        # A copy, because the cache of dispatches lets go of a record only when nothing else holds it.
        self._record = UnitRecord(
            record.versions, record.acceptances, record.activations, record.overrides, record.memo
        )

    @cached_property
    def _state(self) -> State:
        return played(self._record)

    @cached_property
    def capability(self) -> Capability:
        """The unit's latest data."""
        return Capability.of(self._record.unit)

    def _known(self, name: str) -> Line:
        """The FPN or a limit as it stood at each moment: a later version does not rewrite the past."""
        given = [(minute_of(since), getattr(unit, name)) for since, unit in self._record.versions]
        changed = [given[0], *(new for old, new in pairwise(given) if new[1] != old[1])]
        return in_succession([(since, Line.of(np.nan if value is None else value)) for since, value in changed])

    @cached_property
    def _fpn(self) -> Line:
        return self._known("fpn")

    @cached_property
    def _limits(self) -> tuple[Line, Line]:
        return self._known("mel"), self._known("mil")

    def _profiles(self, since: float) -> tuple[Line, Line]:
        """The PRCL and the PmFRRCL."""
        if not self._record.activations:
            return self._fpn, self._fpn
        prcl = profile(self._state.rr.course, self._fpn, since - 2 * NEAR_CORNER)
        return prcl, profile(self._state.mfrr.course, prcl, since)

    @cached_property
    def _committed(self) -> Line:
        return self._profiles(-np.inf)[1]

    def baseline(self, since: datetime) -> Line:
        """The PRCL from this moment on."""
        if any(activation.process == "rr" for activation in self._record.activations):
            return profile(self._state.rr.course, self._fpn, minute_of(since))
        return self._fpn

    @cached_property
    def committed(self) -> tuple[Point, ...]:
        """The PmFRRCL. Neither a BOA nor the decision to hold back an mFRR instruction changes it (rule D7)."""
        return as_points(self._committed.corners)

    def committed_from(self, opened: datetime) -> tuple[Point, ...]:
        """`committed`, with a point at `opened` for a unit that never leaves one level and so has none."""
        return self.committed or as_points([(minute_of(opened), self._committed.mw[0])])

    @cached_property
    def instructions(self) -> tuple[Instruction, ...]:
        """In the order of issue."""
        return _in_order(self._state.instructions()) if self._record.activations else ()

    def instructions_in(self, span: Span) -> tuple[Instruction, ...]:
        """Those whose points or period touch this span. The cost does not grow with the history before it."""
        start, end = map(minute_of, span)
        return tuple(
            one
            for one in _in_order(self._recent(start))
            if min(one.plan.line.minutes[0], one.plan.period.start) < end and one.plan.last_minute > start
        )

    def _recent(self, since: float) -> list[Instruction]:
        if not self._record.activations:
            return []
        state = self._state
        return [*state.live, *takewhile(lambda one: one.plan.last_minute >= since, state.ended)]

    def instruction_for(self, bid: str, now: datetime) -> Instruction | None:
        """The next instruction to start that carries this bid, or else the last that did."""
        carrying = [one for one in self.instructions if bid in one.bids]
        return next((one for one in carrying if now < one.start), carrying[-1] if carrying else None)

    @cached_property
    def deviation_by_quarter(self) -> dict[datetime, float]:
        """MWh of `committed` beyond the FPN and the standard shapes, in each quarter hour that has any (rule D8)."""
        return {moment_of(start): mwh for start, mwh in self._deviations.items()}

    @cached_property
    def _deviations(self) -> dict[int, float]:
        return _deviations(self.instructions, self._committed, self._fpn)

    @property
    def deviation_mwh(self) -> float:
        """Signed: positive when the unit is committed to more energy than the standard shapes ask (§3.2)."""
        return round(sum(self._deviations.values()), 6) + 0.0

    def deviation_in(self, span: Span) -> float:
        """The MWh within this span. The cost does not grow with the history before it."""
        start, end = map(minute_of, span)
        periods = [one.plan.period for one in self._recent(start - HALF_RAMP) if _is_committed(one)]
        standard = sum(period.standard_shape().energy_mwh(start, end) for period in periods)
        return self._profiles(start)[1].energy_mwh(start, end) - self._fpn.energy_mwh(start, end) - standard

    def series(self, seconds: Floats) -> dict[str, Floats]:
        minutes = np.asarray(seconds, float) / 60
        start, end = (float(minutes.min()), float(minutes.max())) if len(minutes) else (0.0, 0.0)
        fpn = self._fpn.sample(minutes)
        values = dict.fromkeys(UNIT_SERIES, fpn)
        values["mel_mw"], values["mil_mw"] = (limit.sample(minutes) for limit in self._limits)
        values["boa_mw"] = self._boas(minutes, start, end)
        if self._record.activations:
            prcl, committed = (line.sample(minutes) for line in self._profiles(start))
            shapes = [one.plan.period for one in self._recent(start - HALF_RAMP) if _is_committed(one)]
            values |= {
                "prrl_mw": _levels(self._state.rr.course, fpn, minutes, start),
                "prcl_mw": prcl,
                "pmfrrl_mw": _levels(self._state.mfrr.course, prcl, minutes, start),
                "committed_mw": committed,
                "standard_mw": _with_shapes(fpn, shapes, minutes),
            }
        return values

    def _boas(self, minutes: Floats, start: float, end: float) -> Floats:
        values = np.full(len(minutes), np.nan)
        first, last = moment_of(start), moment_of(end)
        for boa in sorted(self._record.acceptances, key=lambda boa: boa.at):
            if boa.points[-1][0] >= first and boa.points[0][0] <= last:
                line = Line.of(boa.points)
                rows = _rows(minutes, line.minutes[0], line.minutes[-1], "right")
                values[rows] = line.sample(minutes[rows])
        return values


def _deviations(instructions: Iterable[Instruction], committed: Line, fpn: Line) -> dict[int, float]:
    beyond: dict[int, float] = {}
    covered = 0
    for one in sorted(instructions, key=lambda one: one.plan.period.start):
        period, course = one.plan.period, one.plan.course
        end = max(course.ramp.end if course else 0, period.end + HALF_RAMP) + NEAR_CORNER
        for start in _quarters(max(period.start - HALF_RAMP - NEAR_CORNER, covered), end):
            covered = start + QUARTER_MINUTES
            beyond[start] = committed.energy_mwh(start, covered) - fpn.energy_mwh(start, covered)
        if _is_committed(one):
            shape = period.standard_shape()
            for start in _quarters(period.start - HALF_RAMP, period.end + HALF_RAMP):
                beyond[start] -= shape.energy_mwh(start, start + QUARTER_MINUTES)
    return {start: mwh for start, mwh in beyond.items() if abs(mwh) > 1e-7}


def _quarters(start: int, end: int) -> range:
    return range(start - start % QUARTER_MINUTES, end, QUARTER_MINUTES)


def _in_order(instructions: Iterable[Instruction]) -> tuple[Instruction, ...]:
    return tuple(sorted(instructions, key=lambda one: one.plan.period))


def _is_committed(instruction: Instruction) -> bool:
    return instruction.sent or instruction.process != "rr"


def _rows(minutes: Floats, start: float, end: float, side: str = "left") -> slice:
    last = np.searchsorted(minutes, end, "right" if side == "right" else "left")
    return slice(int(np.searchsorted(minutes, start)), int(last))


def _levels(course: Course | None, baseline: Floats, minutes: Floats, since: float) -> Floats:
    values, end = baseline.copy(), np.inf
    for ramp in planned_ramps(course):
        if ramp.level:
            values[_rows(minutes, ramp.boundary, end)] = ramp.level.wanted_mw
        if (end := ramp.boundary) <= since:
            break
    return values


def _with_shapes(fpn: Floats, periods: Iterable[Period], minutes: Floats) -> Floats:
    values = fpn.copy()
    for period in periods:
        rows = _rows(minutes, period.start - HALF_RAMP, period.end + HALF_RAMP)
        values[rows] += period.standard_shape().sample(minutes[rows])
    return values


_DISPATCHES: WeakKeyDictionary[UnitRecord, UnitDispatch] = WeakKeyDictionary()


def dispatch_unit(record: UnitRecord) -> UnitDispatch:
    """The same record always gives the same dispatch, and costs its work once."""
    if (dispatch := _DISPATCHES.get(record)) is None:
        dispatch = _DISPATCHES[record] = UnitDispatch(record)
    return dispatch


def unit_series(record: UnitRecord, seconds: Floats) -> dict[str, Floats]:
    """Every profile of `UNIT_SERIES` at these ascending POSIX times. Arrays may be shared, so never write to one."""
    return dispatch_unit(record).series(seconds)


def accepted_mw(record: UnitRecord, span: Span) -> float:
    """The net MW of the activations that touch this span."""
    recent = takewhile(lambda one: one.issued > span.start - 2 * HOUR, reversed(record.activations))
    return sum(one.mw for one in recent if one.period.overlaps(span))


def not_sent(record: UnitRecord, bids: Collection[str]) -> list[Instruction]:
    """The instructions that the newest activations, those of `bids`, leave unsent: their own, or RR that yields."""
    newest = list(takewhile(lambda activation: activation.bid in bids, reversed(record.activations)))
    if not newest or not _anything_in_the_way(record, min(activation.period.start for activation in newest)):
        return []
    since = min(minute_of(activation.period.start) for activation in newest)
    recent = dispatch_unit(record).instructions_in(Span(moment_of(since), max(one.period.end for one in newest)))
    own = [one for one in recent if any(bid in bids for bid in one.bids)]
    first_direct = next((one for one in recent if one.decision.situation == "before-rr"), None)
    yielding = [one for one in recent if one.decision.situation == "yields-to-direct"] if first_direct in own else []
    return [one for one in (*own, *yielding) if not one.sent]


def _anything_in_the_way(record: UnitRecord, start: datetime) -> bool:
    if any(boa.points[-1][0] > start for boa in reversed(record.acceptances)):
        return True
    recent = takewhile(lambda one: one.issued > start - 2 * HOUR, reversed(record.activations))
    return any(one.process == "rr" and one.period.end > start for one in recent)
