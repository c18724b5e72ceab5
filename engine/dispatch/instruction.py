"""What a unit is told to do for one activation period, and why."""

from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property

from engine.dispatch.levels import Period
from engine.dispatch.line import as_points, moment_of
from engine.dispatch.plan import Plan
from engine.dispatch.stacking import Decision
from engine.dispatch.steps import Step, oddities, steps_of
from engine.model.gates import Process
from engine.model.profile import Point
from engine.model.quarters import Span, iso
from engine.model.units import Override


@dataclass(frozen=True, eq=False)
class Instruction:
    """An instruction as it was issued. A later one takes over from its own first point."""

    unit: str
    plan: Plan = field(repr=False)
    decision: Decision
    override: Override | None = None

    @property
    def _period(self) -> Period:
        return self.plan.period

    @property
    def bids(self) -> tuple[str, ...]:
        return self._period.bids

    @property
    def process(self) -> Process:
        return self._period.process

    @property
    def mw(self) -> float:
        """The accepted MW of its bids, negative when downward."""
        return self._period.mw

    @property
    def target_mw(self) -> int:
        return self.plan.level.target_mw

    @property
    def issued(self) -> datetime:
        return moment_of(self._period.issued)

    @property
    def period(self) -> Span:
        return Span(moment_of(self._period.start), moment_of(self._period.end))

    @property
    def start(self) -> datetime:
        """Its first point. An operator may override the decision until then."""
        return moment_of(self.plan.line.minutes[0])

    @property
    def end(self) -> datetime:
        return moment_of(self.plan.line.minutes[-1])

    @property
    def points(self) -> tuple[Point, ...]:
        """On whole minutes and MW. They leave from, and return to, the BOA in force."""
        return as_points(self.plan.line.corners)

    @property
    def sent(self) -> bool:
        return self.override.sent if self.override else self.decision.sent

    @property
    def verdict(self) -> str:
        """Sent or not, and why, in one sentence."""
        word = "Sent" if self.sent else "Not sent"
        if self.override is None:
            return f"{word}: {self.decision.grounds} (§5.3)."
        why = f" ({self.override.reason})" if self.override.reason else ""
        by_rule = "send it" if self.decision.sent else "hold it back"
        return f"{word} by the operator's override{why}; the rule would {by_rule}, as {self.decision.grounds} (§5.3)."

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """How odd data of the unit was treated."""
        return tuple(oddities(self.plan))

    @property
    def reason(self) -> str:
        return " ".join((self.verdict, *self.notes))

    @property
    def steps(self) -> tuple[Step, ...]:
        """From the baseline to the points, each step with its profile and its reason."""
        return tuple(steps_of(self.plan, self.verdict))

    def to_dict(self) -> dict[str, object]:
        """A row of the results' `instructions`."""
        return {
            "unit": self.unit,
            "bids": list(self.bids),
            "process": self.process,
            "issued": iso(self.issued),
            "sent": self.sent,
            "reason": self.reason,
            "points": [[iso(moment), mw] for moment, mw in self.points],
        }
