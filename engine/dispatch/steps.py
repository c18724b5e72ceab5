"""An instruction's working in words: each step with its profile, and a reason that cites the GB principles."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise
from typing import Literal

from engine.dispatch.levels import QUARTER_MINUTES, Level
from engine.dispatch.line import NOISE, Line, as_points, moment_of
from engine.dispatch.plan import Plan, committed_then, instructed_line
from engine.dispatch.ramps import Ramp, extended, planned_before, profile
from engine.dispatch.rates import LONGEST_RAMP
from engine.model.fields import mw_text, plain_number
from engine.model.profile import Point
from engine.model.quarters import clock_text

StepKind = Literal["baseline", "level", "cap", "ramp", "return", "points", "decision"]
Words = tuple[str | datetime, ...]

MOST_RAMPS_TOLD = 12
"""Of a longer return, the middle stages are left out of the steps."""


@dataclass(frozen=True)
class Step:
    kind: StepKind
    title: str
    words: Words
    profile: tuple[Point, ...]
    """The unit's profile as it stands after this step."""

    def reason(self, timezone: str = "UTC") -> str:
        """One sentence with its section, and its times in this zone."""
        return "".join(word if isinstance(word, str) else clock_text(word, timezone) for word in self.words)


def _span(start: float, end: float) -> Words:
    return "from ", moment_of(start), " to ", moment_of(end)


def _names(plan: Plan) -> tuple[str, str]:
    """The baseline and the level."""
    if plan.period.process == "rr":
        return "FPN", "PRRL"
    return "FPN" if plan.baseline is plan.unit.fpn else "PRCL", "PmFRRL"


def _level_words(plan: Plan) -> Words:
    level, name = plan.level, _names(plan)[1]
    whose = "accepted" if level.accepted_mw == plan.period.mw else "of all activations then in force"
    change = f"{'plus' if level.accepted_mw >= 0 else 'less'} the {mw_text(abs(level.accepted_mw))} {whose}"
    return (f"{mw_text(level.mean_mw)} {change} gives a {name} of {mw_text(level.wanted_mw)} (§4.2).",)


def _cap_words(level: Level) -> Words:
    limit = f"MEL of {mw_text(level.mel_mw)}" if level.wanted_mw > level.mel_mw else f"MIL of {mw_text(level.mil_mw)}"
    target = mw_text(level.target_mw)
    if math.isinf(level.mel_mw) and math.isinf(level.mil_mw):
        return (f"The unit gives no MEL or MIL, so the target stays {target} (§4.2).",)
    if level.capped_mw == level.wanted_mw:
        return (f"The level is within the unit's limits for the whole period, so the target stays {target} (§4.2).",)
    if level.target_mw != level.capped_mw:
        return (f"The {limit} would turn the activation round, so the target stays at the mean of {target} (§4.2).",)
    return (f"The period's tightest {limit} caps the target at {target} (§4.2).",)


def _rates_text(ramp: Ramp) -> str:
    stretches = ramp.unit.stretches(ramp.from_mw, ramp.to_mw) or ramp.unit.stretches(ramp.from_mw, ramp.target_mw)[:1]
    rates = [f"{plain_number(round(stretch.rate, 4))} MW/min" for stretch in stretches]
    changes = [f"{rate} from {mw_text(stretch.from_mw)}" for rate, stretch in zip(rates, stretches, strict=True)][1:]
    return f"{rates[0]} (then {', '.join(changes)})" if changes else rates[0]


def _ramp_words(ramp: Ramp, cuts: bool) -> Words:
    goal = f"{'the target' if ramp.level else 'the baseline'} of {mw_text(ramp.target_mw)}"
    move = f"from {mw_text(ramp.from_mw)} to {goal}"
    cut = ", cutting the ramp before it short" if cuts else ""
    window, minutes = _span(ramp.start, ramp.end), ramp.end - ramp.start
    if ramp.too_slow:
        gets = f"{LONGEST_RAMP} minutes at {_rates_text(ramp)} are too few to go {move}, so the unit ramps "
        return gets, *window, f"{cut}, and holds {mw_text(ramp.to_mw)} ({'§4.5' if ramp.level else '§4.7'})."
    if ramp.from_mw == ramp.to_mw:
        return "At ", moment_of(ramp.boundary), f" the unit already stands at {goal}, so it needs no ramp (§4.4)."
    if math.isinf(ramp.unit.curve(ramp.from_mw, ramp.to_mw).rates[0]):
        return f"Without a rate, going {move} takes one minute, ", *window, f"{cut} (§4.4)."
    needed = "1 minute is" if minutes == 1 else f"{minutes} minutes are"
    return f"{needed} needed at {_rates_text(ramp)} to go {move}, so the ramp runs ", *window, f"{cut} (§4.4)."


