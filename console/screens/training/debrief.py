"""The debrief on the screen, and as a file."""

from datetime import datetime
from functools import partial

from console.charts.debrief import LEGEND, RunsChart, debrief_page
from console.frame.briefing import mark, prose
from console.frame.training_bar import ask_to_finish
from console.kit import (
    Child,
    Column,
    Later,
    Node,
    View,
    button,
    card,
    empty,
    grid,
    h,
    legend,
    muted,
    note,
    plain_table,
    plot,
    progress,
    row,
    spacer,
    stack,
    text,
)
from console.page import Page
from console.server.seat import Seat
from engine.formats.exports import safe_name
from engine.model.scenario import Scenario
from engine.training.debrief import RUN_NAMES, Debrief, debrief
from engine.training.scoring import task_of
from engine.training.second_guesses import SecondGuess

_SCORE = (
    Column("run", "Run"),
    Column("uncovered_mwh", "Uncovered", "MWh", 1, tip="The gap, either way, between imbalance and ramped met demand"),
    Column("payment_eur", "Net payment", "€", 0, tip="What the TSO pays its providers and other TSOs, less its income"),
    Column("missed_gates", "Missed gates", decimals=0, tip="Gates that closed on a forecast need with no demand"),
    Column("late_justifications", "Late justifications", decimals=0),
)


def _of_seat(seat: Seat) -> Debrief:
    return debrief(seat.playthrough())


def _objectives(found: Debrief) -> Node:
    columns = [Column("objective", "Objective", wrap=True, cell=lambda one: one["objective"])]
    columns += [Column(name, name, decimals=0, cell=lambda one, name=name: one[name]) for name in RUN_NAMES]  # type: ignore[misc]
    records = (
        {"objective": [each[0].objective.text, h("p.muted", each[0].limit_text)]}
        | {name: [verdict.text, " ", mark(verdict.state)] for name, verdict in zip(RUN_NAMES, each, strict=True)}
        for each in zip(*(run.verdicts for run in found.runs.values()), strict=True)
    )
    return plain_table("Objectives", columns, records)


class DebriefView(View):
    def __init__(self, page: Page, scenario: Scenario) -> None:
        super().__init__(page)
        self._scenario, self._chart = scenario, RunsChart(page.timezone)
        self._debrief: Later[Debrief] = Later(page)

    def render(self) -> Node:
        page, market = self.page, self.page.market
        task = task_of(self._scenario, market)
        if not task.is_over(market):
            self._debrief.forget()
            advice = f"It opens when the scenario ends, at {market.time_text(task.span.end)}."
            ending = button("Finish now", partial(ask_to_finish, page, task), disabled=page.seat.denial("clock"))
            return card(None, empty("No debrief yet", advice, ending))
        found = self._debrief.get((len(market.actions), next(iter(market.actions), None)), partial(_of_seat, page.seat))
        if found is None or self._debrief.pending:
            fault = not self._debrief.pending and self._debrief.error
            return card(None, note(str(fault), tone="alarm") if fault else progress("Playing the model solution…"))
        readings = self._chart.update(found)
        figure = plot(self._chart.figure, "Both runs over time", readings=readings, timezone=page.timezone)
        zone = f"MW in {task.area}, times in {text.zone_name(task.span.start, page.timezone)}"
        return grid(
            self._score(found),
            stack(
                card("Both runs", figure, note=zone, tools=legend(*LEGEND), grow=1),
                card("What a better decision would have cost", self._second_guesses(found), grow=1),
            ),
            columns="minmax(560px,2fr) 3fr",
            rows="1fr",
        )

    def _score(self, found: Debrief) -> Node:
        page, scenario = self.page, found.task.scenario
        again = partial(self._rewind, page.market.opened)
        return card(
            "Debrief",
            h("p.headline", found.headline, tabindex=0),
            plain_table("Score", _SCORE, ({"run": name} | run.score._asdict() for name, run in found.runs.items())),
            bool(found.caveat) and note(found.caveat),
            bool(scenario.objectives) and _objectives(found),
            bool(found.lapses) and h("ul.lapses", (h("li", lapse) for lapse in found.lapses)),
            bool(scenario.lesson) and [h("h3", "What there was to learn"), prose(scenario.lesson)],
            scenario.mistake
            and muted(f"A common mistake: {scenario.mistake.text[:1].lower()}{scenario.mistake.text[1:]}"),
            tools=[
                button(
                    "Try again", again, kind="small", disabled=page.seat.denial("rewind"), tip="Rewind to the start"
                ),
                button("Save as HTML", partial(self._save, found), kind="small"),
            ],
        )

    def _second_guesses(self, found: Debrief) -> Child:
        if not found.second_guesses:
            return empty("Nothing to improve on", "No single decision of the model solution would have done better.")
        return [
            muted("Your run was played again, each time with one decision taken from the model solution."),
            h("ul.guesses", map(self._guess, found.second_guesses)),
        ]

    def _guess(self, guess: SecondGuess) -> Node:
        page, gained = self.page, guess.objectives_gained
        effects = (
            f"{text.number(guess.change_of_uncovered_mwh, 1, signed=True)} MWh uncovered",
            f"{text.number(guess.change_of_payment_eur, 0, signed=True)} € net payment",
            gained > 0 and f"{text.counted(gained, 'more objective')} met",
        )
        rewind = button(
            f"Rewind to {page.market.time_text(guess.at)}",
            partial(self._rewind, guess.at),
            kind="small",
            disabled=page.seat.denial("rewind"),
        )
        lines: dict[str, Child] = {
            "You": guess.taken,
            "Better": guess.better,
            "Effect": h("b", ", ".join(one for one in effects if one)),
        }
        return h(
            "li",
            row(h("b", guess.subject), spacer(), rewind),
            h("dl", ([h("dt.label", name), h("dd", words)] for name, words in lines.items())),
        )

    async def _rewind(self, moment: datetime) -> None:
        page = self.page
        await page.work(page.seat.rewind, moment)
        page.select(screen="overview", quarter=None)
        page.say(f"Rewound to {page.market.time_text(moment)}, and paused.")

    async def _save(self, found: Debrief) -> None:
        title = self.page.seat.info.title
        content = await self.page.work(debrief_page, found, self.page.seat.info.labels.get("owner"))
        self.page.download(safe_name(f"debrief-{title}") + ".html", content.encode())
