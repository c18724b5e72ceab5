"""A scenario as someone played it, and the same scenario played otherwise."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from engine.desk.desk import Desk
from engine.desk.play import advance, finish, open_market
from engine.model.case import Case
from engine.model.commands import Command, PutDemand, Wait
from engine.model.market import Market
from engine.model.problems import Refusal
from engine.model.scenario import Scenario
from engine.training.scoring import Run, Task, task_of

MODEL_USER = "model solution"
"""The `user` of the commands that a demo plays by itself."""
_EVENTS = ("announce", "trip", "outage", "put_imbalance", "fail_auction")


def with_script(case: Case, *commands: Command) -> Case:
    return case.model_copy(update={"script": (*case.script, *commands)})


def pinned(case: Case) -> Case:
    """The case with its scenario's area and period stated, so that nothing a trainee enters can move them."""
    scenario = case.scenario or Scenario()
    if not (scenario.area and scenario.start and scenario.until):
        task = task_of(scenario, finish(open_market(case)))
        scenario = scenario.model_copy(update={"area": task.area, "start": task.span.start, "until": task.span.end})
    return case.model_copy(update={"scenario": scenario})


def demo_of(case: Case) -> Case:
    """The scenario with its model solution in the script, so that it plays hands off."""
    solution = case.scenario.solution if case.scenario else ()
    return with_script(pinned(case), *(one.model_copy(update={"user": MODEL_USER}) for one in solution))


def _kept_apart(batch: Sequence[Command]) -> list[Command]:
    """Direct demands that were submitted one after the other must not run together in a script."""
    direct = isinstance(batch[0], PutDemand) and batch[0].demand.is_direct
    return [Wait(at=batch[0].at), *batch] if direct else [*batch]


@dataclass(frozen=True, eq=False)
class Playthrough:
    """Nothing in it is hidden: it is for trainers, and for the debrief."""

    case: Case
    market: Market
    commands: tuple[Command, ...] = ()
    """The trainee's own."""
    injected: tuple[Command, ...] = ()
    """The trainer's events, which every other run meets too."""

    @classmethod
    def of(cls, desk: Desk) -> "Playthrough":
        with desk.lock:
            market, steps = desk.market, desk.steps()
        case = steps[0].case or Case()
        own = [one for one in case.script if one.user == MODEL_USER]
        injected: list[Command] = []
        for batch in (step.commands for step in steps if step.commands):
            (injected if any(one.do in _EVENTS for one in batch) else own).extend(_kept_apart(batch))
        events = tuple(one for one in case.script if one.user != MODEL_USER)
        return cls(case.model_copy(update={"script": events}), market, tuple(own), tuple(injected))

    @cached_property
    def task(self) -> Task:
        if self.case.scenario is None:
            raise Refusal("This desk has no scenario. Start one from the library.")
        return task_of(self.case.scenario, self.market)

    def replayed(self, commands: Iterable[Command]) -> Run:
        """The scenario to its end, with these commands in place of the trainee's."""
        opened = open_market(with_script(self.case, *self.injected, *commands), self.market.opened)
        return Run(self.task, advance(opened, self.task.span.end))


def unplayed(case: Case) -> Playthrough:
    """A scenario at its opening, to replay with any commands."""
    case = pinned(case)
    return Playthrough(case, open_market(case))
