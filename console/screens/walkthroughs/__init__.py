"""The Walkthroughs screen. The URL holds the walkthrough, the step and the sliders that were moved."""

from contextlib import suppress
from functools import partial

from console.charts.drawings import DrawingChart, drawing_legend
from console.kit import Child, Node, View, badge, button, card, explained, h, muted, note, row, slider, spacer, stack
from console.page import Page
from console.screens.walkthroughs.export import axes_text, walkthrough_html
from console.screens.walkthroughs.own_unit import OwnUnitDialog
from engine.walkthroughs import Lesson, OwnUnit, Quiz, Step, Walkthrough, lesson, quiz, walkthroughs

SUMMARY = "summary"
"""What the URL names as the step after the last."""


def read_sliders(text: str) -> dict[str, float]:
    """From `volume:40~run_up:5`, leaving out what makes no sense."""
    moved = {}
    for part in text.split("~"):
        with suppress(ValueError):
            name, value = part.split(":")
            moved[name] = float(value)
    return moved


class Walkthroughs(View):
    def __init__(self, page: Page) -> None:
        super().__init__(page)
        self._charts: dict[bool, DrawingChart] = {}
        self._own: OwnUnit | None = None
        self._dialog: OwnUnitDialog | None = None
        self._moved: dict[str, dict[str, dict[str, float]]] = {}
        """By walkthrough and step, so that going back finds the sliders as they were left."""
        self._answers: dict[tuple[str, str], list[int]] = {}
        self._quizzes: dict[tuple[str, str], Quiz] = {}
        self._changes = 0

    def inputs(self) -> object:
        return dict(self.page.selection.extra), self._changes

    def _sliders(self) -> dict[str, float]:
        return read_sliders(self.page.selection.extra.get("sliders", ""))

    def _go(self, walkthrough: str | None, step: str | None = None) -> None:
        moved = self._moved.get(walkthrough or "", {}).get(step or "", {})
        sliders = "~".join(f"{name}:{value:.10g}" for name, value in moved.items())
        self.page.select(walkthrough=walkthrough, step=step, sliders=sliders)

    def _slide(self, walkthrough: Walkthrough, step: Step, name: str | None, value: float = 0) -> None:
        self._moved.setdefault(walkthrough.name, {})[step.name] = self._sliders() | {name: value} if name else {}
        self._go(walkthrough.name, step.name)

    def _use(self, own: OwnUnit | None) -> None:
        self._own, self._moved, self._changes = own, {}, self._changes + 1
        self.page.select(sliders=None)

    def _ask_for_unit(self) -> None:
        self._dialog = self._dialog or OwnUnitDialog(self.page, self._use)
        self.page.open_dialog("Try my unit", self._dialog, 820)

    async def _export(self, walkthrough: Walkthrough) -> None:
        moved = dict(self._moved.get(walkthrough.name, {})) | {
            self.page.selection.extra.get("step", ""): self._sliders()
        }
        content = await self.page.work(walkthrough_html, walkthrough, moved, self._own)
        self.page.download(f"walkthrough-{walkthrough.name}.html", content)

    def _quiz(self, walkthrough: Walkthrough, step: Step) -> Quiz:
        if (key := (walkthrough.name, step.name)) not in self._quizzes:
            self._quizzes[key] = quiz(walkthrough, step)
        return self._quizzes[key]

    def _answer(self, key: tuple[str, str], choice: int) -> None:
        self._answers.setdefault(key, []).append(choice)
        self._changes += 1

    def _solved(self, walkthrough: Walkthrough, step: Step) -> bool:
        given = self._answers.get((walkthrough.name, step.name))
        return given is not None and self._quiz(walkthrough, step).right in given

    def _progress(self, walkthrough: Walkthrough) -> str:
        solved, count = sum(self._solved(walkthrough, step) for step in walkthrough.steps), len(walkthrough.steps)
        return f"{solved} of {count} answered" if solved else f"{count} steps"

    def _unit_tools(self) -> Child:
        if self._own is None:
            return button("Try my unit", self._ask_for_unit, tip="Go through the same steps with your own unit's data")
        return [
            badge(h("span.cut.own", f"Your unit: {self._own.unit.id}")),
            button("Change my unit", self._ask_for_unit),
            button("Use the sample unit", partial(self._use, None)),
        ]

    def _library(self) -> Node:
        tiles = (
            h(
                "button.tile",
                h("b", f"{number}. ", explained(one.title)),
                h("span", explained(one.summary)),
                h("span.muted.contents", (h("span", step.title) for step in one.steps)),
                h("span.muted", f"{self._progress(one)} · {one.rules}"),
                type="button",
                on_click=partial(self._go, one.name, one.steps[0].name),
                aria_label=one.title,
            )
            for number, one in enumerate(walkthroughs().values(), 1)
        )
        advice = "What will my unit be told to do, and why? Each step has one idea, and sliders that run the engine."
        return card("Walkthroughs for providers", muted(advice), h(".tiles", tiles), tools=self._unit_tools())

    def _heading(self, walkthrough: Walkthrough, current: Step | None) -> Node:
        steps = (
            button(
                f"{number}{' ✓' * self._solved(walkthrough, step)}",
                partial(self._go, walkthrough.name, step.name),
                aria_label=f"Step {number}: {step.title}",
                aria_current="step" if step is current else None,
                tip=step.title,
            )
            for number, step in enumerate(walkthrough.steps, 1)
        )
        return h(
            "header.row",
            button("All walkthroughs", partial(self._go, None)),
            h("h2", explained(walkthrough.title)),
            h("nav.row", steps, aria_label="Steps"),
            spacer(),
            self._unit_tools(),
            button("Export as HTML", partial(self._export, walkthrough), tip="One file to send to a provider"),
        )

    def _question(self, walkthrough: Walkthrough, step: Step) -> Node:
        key, asked = (walkthrough.name, step.name), self._quiz(walkthrough, step)
        given = self._answers.get(key, [])
        choices = (
            h(
                "button.button.choice",
                number in given and ("✓ " if number == asked.right else "✗ "),
                choice,
                type="button",
                on_click=partial(self._answer, key, number),
                aria_pressed=number in given,
                data_repeats=True,
            )
            for number, choice in enumerate(asked.choices)
        )
        verdict: Child = (
            [h("b", "Right. "), explained(asked.because)]
            if asked.right in given
            else [h("b", "Not quite. "), "Try another answer."]
        )
        return card(
            "Check yourself",
            h("p", explained(asked.ask)),
            h(".choices", choices, role="group", aria_label="Answers"),
            h("div", bool(given) and note(verdict), role="status"),
            note=self._own and "about the sample unit",
            grow=1,
        )

    def _turning(self, walkthrough: Walkthrough, step: Step) -> Node:
        names = [*(one.name for one in walkthrough.steps), SUMMARY]
        index = names.index(step.name)
        onward = "Finish" if names[index + 1] == SUMMARY else "Next step"
        return row(
            button("Previous step", partial(self._go, walkthrough.name, names[index - 1]), disabled=index == 0),
            spacer(),
            button(onward, partial(self._go, walkthrough.name, names[index + 1]), kind="primary"),
        )

    def _picture(self, walkthrough: Walkthrough, step: Step, shown: Lesson) -> Node:
        if (timed := shown.drawing.timed) not in self._charts:
            self._charts[timed] = DrawingChart("walkthrough" if timed else "auction", shown.timezone if timed else None)
        sliders = (
            slider(
                one.label,
                one.value,
                partial(self._slide, walkthrough, step, one.name),
                low=one.low,
                high=one.high,
                step=one.step,
                text=one.text,
            )
            for one in shown.sliders
        )
        reset = button(
            "Reset", partial(self._slide, walkthrough, step, None), kind="small", disabled=not self._sliders()
        )
        return stack(
            card(
                (self._own.unit.id if self._own else "Sample unit") if timed else "Merit order of your area",
                self._charts[timed].show(shown.drawing, f"Chart: {step.title}", shown.timezone),
                note=axes_text(shown),
                tools=drawing_legend(shown.drawing),
                grow=1,
                aria_label="Chart",
            ),
            card(
                "Try it",
                h(".sliders", sliders, key=step.name),
                h(
                    ".outcome",
                    (h("p", explained(one)) for one in shown.result),
                    map(muted, shown.notes),
                    role="status",
                    aria_label="Result",
                    tabindex=0,
                ),
                tools=reset,
            ),
        )

    def _step(self, walkthrough: Walkthrough, step: Step) -> Node:
        shown = lesson(walkthrough, step, self._sliders(), self._own)
        place = f"step {walkthrough.steps.index(step) + 1} of {len(walkthrough.steps)}"
        return h(
            ".lesson",
            stack(
                card(step.title, (h("p", explained(one)) for one in shown.text), note=place),
                self._question(walkthrough, step),
                self._turning(walkthrough, step),
            ),
            self._picture(walkthrough, step, shown),
        )

    def _summary(self, walkthrough: Walkthrough) -> Node:
        every = list(walkthroughs().values())
        following = every[every.index(walkthrough) + 1 :][:1]
        lines = (
            h(
                "li",
                button(step.title, partial(self._go, walkthrough.name, step.name), kind="link"),
                h("span.muted", " ✓ answered" if self._solved(walkthrough, step) else " still open"),
            )
            for step in walkthrough.steps
        )
        solved = sum(self._solved(walkthrough, step) for step in walkthrough.steps)
        return card(
            "You have reached the end",
            h("p", f"You answered {solved} of {len(walkthrough.steps)} questions."),
            h("ol", lines),
            row(
                (
                    button(f"Next: {one.title}", partial(self._go, one.name, one.steps[0].name), kind="primary")
                    for one in following
                ),
                button("Try an activation on the desk", partial(self.page.select, screen="dispatch")),
            ),
            grow=1,
        )

    def render(self) -> Node:
        extra = self.page.selection.extra
        if (walkthrough := walkthroughs().get(extra.get("walkthrough", ""))) is None:
            return h(".walkthrough.stack", self._library())
        if extra.get("step") == SUMMARY:
            return h(".walkthrough.stack", self._heading(walkthrough, None), self._summary(walkthrough))
        step = next((one for one in walkthrough.steps if one.name == extra.get("step")), walkthrough.steps[0])
        return h(".walkthrough.stack", self._heading(walkthrough, step), self._step(walkthrough, step))
