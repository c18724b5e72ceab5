"""The bar above every screen of a scenario: what is uncovered, what the next gate needs, and the briefing."""

from functools import partial
from math import isnan

from console.frame.briefing import mark, objective_list, prose
from console.kit import Child, Later, Node, View, button, explained, h, muted, row, sign, stack, text
from console.page import Page
from console.screens.events import acknowledge_button
from engine.desk.notices import still_open
from engine.model.gates import gates
from engine.model.market import Market
from engine.model.scenario import Scenario
from engine.training.cover import WORTH_A_DEMAND_MW, balance, next_hour, next_need, throughout
from engine.training.scoring import Run, Task, Verdict, task_of

_HOUR_TIP = "The forecast in MW, positive when short"
_CALLS = ("message", "disturbance", "fallback")


def _figure(label: str, value: Child, *, tip: str, main: bool = False) -> Node:
    return h(".reading", h("span.label", label), h("span", value), tip=tip, classes={"main": main})


def _volume(mw: float | None, short: str = "short", long: str = "long") -> Child:
    if mw is None or isnan(mw):
        return text.NOTHING
    amount = text.mw(abs(whole := round(mw)))
    return amount if not whole else h("span.up", f"{amount} {short}") if mw > 0 else h("span.down", f"{amount} {long}")


def _marks(verdicts: list[Verdict]) -> Node:
    marks = (h("span", mark(one.state), tip=f"{one.objective.text}: {one.text}") for one in verdicts)
    return h(".reading", h("span.label", "Objectives"), h("span.marks", marks))


def _verdicts(task: Task, market: Market) -> list[Verdict]:
    return Run(task, market).verdicts


async def finish(page: Page, task: Task) -> None:
    """Let the clock run out, and show the debrief."""

    def run_out() -> None:
        page.seat.set_clock(0)
        page.seat.advance_to(max(task.span.end, page.seat.market.now))

    if not task.is_over(page.market):
        await page.work(run_out)
    page.close_dialog()
    page.select(screen="training", view="debrief")


async def ask_to_finish(page: Page, task: Task) -> None:
    coming = next_need(page.market, task.area, task.span.start)
    if coming.start >= task.span.end or "demo" in page.seat.info.labels:
        await finish(page, task)
        return
    when = page.market.time_text
    advice = muted(
        f"The gate for {when(coming.start)} is still open. The clock would go to {when(task.span.end)} with no "
        "further decision of yours. You can rewind afterwards."
    )
    choices = row(
        button("Finish anyway", partial(finish, page, task), kind="primary"), button("Go on", page.close_dialog)
    )
    page.open_dialog("Finish the scenario", stack(advice, choices), 440)


class TrainingBar(View):
    def __init__(self, page: Page, scenario: Scenario) -> None:
        super().__init__(page)
        self._scenario, self._demo = scenario, "demo" in page.seat.info.labels
        self._briefing_open = not self._demo and page.market.now == page.market.opened
        self._verdicts: Later[list[Verdict]] = Later(page)

    def render(self) -> Node:
        page, market = self.page, self.page.market
        task = task_of(self._scenario, market)
        verdicts = self._verdicts.get(page.revision, partial(_verdicts, task, market)) or []
        over, beside = task.is_over(market), page.selection.screen != "training"
        toggle = partial(setattr, self, "_briefing_open", not self._briefing_open)
        ending = partial(ask_to_finish, page, task)
        outlook = self._next_hour if page.product == "rr" else self._next_gate
        return h(
            "section.training-bar",
            h(
                ".line",
                beside and button("Briefing", toggle, aria_expanded=self._briefing_open, repeats=True),
                not over and task.area in market.areas and [self._now(task), outlook(task)],
                over and h("span.over", "The scenario is over."),
                h("span.spacer"),
                bool(verdicts) and _marks(verdicts),
                button(
                    "Debrief" if over else "Finish",
                    ending,
                    kind="primary" if over else "plain",
                    disabled=not over and page.seat.denial("clock"),
                ),
            ),
            self._caption() if self._demo else not over and self._call(),
            beside and self._briefing_open and self._briefing(verdicts),
            aria_label="Training",
        )

    def _now(self, task: Task) -> Node:
        now = balance(self.page.market, task.area)
        alarming = abs(now.uncovered_mw) >= WORTH_A_DEMAND_MW
        return h(
            ".group",
            h("b", f"{task.area} now"),
            _figure("Imbalance", _volume(now.imbalance_mw), tip="Short: the area uses more than it produces"),
            _figure("Met", _volume(now.met_mw, "up", "down"), tip="Your met demands, as far as they have ramped"),
            _figure(
                "Uncovered",
                [alarming and [sign("warning"), " "], _volume(now.uncovered_mw)],
                tip="The imbalance less what is met",
                main=True,
            ),
        )

    def _next_gate(self, task: Task) -> Node:
        page = self.page
        need = next_need(page.market, task.area, task.span.start)
        if need.start >= task.span.end:
            return h("span.over", "The last gate has closed.")
        return h(
            ".group",
            h(
                "b",
                f"For {page.market.time_text(need.start)}",
                h("span.label", f"gate {text.hhmm(need.gate, page.timezone)}"),
            ),
            _figure("Forecast", _volume(need.forecast_mw), tip="The mean imbalance expected in this quarter hour"),
            _figure("Covered", _volume(need.covered_mw, "up", "down"), tip="By RR and direct activations"),
            _figure("Entered", _volume(need.entered_mw, "up", "down"), tip="Your scheduled demand, not yet cleared"),
            _figure("Left to cover", _volume(need.open_mw, "up", "down"), tip="The forecast less those two", main=True),
        )

    def _next_hour(self, task: Task) -> Node:
        page = self.page
        needs = next_hour(page.market, task.area, task.span.start)
        if (hour := needs[0].start) >= task.span.end:
            return h("span.over", "The last RR gate has closed. Switch to mFRR.")
        gate = text.hhmm(gates("rr", hour).demands, page.timezone)
        return h(
            ".group.hour",
            h("b", f"RR for {page.market.time_text(hour)}", h("span.label", f"gate {gate}")),
            (
                _figure(text.hhmm(one.start, page.timezone), text.number(one.forecast_mw, 0), tip=_HOUR_TIP)
                for one in needs
            ),
            _figure("All hour", _volume(throughout(needs), "up", "down"), tip="The least of the four", main=True),
        )

    def _caption(self) -> Node:
        said = [one for one in self._scenario.captions if one.at <= self.page.market.now]
        words = max(said, key=lambda one: one.at).text if said else "The model solution is playing."
        return h(".line.caption", h("span.badge", "Demo"), h("p", explained(words), aria_live="polite"))

    def _call(self) -> Child:
        """The newest event of the scenario that is still open, as other screens have no event feed."""
        if not (calls := [one for one in still_open(self.page.market) if one.kind in _CALLS]):
            return None
        call = calls[-1]
        return h(
            f".line.note.{call.severity}",
            sign(call.severity),
            h("p", h("b", f"{call.title}. "), call.detail, role="alert"),
            acknowledge_button(self.page, [call], "Noted"),
        )

    def _briefing(self, verdicts: list[Verdict]) -> Node:
        close = button(
            "Close", partial(setattr, self, "_briefing_open", False), kind="small", aria_label="Close briefing"
        )
        return h(
            "aside.card",
            h("header", h("h2", self.page.seat.info.title), h(".tools", close)),
            h(
                ".body",
                prose(self._scenario.briefing),
                bool(verdicts) and [h("h3", "Objectives"), objective_list(verdicts)],
                tabindex=0,
            ),
            aria_label="Briefing",
        )
