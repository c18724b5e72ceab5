"""What a step's sliders stand at, on the sample unit or on a provider's own."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from engine.walkthroughs.facts import setting_text
from engine.walkthroughs.knobs import KNOBS, SAMPLE_UNIT, SIZED_KNOBS, UNIT_KNOBS, KnobName, Settings
from engine.walkthroughs.library import Step, Walkthrough
from engine.walkthroughs.scene import OwnUnit, Scene

_SIZED = SIZED_KNOBS | {"demand", "capacity"}
_AROUND_THE_FPN: tuple[KnobName, ...] = ("elbow", "mel_dip")


class Slider(NamedTuple):
    name: KnobName
    label: str
    low: float
    high: float
    step: float
    value: float
    text: str

    @property
    def stops(self) -> list[float]:
        return [round(self.low + n * self.step, 6) for n in range(round((self.high - self.low) / self.step) + 1)]


def _resting(walkthrough: Walkthrough, step: Step, own: OwnUnit | None) -> Settings:
    """Where every slider stands until it is moved."""
    settings = SAMPLE_UNIT | walkthrough.settings | step.settings
    if own is None:
        return settings
    figures, size = own.figures(), own.size()
    resting: Settings = {name: round(value * size) if name in _SIZED else value for name, value in settings.items()}
    for name in resting.keys() & _AROUND_THE_FPN:
        resting[name] = round(figures["fpn"] + (settings[name] - settings["fpn"]) * size)
    resting |= {"fpn_change": 0} if "fpn_change" in resting else {}
    return resting | figures


def _bounds(
    name: KnobName, given: tuple[float, float] | None, value: float, own: OwnUnit | None
) -> tuple[float, float, float]:
    """The lowest value, the highest, and the step."""
    knob = KNOBS[name]
    low, high = given or (knob.low, knob.high)
    if own is None or name not in _SIZED | UNIT_KNOBS:
        return low, high, knob.step
    if name in _SIZED:
        return round(low * own.size()), round(high * own.size()), round(knob.step * own.size())
    if knob.unit == "MW/min":
        return (0.1, 3, 0.1) if value < 1 else (1, max(high, math.ceil(value)), 1)
    figures = own.figures()
    reach, fpn = 150 * own.size(), figures["fpn"]
    low, high = math.floor(min(value, fpn) - reach), math.ceil(max(value, fpn) + reach)
    if name in ("mel", "mel_dip"):
        low = max(low, math.ceil(figures.get("mil", 0)))
    elif name == "mil":
        high = min(high, math.floor(min(figures.get("mel", 0), 0)))
    return low, max(high, low + 1), 1


def staged(
    walkthrough: Walkthrough, step: Step, moved: Mapping[str, float], own: OwnUnit | None
) -> tuple[Scene, list[Slider]]:
    """The scene of a step and its sliders. A value in `moved` goes to the slider's nearest stop."""
    resting, ranges = _resting(walkthrough, step, own), walkthrough.ranges | step.ranges
    bounds = {name: _bounds(name, ranges.get(name), resting[name], own) for name in step.sliders}
    chosen: Settings = {
        name: round(low + size * round((min(max(moved[name], low), high) - low) / size), 6)
        for name, (low, high, size) in bounds.items()
        if math.isfinite(moved.get(name, math.nan))
    }
    kept = UNIT_KNOBS - chosen.keys() if own else frozenset()
    if chosen.keys() & {"elbow", "upper_rate"}:
        kept -= {"elbow", "upper_rate"}
    values = resting | chosen
    scene = Scene({name: value for name, value in values.items() if name not in kept}, own)

    def text(name: KnobName) -> str:
        if name not in kept:
            return setting_text(scene, name, values[name])
        known = own is not None and name in own.figures()
        return f"{setting_text(scene, name, values[name])} (yours)" if known else "as in your data"

    return scene, [Slider(name, KNOBS[name].label, *bounds[name], values[name], text(name)) for name in step.sliders]
