"""A walkthrough as one HTML file, which needs no server and asks for nothing."""

from collections.abc import Mapping
from datetime import UTC, datetime
from functools import cache
from typing import Any

from jinja2 import Environment, StrictUndefined, Template
from markupsafe import Markup

from console.charts.drawing_svg import drawing_svg
from console.charts.drawings import key_of
from console.kit.text import GLOSSARY
from engine.model.assets import ASSETS
from engine.model.quarters import clock_text
from engine.walkthroughs import Lesson, OwnUnit, Step, Walkthrough, lesson, quiz

MOST_FRAMES = 21
"""Positions of a step's first slider that are worked out beforehand."""


def axes_text(shown: Lesson) -> str:
    if not shown.drawing.timed:
        return "€/MWh, over the MW offered"
    start = datetime.fromtimestamp(shown.drawing.x_range[0], UTC)
    return f"MW, times in {clock_text(start, shown.timezone).split()[-1]}"


@cache
def _template() -> Template:
    source = (ASSETS / "templates" / "walkthrough.html").read_text(encoding="utf-8")
    return Environment(autoescape=True, undefined=StrictUndefined).from_string(source)


def _frame(shown: Lesson, title: str) -> dict[str, Any]:
    chart = Markup(drawing_svg(shown.drawing, f"Chart: {title}", shown.timezone))
    return {"lesson": shown, "chart": chart, "key": key_of(shown.drawing), "axes": axes_text(shown)}


def _section(walkthrough: Walkthrough, step: Step, moved: Mapping[str, float], own: OwnUnit | None) -> dict[str, Any]:
    present = lesson(walkthrough, step, moved, own)
    slider = present.sliders[0]
    stops = slider.stops[:: -(-len(slider.stops) // MOST_FRAMES)]
    values = sorted({*stops, slider.value})
    frames = [
        present if value == slider.value else lesson(walkthrough, step, {**moved, slider.name: value}, own)
        for value in values
    ]
    return {
        "step": step,
        "text": present.text,
        "slider": slider,
        "shown": values.index(slider.value),
        "frames": [_frame(frame, step.title) for frame in frames],
        "quiz": quiz(walkthrough, step),
    }


def walkthrough_html(
    walkthrough: Walkthrough, moved: Mapping[str, Mapping[str, float]] | None = None, own: OwnUnit | None = None
) -> bytes:
    """`moved` holds the sliders by step. Each step's first slider still works in the file."""
    sections = [_section(walkthrough, step, (moved or {}).get(step.name, {}), own) for step in walkthrough.steps]
    words = " ".join(word for one in sections for word in (*one["text"], *one["frames"][0]["lesson"].result))
    terms = {term: meaning for term, meaning in GLOSSARY.items() if term in words}
    unit = own and own.unit.id
    return _template().render(walkthrough=walkthrough, sections=sections, terms=terms, unit=unit).encode()
