"""A scenario's task, and how a run stands against its objectives."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from engine.model.fields import plain_number
from engine.model.market import Market
from engine.model.quarters import DAY, Span, quarter_of, quarter_span
from engine.model.scenario import LONGEST_DAYS, Objective, Scenario
from engine.training.measures import MEASURES, Record, measure_text

State = Literal["met", "failed", "open"]


class Task(NamedTuple):
    """A scenario with its defaults filled in."""

    scenario: Scenario
    area: str
    span: Span

    def is_over(self, market: Market) -> bool:
        return market.now >= self.span.end


def task_of(scenario: Scenario, market: Market) -> Task:
    area = scenario.area or min(market.imbalances or market.areas, default="")
    whole = market.span or quarter_span(quarter_of(market.opened), 4)
    start, end = scenario.start or whole.start, scenario.until or whole.end
    if start >= end:  # only one of the two was given
        start, end = quarter_span(start) if scenario.start else (quarter_span(end, -1).end, end)
    return Task(scenario, area, Span(start, min(end, start + LONGEST_DAYS * DAY)))


class Verdict(NamedTuple):
    objective: Objective
    value: float | None
    state: State

    @property
    def text(self) -> str:
        return measure_text(self.objective.measure, self.value)

    @property
    def limit_text(self) -> str:
        limits = {"at least": self.objective.at_least, "at most": self.objective.at_most}
        kind = MEASURES[self.objective.measure]
        given = (f"{words} {plain_number(limit):,}" for words, limit in limits.items() if limit is not None)
        return f"{kind.name}: {' and '.join(given).replace('-', '−')} {kind.unit}".strip()

    @property
    def shortfall(self) -> float:
        """How far outside its limits it is, as a share of the limit."""
        most, least = self.objective.at_most, self.objective.at_least
        if self.value is None:
            return 0
        over = 0 if most is None else max(0, self.value - most) / max(1, abs(most))
        return over + (0 if least is None else max(0, least - self.value) / max(1, abs(least)))


def _state(objective: Objective, value: float | None, *, final: bool) -> State:
    """A measure that moves only one way can settle an objective early. Without a price, no limit on it is broken."""
    trend = MEASURES[objective.measure].trend
    over = value is not None and objective.at_most is not None and value > objective.at_most
    under = value is not None and objective.at_least is not None and value < objective.at_least
    if (over and (final or trend > 0)) or (under and (final or trend < 0)):
        return "failed"
    reached = value is not None and trend > 0 and objective.at_most is None and not under
    return "met" if final or reached else "open"


class Score(NamedTuple):
    uncovered_mwh: float
    payment_eur: float
    missed_gates: int
    late_justifications: int


@dataclass(frozen=True, eq=False)
class Run:
    """One way of playing a task, as far as its clock has come."""

    task: Task
    market: Market

    @cached_property
    def record(self) -> Record:
        return Record(self.market, self.task.area, self.task.span)

    @cached_property
    def score(self) -> Score:
        record = self.record
        return Score(record.uncovered_mwh(), record.payment_eur(), record.missed_gates(), record.late_justifications())

    @cached_property
    def verdicts(self) -> list[Verdict]:
        return [self._verdict(objective) for objective in self.task.scenario.objectives]

    @property
    def objectives_met(self) -> int:
        return sum(verdict.state == "met" for verdict in self.verdicts)

    def _verdict(self, objective: Objective) -> Verdict:
        whole, kind = self.task.span, MEASURES[objective.measure]
        start = min(max(objective.start or whole.start, whole.start), quarter_span(whole.end, -1).end)
        span = Span(start, max(min(objective.until or whole.end, whole.end), quarter_span(start).end))
        narrowed = span != whole or objective.process or objective.unit
        record = Record(self.market, self.task.area, span, objective.process, objective.unit) if narrowed else None
        # Judged as it is shown, so that "12.0 MWh" never fails a limit of 12.
        value = None if (found := kind.find(record or self.record)) is None else round(found, kind.decimals)
        ends = whole.end if objective.measure == "late_justifications" else span.end
        return Verdict(objective, value, _state(objective, value, final=self.market.now >= ends))
