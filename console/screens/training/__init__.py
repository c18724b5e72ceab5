"""The Training screen: the library, the scenario at hand, its debrief, and the trainer's view."""

from functools import partial

from console.frame.briefing import objective_list, prose
from console.kit import Later, Node, View, button, card, grid, h, muted, row, segmented, stack
from console.page import Page
from console.screens.training.debrief import DebriefView
from console.screens.training.library import LibraryView
from console.screens.training.trainer import TrainerView
from engine.model.scenario import Scenario
from engine.training.scoring import Run, Verdict, task_of

TITLES = {"library": "Library", "briefing": "Briefing", "debrief": "Debrief", "trainer": "Trainer's view"}


class BriefingView(View):
    def __init__(self, page: Page, scenario: Scenario) -> None:
        super().__init__(page)
        self._scenario = scenario
        self._verdicts: Later[list[Verdict]] = Later(page)

    def render(self) -> Node:
        page, market = self.page, self.page.market
        run = Run(task_of(self._scenario, market), market)
        verdicts = self._verdicts.get(page.revision, lambda: run.verdicts) or []
        first, end = map(market.time_text, run.task.span)
        back = button("Back to the desk", partial(page.select, screen="overview"), kind="primary")
        return grid(
            card(page.seat.info.title, prose(self._scenario.briefing), row(back), aria_label="Briefing"),
            card("Objectives", objective_list(verdicts), muted(f"{run.task.area} is scored from {first} to {end}.")),
            columns="3fr minmax(400px,2fr)",
            rows="1fr",
        )


class Training(View):
    def __init__(self, page: Page) -> None:
        super().__init__(page)
        self._library = LibraryView(page)
        self._views: dict[str, View] = {"library": self._library}
        if scenario := page.seat.scenario:
            self._views |= {"briefing": BriefingView(page, scenario), "debrief": DebriefView(page, scenario)}
        if page.seat.is_trainer:
            self._views["trainer"] = TrainerView(page)
        self._asked_with: object = None

    def render(self) -> Node:
        page = self.page
        name = page.selection.extra.get("view", "")
        name = name if name in self._views else "library"
        if page.selection.extra is not self._asked_with:  # any step within the screen, or a new visit to it
            self._asked_with = page.selection.extra
            self._library.read_again()
        titles = {one: TITLES[one] for one in self._views}
        tabs = len(titles) > 1 and row(segmented("Training", titles, name, lambda one: page.select(view=one)))
        return stack(tabs, h(".training-view", self._views[name], key=name))
