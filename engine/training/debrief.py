"""The debrief: a trainee's run beside the model solution and beside doing nothing."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd
import xarray as xr

from engine.model.problems import Refusal
from engine.model.quarters import HOUR, QUARTER, SECOND, Span, quarter_span
from engine.reports.table import Report, Table
from engine.series import series
from engine.training.cover import missed_gates
from engine.training.playthrough import Playthrough
from engine.training.scoring import Run, Task, Verdict
from engine.training.second_guesses import SecondGuess, second_guesses

RUN_NAMES = ("This run", "Model solution", "Doing nothing")
_STATES = {"met": "Met", "failed": "Not met", "open": "Open"}
_INJECTED = "The trainer injected events. All three runs meet them, but the model solution does not answer them."


def _against(difference: float, decimals: int, unit: str) -> str:
    amount = round(abs(difference), decimals)
    return f"{amount:,.{decimals}f}\u00a0{unit} {'more' if difference > 0 else 'less'}" if amount else "the same"


@dataclass(frozen=True, eq=False)
class Debrief:
    played: Playthrough
    own: Run
    model: Run
    nothing: Run
    second_guesses: list[SecondGuess]

    @property
    def task(self) -> Task:
        return self.played.task

    @property
    def runs(self) -> dict[str, Run]:
        return dict(zip(RUN_NAMES, (self.own, self.model, self.nothing), strict=True))

    @property
    def headline(self) -> str:
        own, model, count = self.own.score, self.model.score, len(self.own.verdicts)
        met = f"{self.own.objectives_met} of {count} objectives met. " if count else ""
        energy = _against(model.uncovered_mwh - own.uncovered_mwh, 1, "MWh")
        money = _against(model.payment_eur - own.payment_eur, 0, "€")
        if energy == money:
            return f"{met}The model solution left as much uncovered, and paid the same."
        return f"{met}The model solution left {energy} uncovered, and paid {money}."

    @property
    def caveat(self) -> str:
        return _INJECTED if self.played.injected else ""

    @cached_property
    def timeline(self) -> xr.Dataset:
        """The imbalance, and what each run met of it, from a quarter hour before the scored period."""
        span = Span(self.task.span.start - QUARTER, self.task.span.end)
        step = max(10, int((span.end - span.start) / HOUR) * 5) * SECOND
        own, model = (
            series(run.market, *span, step, areas=[self.task.area], borders=[], units=[]).sum("area", min_count=1)
            for run in (self.own, self.model)
        )
        return xr.Dataset({"imbalance_mw": own["imbalance_mw"], "own_mw": own["met_mw"], "model_mw": model["met_mw"]})

    @cached_property
    def lapses(self) -> list[str]:
        """Each missed gate and late justification, in a sentence."""
        market, when = self.own.market, self.own.market.time_text
        gates = [
            f"The gate for {when(one.start)} closed at {when(one.gate)} with no demand, though "
            f"{abs(one.open_mw or 0):,.0f} MW were left to cover."
            for one in missed_gates(market, self.task.area, self.task.span)
        ]
        late = self.own.record.late_changes()
        return gates + [f"The justification for bid {one.after.id} was due at {when(one.deadline)}." for one in late]

    def _score(self) -> Table:
        keys = ("run", "uncovered_mwh", "net_payment_eur", "missed_gates", "late_justifications", "objectives_met")
        rows = ((name, *run.score, run.objectives_met) for name, run in self.runs.items())
        return Table.of("score", "Score", keys, rows, self.caveat)

    def _objectives(self) -> Table:
        def cell(verdict: Verdict) -> str:
            return f"{_STATES[verdict.state]}: {verdict.text}"

        verdicts = zip(*(run.verdicts for run in self.runs.values()), strict=True)
        rows = ((each[0].objective.text, each[0].limit_text, *map(cell, each)) for each in verdicts)
        keys = ("objective", "limit", "this_run", "model_solution", "doing_nothing")
        return Table.of("objectives", "Objectives", keys, rows)

    def _quarters(self) -> Table:
        records = self.own.record, self.model.record
        rows = (
            (
                pd.Timestamp(start),
                *(record.uncovered_mwh(quarter_span(start)) for record in records),
                *(record.payments_eur.get(start, 0.0) for record in records),
            )
            for start in self.task.span.quarters()
        )
        keys = ("start", "uncovered_mwh", "model_uncovered_mwh", "net_payment_eur", "model_net_payment_eur")
        return Table.of("quarter-hours", "By quarter hour", keys, rows)

    def reports(self) -> list[Report]:
        """The debrief in the form of the other reports, for a file."""
        span, area = self.task.span, self.task.area
        keys = ("decision", "this_run", "model_solution", *SecondGuess._fields[3:6])
        guesses = Table.of("decisions", "Decisions", keys, (guess[:6] for guess in self.second_guesses))
        lapses = Table.of("lapses", "Missed gates and late justifications", ["lapse"], zip(self.lapses))
        about = "This run again, each time with one decision taken from the model solution."
        nothing = None if self.second_guesses else "No single decision of the model solution would have done better."
        lesson = self.task.scenario.lesson or f"What was met of the imbalance of {area}."
        return [
            Report("score", "Score", area, self.headline, {}, (self._score(), self._objectives(), lapses), span),
            Report("decisions", "What a better decision would have cost", "", about, {}, (guesses,), span, nothing),
            Report("timeline", "Both runs", "", lesson, {}, (self._quarters(),), span),
        ]


def debrief(played: Playthrough) -> Debrief:
    """It gives the solution away, so it is refused until the scored period is over."""
    task, market = played.task, played.market
    if not task.is_over(market):
        raise Refusal(f"The debrief opens at {market.time_text(task.span.end)}, when the scenario ends.")
    own, model = Run(task, market), played.replayed(task.scenario.solution)
    return Debrief(played, own, model, played.replayed(()), second_guesses(played, own, model))
