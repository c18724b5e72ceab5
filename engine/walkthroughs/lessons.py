"""A step as a provider sees it: texts with the engine's figures, a chart, sliders and a question."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple
from zlib import crc32

from engine.dispatch.drawing import (
    Drawing,
    Label,
    Role,
    Trace,
    joined,
    roomy_range,
    trace_of,
    unit_drawing,
    unit_traces,
)
from engine.model.quarters import HOUR, MINUTE, Span, ceil_to
from engine.walkthroughs.auctions import merit_order_drawing
from engine.walkthroughs.facts import Facts, timetable
from engine.walkthroughs.library import Mark, Step, Walkthrough
from engine.walkthroughs.scene import OwnUnit, Scene
from engine.walkthroughs.sliders import Slider, staged

LONGEST_SHOWN = 6 * HOUR
_MARK_LABELS: dict[Mark, str] = {
    "bids": "Your gate closes",
    "tso-bids": "TSO's gate",
    "auction": "Auction",
    "issued": "Instruction",
    "start": "Period starts",
    "end": "Period ends",
    "published": "Published",
    "demand": "Direct demand",
    "direct-start": "Direct period starts",
    "direct-end": "Direct period ends",
}


@dataclass(frozen=True)
class Lesson:
    text: list[str]
    result: list[str]
    notes: list[str]
    """How odd data of the unit was treated."""
    drawing: Drawing
    sliders: list[Slider]
    timezone: str


class Quiz(NamedTuple):
    ask: str
    choices: list[str]
    right: int
    because: str


def _marked(scene: Scene, mark: Mark) -> datetime:
    if mark in ("demand", "direct-start", "direct-end"):
        direct = scene.instruction("direct")
        return {"demand": direct.issued, "direct-start": direct.period.start, "direct-end": direct.period.end}[mark]
    return timetable(scene)[mark.replace("-", "_")]


def _span(scene: Scene, minutes: tuple[int, int]) -> Span:
    start, end = (scene.origin + one * MINUTE for one in minutes)
    last = ceil_to(max(one.end for one in scene.instructions), 5 * MINUTE) + 5 * MINUTE
    return Span(start, min(max(end, last), start + LONGEST_SHOWN))


def _traces(scene: Scene, span: Span, roles: Collection[Role]) -> dict[Role, Trace]:
    traces, latest = unit_traces(scene.record, span, roles), scene.instructions[-1]
    if "points" in roles and latest.sent:
        traces["points"] = trace_of(latest.points)
    levels: dict[Role, int] = {"mean": latest.plan.level.mean_mw, "target": latest.target_mw}
    return traces | {
        role: trace_of((edge, mw) for edge in latest.period) for role, mw in levels.items() if role in roles
    }


def _unit_picture(scene: Scene, resting: Scene, step: Step, minutes: tuple[int, int]) -> Drawing:
    span = _span(scene, minutes)
    traces = _traces(scene, span, step.shows)
    # The axis keeps room for the unmoved scene and for what later steps add, so that a change is seen as one.
    around = _traces(resting, span, (*step.shows, "committed", "standard"))
    low, high = roomy_range([*traces.values(), *around.values()])
    row = (high - low) / 16
    top = high + row * min(len(step.marks), 3)
    marks = sorted((_marked(scene, mark).timestamp(), _MARK_LABELS[mark]) for mark in step.marks)
    if marks:
        traces["guide"] = joined([(x, low), (x, top)] for x, _ in marks)
    right_edge = span.end.timestamp() - (span.end - span.start).total_seconds() / 8
    labels = [
        Label(x, top - row * (1 + n % 3), text, "right" if x > right_edge else "left")
        for n, (x, text) in enumerate(marks)
    ]
    return unit_drawing(traces, span, (low, top), labels)


def lesson(
    walkthrough: Walkthrough, step: Step, moved: Mapping[str, float] | None = None, own: OwnUnit | None = None
) -> Lesson:
    """Run the engine for one step, with these sliders moved."""
    scene, sliders = staged(walkthrough, step, moved or {}, own)
    facts, on_a_unit = Facts(scene), walkthrough.chart == "unit"
    resting = staged(walkthrough, step, {}, own)[0]
    drawing = (
        _unit_picture(scene, resting, step, walkthrough.minutes) if on_a_unit else merit_order_drawing(facts.auction)
    )
    notes = dict.fromkeys(note for one in scene.instructions for note in one.notes) if on_a_unit else {}
    return Lesson(
        facts.paragraphs(step.text), facts.paragraphs(step.result), list(notes), drawing, sliders, scene.timezone
    )


def quiz(walkthrough: Walkthrough, step: Step) -> Quiz:
    """The step's question, with its choices in an order that gives nothing away."""
    question = step.question
    facts = Facts(Scene(staged(walkthrough, step, {}, None)[0].settings | question.suppose))
    right, *wrong = map(facts.sentence, (question.right, *question.wrong))
    choices = sorted((right, *wrong), key=lambda choice: crc32(f"{step.name}{choice}".encode()))
    return Quiz(facts.sentence(question.ask), choices, choices.index(right), facts.sentence(question.because))
