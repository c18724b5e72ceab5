"""The walkthroughs in `assets/walkthroughs`, and their file format."""

import tomllib
from functools import cache
from typing import Literal

from pydantic import Field

from engine.dispatch.drawing import Role
from engine.model.assets import ASSETS
from engine.model.fields import Row
from engine.walkthroughs.knobs import KnobName, Settings

Mark = Literal[
    "bids", "tso-bids", "auction", "issued", "start", "end", "published", "demand", "direct-start", "direct-end"
]


class Question(Row):
    """It is about the sample unit, with the step's settings and those of `suppose`."""

    ask: str
    right: str
    wrong: tuple[str, ...] = Field(min_length=1)
    because: str
    suppose: Settings = Field(default_factory=dict)


class Step(Row):
    """One idea. Texts name the engine's figures like `{main.target}`; `facts.py` lists them."""

    name: str
    title: str
    text: str
    result: str
    """What the engine makes of the sliders."""
    sliders: tuple[KnobName, ...] = Field(min_length=1)
    settings: Settings = Field(default_factory=dict)
    ranges: dict[KnobName, tuple[float, float]] = Field(default_factory=dict)
    shows: tuple[Role, ...] = ()
    marks: tuple[Mark, ...] = ()
    question: Question


class Walkthrough(Row):
    format: Literal[1]
    name: str
    title: str
    summary: str
    rules: str
    chart: Literal["unit", "merit order"] = "unit"
    minutes: tuple[int, int] = (-15, 30)
    """What the chart shows at least, counted from the start of delivery."""
    settings: Settings = Field(default_factory=dict)
    ranges: dict[KnobName, tuple[float, float]] = Field(default_factory=dict)
    steps: tuple[Step, ...] = Field(min_length=1)


@cache
def walkthroughs() -> dict[str, Walkthrough]:
    """By name, in the order of their files: `03-direct.toml` is `direct`."""
    found = {}
    for path in sorted((ASSETS / "walkthroughs").glob("*.toml")):
        name = path.stem.partition("-")[2]
        found[name] = Walkthrough.model_validate(tomllib.loads(path.read_text(encoding="utf-8")) | {"name": name})
    return found