def _points_words(line: Line) -> Words:
    leave = f"The points differ from those ramps, as they leave from the {mw_text(line.mw[0])} last instructed for "
    back = f" and end on the {mw_text(line.mw[-1])} in force at "
    return leave, moment_of(line.minutes[0]), back, moment_of(line.minutes[-1]), " (§5.3)."


def _ramp_title(ramp: Ramp, first: bool) -> str:
    if ramp.level:
        return "Ramp" if first else "Ramp to the next level"
    return "Return" if ramp.returns else "Return stage"


def steps_of(plan: Plan, verdict: str) -> Iterator[Step]:
    period, level, ramps = plan.period, plan.level, plan.ramps
    start, end = period.start - QUARTER_MINUTES, max(ramps[-1].end, period.end) + LONGEST_RAMP

    def step(kind: StepKind, title: str, words: Words, line: Line) -> Step:
        return Step(kind, title, words, as_points(line.between(start, end)))

    def block(mw: float) -> Line:
        return plan.baseline.overlaid(Line((period.start, period.end), (mw, mw)))

    baseline, name = _names(plan)
    mean = (f"The {baseline} averages {mw_text(level.mean_mw)} ", *_span(level.period.start, level.period.end))
    yield step("baseline", f"Baseline ({baseline})", (*mean, " (§4.6)."), plan.baseline)
    yield step("level", f"Level ({name})", _level_words(plan), block(level.wanted_mw))
    yield step("cap", "Limits", _cap_words(level), block(level.target_mw))
    course = planned_before(plan.course, period.start)
    for number, ramp in enumerate(ramps, 1):
        cuts = course is not None and course.ramp.end > ramp.start
        course = extended(course, ramp)
        if number < MOST_RAMPS_TOLD or number == len(ramps):
            line = committed_then(plan) if number == len(ramps) else profile(course, plan.baseline, start)
            yield step(
                "ramp" if ramp.level else "return", _ramp_title(ramp, number == 1), _ramp_words(ramp, cuts), line
            )
    if plan.line != instructed_line(plan.course, period.start):
        yield Step("points", "Points", _points_words(plan.line), as_points(plan.line.corners))
    yield Step("decision", "Sent or not", (verdict,), as_points(plan.line.corners))


def _steeper_than_rates(plan: Plan) -> bool:
    fpn = plan.unit.fpn.between(plan.line.minutes[0], max(plan.line.minutes[-1], plan.period.end))
    return any(
        abs(mw1 - mw0) > max(map(plan.unit.curve(mw0, mw1).at, (mw0, (mw0 + mw1) / 2, mw1))) * (t1 - t0) + 1e-3
        for (t0, mw0), (t1, mw1) in pairwise(fpn)
    )


def _passes(upper: Line, lower: Line, start: float, end: float) -> bool:
    """Whether the line that should be the lower one is ever above the other."""
    if lower.highest(start, end) <= upper.lowest(start, end):
        return False
    minutes = [minute for line in (upper, lower) for minute, _ in line.inside(start, end)]
    return any(lower.at(minute) > upper.at(minute) + NOISE for minute in (start, *minutes)) or any(
        lower.arriving(minute) > upper.arriving(minute) + NOISE for minute in (*minutes, end)
    )


def oddities(plan: Plan) -> Iterator[str]:
    """How data that is odd, but not impossible, was treated."""
    unit, span = plan.unit, (plan.period.start, plan.period.end)
    kept = "it is taken as given, and the limit caps the target but never turns the activation round"
    if unit.mel and _passes(unit.mel, unit.fpn, *span):
        yield f"The FPN is above the MEL in this period: {kept}."
    if unit.mil and _passes(unit.fpn, unit.mil, *span):
        yield f"The FPN is below the MIL in this period: {kept}."
    if unit.mil and unit.mil.highest(*span) > 0:
        yield "The MIL is above zero: it is taken as the lowest level that the unit may be sent to."
    if missing := [n for n, curve in (("run-up", unit.run_up), ("run-down", unit.run_down)) if math.inf in curve.rates]:
        yield f"The unit gives no {' or '.join(missing)} rate, so such a ramp takes one minute."
    if len(unit.fpn.mw) > 1 and _steeper_than_rates(plan):
        yield "The FPN is steeper than the unit's rates: it is followed as given, and only our ramps keep to the rates."
    if plan.course and not plan.course.ramp.returns:
        yield f"The unit's rates are too low to bring it back, so it is left at {mw_text(plan.course.ramp.to_mw)}."
