"""What a trainee may know: the imbalance so far and a short forecast, but no future event and no solution."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import datetime
from functools import lru_cache
from typing import NamedTuple, TypeVar

import numpy as np
from rpds import HashTrieMap, List

from engine.model.case import Case
from engine.model.commands import Command, Load, PutImbalance, PutSignal
from engine.model.identity import Same
from engine.model.market import Market, QuarterHour
from engine.model.problems import Refusal
from engine.model.profile import Point, sample
from engine.model.quarters import MINUTE, QUARTER, ceil_to, floor_to
from engine.model.scenario import Scenario
from engine.model.signals import Imbalance, Signal
from engine.model.tables import Tables
from engine.model.units import UnitRecord

AnyTables = TypeVar("AnyTables", bound=Tables)
_NO_SCRIPT: List[Command] = List()
_REMEMBERED = 128
"""Views tell a change by identity, so a part that has not changed must be hidden to the very same object."""


class _Sight(NamedTuple):
    measured: datetime
    horizon: datetime


def _horizon(minute: datetime, forecast_minutes: int) -> datetime:
    return _one_of(ceil_to(minute + forecast_minutes * MINUTE, QUARTER))


@lru_cache(_REMEMBERED)
def _one_of(moment: datetime) -> datetime:
    return moment


def _sight(now: datetime, scenario: Scenario, imbalances: Iterable[Imbalance]) -> _Sight:
    """Measurements come each minute, and at once after a step. The forecast ends with a quarter hour."""
    minute = floor_to(now, MINUTE)
    steps = (moment for one in imbalances for moment, _ in one.actual or () if minute < moment <= now)
    return _Sight(max(steps, default=minute), _horizon(minute, scenario.forecast_minutes))


def _cut(points: tuple[Point, ...] | None, end: datetime) -> tuple[Point, ...] | None:
    if points is None or points[-1][0] <= end:
        return points
    known = tuple(point for point in points if point[0] <= end)
    if known and known[-1][0] == end:
        return known
    return (*known, (end, round(float(sample(points, np.array([end.timestamp()]))[0]), 3)))


def _imbalance(row: Imbalance, sight: _Sight) -> Imbalance:
    forecast = _cut(row.forecast, sight.horizon)
    while forecast and len(forecast) > 1 and forecast[-2][0] == sight.horizon:
        forecast = forecast[:-1]  # a step at the horizon belongs to the quarter hour beyond it
    return row.model_copy(update={"actual": _cut(row.actual, sight.measured), "forecast": forecast})


def _signal(signal: Signal, now: datetime) -> Signal:
    """The values so far, of which the last holds on. A seed would give the rest away, so it goes."""
    first, last = int(signal.start.timestamp()), int(min(now, signal.span.end).timestamp())
    seconds = np.arange(first, min(last + 1, int(signal.span.end.timestamp())), signal.step_s)
    if signal.seed is None and len(signal.mw) <= len(seconds):
        return signal
    values = tuple(signal.mw_at(seconds).tolist()) if len(seconds) else (0.0,)
    return signal.model_copy(update={"mw": values, "seed": None, "mean_mw": 0, "sigma_mw": 50})


@lru_cache(_REMEMBERED)
def _imbalances(rows: Same[Mapping[str, Imbalance]], sight: _Sight) -> Mapping[str, Imbalance]:
    return {area: _imbalance(row, sight) for area, row in rows.value.items()}


@lru_cache(_REMEMBERED)
def _known_signal(signal: Same[Signal], minute: datetime) -> Signal:
    return _signal(signal.value, minute)


@lru_cache(_REMEMBERED)
def _quarters(
    held: Same[HashTrieMap[datetime, QuarterHour]], minute: datetime, unarisen: frozenset[str]
) -> HashTrieMap[datetime, QuarterHour]:
    quarters = held.value
    for start, quarter in held.value.items():
        if quarter.signals or not unarisen.isdisjoint(quarter.demands):
            signals = {
                area: _known_signal(Same(one), min(minute, one.span.end)) for area, one in quarter.signals.items()
            }
            demands = {key: demand for key, demand in quarter.demands.items() if key not in unarisen}
            quarters = quarters.insert(start, replace(quarter, signals=signals, demands=demands))
    return quarters


@lru_cache(_REMEMBERED)
def _index(held: Same[HashTrieMap[str, datetime]], unarisen: frozenset[str]) -> HashTrieMap[str, datetime]:
    index = held.value
    for demand_id in unarisen:
        index = index.discard(demand_id)
    return index


@lru_cache(_REMEMBERED)
def _units(held: Same[HashTrieMap[str, UnitRecord]], first_hidden: datetime) -> HashTrieMap[str, UnitRecord]:
    units = held.value
    for key, record in held.value.items():
        if len(issued := tuple(boa for boa in record.acceptances if boa.at < first_hidden)) < len(record.acceptances):
            units = units.insert(key, replace(record, acceptances=issued, memo={}))
    return units


def hidden_market(market: Market, scenario: Scenario) -> Market:
    """The market as its trainee sees it. Played on, as in a preview, it meets no hidden event."""
    now, sight = market.now, _sight(market.now, scenario, market.imbalances.values())
    demands = (demand for quarter in market.quarters.values() for demand in quarter.demands.values())
    unarisen = frozenset(demand.id for demand in demands if demand.at and demand.at > now)
    unissued = [boa.at for record in market.units.values() for boa in record.acceptances if boa.at > now]
    return replace(
        market,
        script=_NO_SCRIPT,
        stored_outcomes=(),
        horizon=sight.horizon,
        imbalances=_imbalances(Same(market.imbalances), sight),
        quarters=_quarters(Same(market.quarters), floor_to(now, MINUTE), unarisen),
        demand_index=_index(Same(market.demand_index), unarisen),
        units=_units(Same(market.units), min(unissued)) if unissued else market.units,
    )


def _tables(tables: AnyTables, now: datetime, sight: _Sight) -> AnyTables:
    return tables.model_copy(
        update={
            "imbalances": tuple(_imbalance(row, sight) for row in tables.imbalances),
            "signals": tuple(_signal(signal, now) for signal in tables.signals),
            "demands": tuple(demand for demand in tables.demands if not demand.at or demand.at <= now),
            "acceptances": tuple(boa for boa in tables.acceptances if boa.at <= now),
        }
    )


def _command(command: Command, now: datetime, sight: _Sight) -> Command:
    match command:
        case PutImbalance():
            return command.model_copy(update={"imbalance": _imbalance(command.imbalance, sight)})
        case PutSignal():
            return command.model_copy(update={"signal": _signal(command.signal, now)})
        case Load():
            return command.model_copy(update={"case": _tables(command.case, now, sight)})
    return command


def hidden_case(case: Case, now: datetime, scenario: Scenario) -> Case:
    """A saved desk as its trainee may have it. It replays to the same results up to `now`."""
    sight = _Sight(now, _horizon(floor_to(now, MINUTE), scenario.forecast_minutes))
    return _tables(case, now, sight).model_copy(
        update={
            "scenario": None,
            "script": tuple(_command(one, now, sight) for one in case.script if not one.at or one.at <= now),
            "outcomes": tuple(outcome for outcome in case.outcomes if outcome.at <= now),
        }
    )


def check_trainee(commands: Iterable[Command]) -> None:
    """The imbalance and the events are the trainer's. A refusal about them could also quote what is hidden."""
    for command in commands:
        loaded = isinstance(command, Load) and command.case.imbalances
        if loaded or command.do in ("put_imbalance", "trip", "outage", "announce"):
            raise Refusal("In a scenario, only the trainer changes the imbalance or injects an event.", "do")
        if isinstance(command, PutSignal) and command.seen is not None:
            raise Refusal("In a scenario, a signal is replaced unseen. Leave out `seen`.", "seen")
