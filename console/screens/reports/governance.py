"""Cost sharing and voting, each from a small table that is typed, pasted or loaded."""

from collections.abc import Callable, Sequence
from functools import partial

from console.kit import (
    Child,
    Later,
    Node,
    View,
    button,
    card,
    empty,
    field,
    file_button,
    grid,
    h,
    muted,
    note,
    progress,
    row,
    select,
    spacer,
    stack,
    text,
    text_input,
)
from console.kit.forms import PROBLEMS_SHOWN, problems_of
from console.page import Page
from console.screens.reports.sheet import Made, Sheet
from console.server.transfers import Received
from engine.formats import Upload
from engine.governance import count_votes, read_tables, share_costs
from engine.governance.members import regions_of
from engine.governance.reading import EXAMPLES, tables_as_text
from engine.governance.voting import MAJORITIES, Scope
from engine.model.problems import CaseError

MEMBERS, COSTS = "TSOs", "Costs"


class Members:
    """The two tables as text. Cost sharing and voting work from the same table of TSOs."""

    def __init__(self, page: Page) -> None:
        self._page = page
        self.texts = {MEMBERS: "", COSTS: ""}

    def uploads(self, *names: str) -> list[Upload]:
        return [Upload(name, self.texts[name].encode()) for name in names if self.texts[name].strip()]

    def show_example(self) -> None:
        files = {MEMBERS: "members.csv", COSTS: "costs.csv"}
        self.texts = {name: (EXAMPLES / file).read_text(encoding="utf-8") for name, file in files.items()}

    async def _load(self, files: list[Received]) -> None:
        members, costs = await self._page.work(tables_as_text, *(Upload(*file) for file in files))
        self.texts = {MEMBERS: members or self.texts[MEMBERS], COSTS: costs or self.texts[COSTS]}

    def editor(self, *more: Child, boxes: dict[str, tuple[int, str]]) -> Node:
        """`boxes` gives the lines and the advice for each table that is asked for."""
        return card(
            "Tables",
            [
                [
                    field(name, text_input(name, self.texts[name], partial(self.texts.__setitem__, name), lines=lines)),
                    h("p.hint", advice),
                ]
                for name, (lines, advice) in boxes.items()
            ],
            more,
            tools=[file_button("Load a file", self._load), button("Example", self.show_example, tip="Synthetic TSOs")],
            on_files=self._load,
            classes={"report-tables": True},
        )


class _Decided(View):
    """Tables on the left, and on the right what follows from them."""

    def __init__(self, page: Page, members: Members) -> None:
        super().__init__(page)
        self._members, self._sheet = members, Sheet(page)
        self._later: Later[Made] = Later(page)

    def _beside(
        self, editor: Node, title: str, uploads: Sequence[Upload], make: Callable[[], Made], *key: object
    ) -> Node:
        if not uploads:
            self._later.forget()
            advice = "Type or paste a table, load a CSV or Excel file, or start from the example."
            start = button("Start from the example", self._members.show_example, kind="primary")
            return grid(editor, card(title, empty("No table yet", advice, start)), columns="2fr 3fr")
        made = self._later.get((uploads, *key), make)
        result: Child = card(title, progress("Working it out"), grow=1)
        if error := self._later.error:
            problems = (h("p", text.sentence(str(one))) for one in problems_of(error)[:PROBLEMS_SHOWN])
            result = card(title, note(problems, tone="warning"), grow=1)
        elif made:
            about = row(self._sheet.figures(made), spacer(), self._sheet.downloads(made))
            head = card(title, muted(made.report.about), about, note=made.report.basis, classes={"report-head": True})
            result = [head, self._sheet.cards(made)]
        return grid(editor, stack(result, aria_busy=self._later.pending), columns="2fr 3fr")


class CostSharing(_Decided):
    def render(self) -> Node:
        uploads = self._members.uploads(MEMBERS, COSTS)

        def make() -> Made:
            members, costs = read_tables(*uploads, purpose="costs")
            if not costs:
                raise CaseError("there is no cost to share; list some under Costs, with the columns kind and amount")
            return Made.of(share_costs(members, costs))

        boxes = {
            MEMBERS: (
                12,
                "Columns: tso, country, consumption_gwh. Optional: regions, participating, appointed, observer.",
            ),
            COSTS: (
                6,
                "Columns: kind (establishing, operating or project-office), amount in €. Optional: item, region.",
            ),
        }
        return self._beside(self._members.editor(boxes=boxes), "Cost sharing", uploads, make)


class Voting(_Decided):
    def __init__(self, page: Page, members: Members) -> None:
        super().__init__(page, members)
        self._choice = "all"
        self._regions: list[str] = []

    def render(self) -> Node:
        uploads, choice = self._members.uploads(MEMBERS), self._choice

        def make() -> Made:
            members, _ = read_tables(*uploads, purpose="vote")
            self._regions = regions_of(members)
            scopes: dict[str, Scope] = {name: name for name in MAJORITIES}
            region = None if choice in scopes else choice.removeprefix("region ")
            return Made.of(count_votes(members, scopes.get(choice), region))

        options = {str(name): majority.title for name, majority in MAJORITIES.items()}
        options["region"] = "These TSOs, as a region"
        options |= {f"region {name}": f"The region {name}" for name in self._regions}
        who = field("Who decides", select("Who decides", options, choice, partial(setattr, self, "_choice")))
        advice = (
            "Columns: tso, country, population, vote (for, against, abstain or absent). "
            "Optional: regions, represented_by, voting_share, observer."
        )
        return self._beside(self._members.editor(who, boxes={MEMBERS: (14, advice)}), "Voting", uploads, make, choice)
