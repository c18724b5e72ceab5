"""Every step of every walkthrough, at its sliders' extremes, on the sample unit and on awkward ones."""

import math
import re
from itertools import product

import pytest

from engine.model.units import Unit
from engine.walkthroughs import OwnUnit, lesson, quiz, walkthroughs
from tests.cases import when
from tests.dispatch.records import unit

STEPS = [pytest.param(one, step, id=f"{one.name}-{step.name}") for one in walkthroughs().values() for step in one.steps]
OWN_UNITS = [
    Unit(id="Bare", area="GB"),
    unit(0.5, fpn=1.5, mel=3, mil=-3),
    unit([[0, 2], [620, 12.5]], fpn="10:20 590, 10:20 600.5, 10:40 700", mel="10:00 660, 11:00 640", mil=None),
]


def step_of(name, step_name):
    walkthrough = walkthroughs()[name]
    return walkthrough, next(step for step in walkthrough.steps if step.name == step_name)


def check(shown):
    for sentence in (*shown.text, *shown.result):
        assert sentence.endswith((".", "?"))
        assert not re.search(r"[{}]|\b(nan|inf|None)\b|-0\.00", sentence), sentence
    (low, high), drawing = shown.drawing.y_range, shown.drawing
    levels = [y for trace in drawing.traces.values() for y in trace.y.tolist() if not math.isnan(y)]
    assert low <= min(levels) <= max(levels) <= high
    assert all(slider.low < slider.high for slider in shown.sliders)


def test_there_are_twelve_walkthroughs_whose_steps_have_their_own_names():
    assert len(walkthroughs()) == 12
    assert all(
        len({step.name for step in one.steps} - {"summary"}) == len(one.steps) for one in walkthroughs().values()
    )


@pytest.mark.parametrize(("walkthrough", "step"), STEPS)
def test_a_step_holds_at_every_combination_of_extremes(walkthrough, step):
    resting = lesson(walkthrough, step)
    assert all(slider.value in slider.stops for slider in resting.sliders)
    results = {tuple(resting.result)}
    for extremes in product(*((slider.low, slider.high) for slider in resting.sliders)):
        check(shown := lesson(walkthrough, step, dict(zip(step.sliders, extremes, strict=True))))
        assert [slider.value for slider in shown.sliders] == list(extremes)
        results.add(tuple(shown.result))
    assert len(results) > 1


@pytest.mark.parametrize(("walkthrough", "step"), STEPS)
def test_a_step_holds_on_a_providers_own_unit(walkthrough, step):
    for own in (OwnUnit(one, when("10:15"), "Europe/Oslo") for one in OWN_UNITS):
        check(resting := lesson(walkthrough, step, own=own))
        for end in ("low", "high"):
            check(lesson(walkthrough, step, {slider.name: getattr(slider, end) for slider in resting.sliders}, own))


@pytest.mark.parametrize(("walkthrough", "step"), STEPS)
def test_a_step_writes_no_figure_of_its_own_and_has_one_right_answer(walkthrough, step):
    assert not re.search(r"\d", step.text + step.result)
    asked = quiz(walkthrough, step)
    assert len(set(asked.choices)) == len(asked.choices) >= 2


def test_the_figures_follow_the_sliders():
    assert lesson(*step_of("ramps", "even"), {"volume": 40, "run_up": 5}).result == [
        "8 minutes are needed at 5 MW/min to go from 100 MW to the target of 140 MW, "
        "so the ramp runs from 09:56 GMT to 10:04 GMT (§4.4)."
    ]
    assert lesson(*step_of("payment", "deviation-price"), {"deviation_price": 20}).result == [
        "The bid earns 1,200.00 €, and 7.50 MWh of deviation come to 150.00 €. Together that is 1,350.00 €."
    ]


@pytest.mark.parametrize(
    ("name", "step", "opening"),
    [
        ("stacking", "alone", "Sent: no earlier"),
        ("stacking", "beyond", "Sent: the target of 170 MW lies beyond"),
        ("stacking", "reached", "Not sent: the earlier BOA"),
        ("stacking", "required", "Sent: it opposes"),
        ("stacking", "not-required", "Not sent: it opposes"),
        ("stacking", "rr", "The PRCL averages 140 MW"),
        ("stacking", "direct", "Sent: no earlier"),
        ("stacking", "before-rr", "The direct instruction: Sent: a direct activation"),
        ("rejected", "merit", "Out of merit"),
        ("rejected", "marginal", "You get 20 MW"),
        ("rejected", "too-large", "Too large"),
        ("rejected", "border", "Stuck behind"),
        ("rejected", "linked", "Blocked"),
        ("rejected", "withheld", "Unavailable"),
    ],
)
def test_a_step_opens_on_the_case_that_it_is_about(name, step, opening):
    assert lesson(*step_of(name, step)).result[0].startswith(opening)


def test_an_own_unit_keeps_its_data_until_a_slider_replaces_it():
    own = OwnUnit(unit([[0, 4], [220, 20]], fpn=200, mel=300), when("10:15"), "Europe/Oslo")
    shown = lesson(*step_of("ramps", "even"), own=own)
    assert shown.result[0].startswith("7 minutes are needed at 4 MW/min (then 20 MW/min from 220 MW)")
    assert "11:11 CET to 11:18 CET" in shown.result[0]
    assert shown.sliders[0].text == "4 MW/min (yours)"
    assert lesson(*step_of("ramps", "even"), {"run_up": 30}, own).result[0].startswith("2 minutes are needed at 30")


def test_values_from_a_url_go_to_the_nearest_stop_or_are_ignored():
    shown = lesson(*step_of("ramps", "even"), {"run_up": 1e300, "volume": math.nan, "mel": 0, "nonsense": 1})
    assert [slider.value for slider in shown.sliders] == [30, 60]
