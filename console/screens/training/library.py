"""The library: every scenario with its briefing, and the files that cannot be read."""

from functools import partial

from console.frame.briefing import LEVELS, objective_list, prose
from console.frame.welcome import start_tour
from console.kit import (
    Action,
    Child,
    Field,
    Form,
    Later,
    Node,
    Values,
    View,
    badge,
    button,
    card,
    empty,
    explained,
    file_drop,
    grid,
    h,
    muted,
    note,
    progress,
    row,
    spacer,
    stack,
)
from console.page import Page
from console.screens.training.starting import may_watch, start, trainee_desk
from console.server.transfers import Received
from engine.formats import Upload, load
from engine.model.case import Case
from engine.model.problems import CaseError, Refusal
from engine.model.scenario import Scenario
from engine.training.library import Entry, Library, scenario_file
from engine.training.scoring import Verdict

PROBLEMS_SHOWN = 20
MOST_TRAINEES = 50


def _problem_list(heading: str, problems: list[str]) -> Node:
    more = len(problems) - PROBLEMS_SHOWN
    lines = [*problems[:PROBLEMS_SHOWN], *([f"… and {more:,} more"] if more > 0 else [])]
    return note(h("b", heading), h("ul.lines", (h("li", line) for line in lines)), tone="alarm")


def _facts(scenario: Scenario) -> str:
    return " · ".join(filter(None, (scenario.area, f"{scenario.minutes} min" if scenario.minutes else None)))


class LibraryView(View):
    def __init__(self, page: Page) -> None:
        super().__init__(page)
        self._library = Library(page.seat.folder)
        self._entries: Later[list[Entry]] = Later(page)
        self._readings = 0
        self._refused: list[str] = []

    def read_again(self) -> None:
        self._readings += 1

    def render(self) -> Node:
        page, entries = self.page, self._entries.get(self._readings, self._library.entries)
        if entries is None:
            fault = self._entries.error
            return card(None, note(str(fault), tone="alarm") if fault else progress("Reading the library…"))
        wanted = page.selection.extra.get("scenario") or page.seat.info.labels.get("scenario")
        chosen = next((one for one in entries if one.name == wanted), next(iter(entries), None))
        groups: dict[str, list[Entry]] = {
            title: [] for title in (*LEVELS.values(), "Your trainers' own", "Faulty files")
        }
        for entry in entries:
            scenario = entry.case and entry.case.scenario
            title = "Faulty files" if not scenario else "Your trainers' own" if entry.own else LEVELS[scenario.level]
            groups[title].append(entry)
        shelves = (
            [h("h3", title), h(".shelf", (self._tile(one, one is chosen) for one in held))]
            for title, held in groups.items()
            if held
        )
        return grid(
            card(
                "Scenarios",
                bool(self._refused) and _problem_list("Not added", self._refused),
                shelves,
                page.seat.is_trainer and file_drop("Drop your own scenario files here.", self._add),
                note="real bidding zones, with synthetic plants and bids",
                tools=button("Take the tour", partial(start_tour, page), kind="small"),
            ),
            self._detail(chosen) if chosen else card(None, empty("No scenarios", "Drop a scenario file on the left.")),
            columns="3fr minmax(400px,2fr)",
            rows="1fr",
        )

    def _tile(self, entry: Entry, chosen: bool) -> Node:
        scenario = entry.case and entry.case.scenario
        return h(
            "button.scenario",
            h("b", entry.title.removesuffix(" (synthetic)")),
            h("span", scenario.summary if scenario else str(entry.problems[0])),
            h("span.label", _facts(scenario)) if scenario else badge("Cannot be played", "warning"),
            type="button",
            aria_pressed=chosen,
            aria_label=entry.title,
            on_click=partial(self.page.select, scenario=entry.name),
            data_repeats=True,
            key=entry.name,
        )

    def _detail(self, entry: Entry) -> Node:
        page, seat, case = self.page, self.page.seat, entry.case
        remove = entry.own and seat.is_trainer and button("Remove", partial(self._remove, entry), kind="small")
        body: list[Child]
        if not (case and case.scenario):
            problems = [str(problem) for problem in entry.problems]
            body = [
                _problem_list("This file cannot be played", problems),
                row(button("Read it again", self.read_again), remove),
            ]
            return card(entry.title, body, aria_label="Scenario", key=entry.name)
        scenario, denial = case.scenario, seat.denial("desks")
        objectives = [Verdict(objective, None, "open") for objective in scenario.objectives]
        body = [
            row(
                button("Start", partial(start, page, entry.name, case), kind="primary", disabled=denial),
                may_watch(seat, case)
                and button("Watch the demo", partial(start, page, entry.name, case, demo=True), disabled=denial),
                spacer(),
                seat.is_trainer
                and [
                    button("Start for trainees…", partial(self._open_class, entry.name, case), kind="small"),
                    button("Download", partial(self._download, entry, case), kind="small", tip="With its solution"),
                ],
                remove,
            ),
            prose(scenario.briefing) if scenario.briefing.strip() else muted("This scenario has no briefing."),
            bool(objectives) and [h("h3", "Objectives"), objective_list(objectives, values=False)],
            muted("It starts on a new desk of your own. No other desk is touched."),
        ]
        level = f"{LEVELS[scenario.level]} · {_facts(scenario)}".strip(" ·")
        return card(explained(entry.title), body, note=level, aria_label="Scenario", key=entry.name)

    async def _download(self, entry: Entry, case: Case) -> None:
        self.page.download(entry.path.name, await self.page.work(scenario_file, case))

    def _open_class(self, name: str, case: Case) -> None:
        page = self.page

        async def create(values: Values) -> None:
            trainees = dict.fromkeys(filter(None, map(str.strip, values["names"].replace(",", "\n").splitlines())))
            if not 0 < len(trainees) <= MOST_TRAINEES or max(map(len, trainees)) > 100:
                raise Refusal(f"Give 1 to {MOST_TRAINEES} user names, one a line.", "names")
            for trainee in trainees:
                await page.work(trainee_desk, page.seat, name, case, trainee)
            page.close_dialog()
            page.select(view="trainer")

        hint = "Their user names, one a line. Each finds a paused desk under Desks."
        fields = [Field("names", "Trainees", "lines", required=True, hint=hint, wide=True)]
        page.open_dialog("Start for trainees", stack(Form(page, fields, [Action("Make the desks", create)])), 440)

    async def _add(self, files: list[Received]) -> None:
        def add(file: Received) -> str:
            return self._library.add(load(Upload(*file)), file.name)

        self._refused = []
        for file in files:
            try:
                self.page.select(scenario=await self.page.work(add, file))
            except CaseError as error:
                self._refused += map(str, error.problems)
        self.read_again()

    async def _remove(self, entry: Entry) -> None:
        await self.page.work(self._library.remove, entry.name)
        self.page.say(f"{entry.path.name} was moved to the folder scenarios/removed.")
        self.read_again()
