"""Rule D6 and the caps, over random units and activations."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.dispatch import dispatch_unit, unit_series
from engine.dispatch.trial import activation
from engine.model.profile import sample
from engine.model.quarters import MINUTE, QUARTER, SECOND, quarter_span
from engine.model.units import Acceptance, Unit, UnitRecord
from tests.cases import when

START = when("09:45")
MINUTES = START.timestamp() + 60.0 * np.arange(-90, 240)
often = settings(max_examples=80)


def profiles(low, high):
    levels = st.integers(2 * low, 2 * high).map(lambda half: half / 2)
    corners = st.lists(st.tuples(st.integers(-10, 100), levels), min_size=2, max_size=6)
    return levels | corners.map(lambda found: [(START + m * MINUTE, mw) for m, mw in sorted(found, key=lambda c: c[0])])


rate = st.sampled_from([0.35, 1, 2.5, 4, 7, 13, 60])
elbows = st.lists(st.integers(-200, 500), min_size=1, max_size=3, unique=True).map(sorted)
rates = st.none() | rate | elbows.flatmap(lambda found: st.tuples(*(st.tuples(st.just(mw / 2), rate) for mw in found)))
units = st.builds(
    Unit,
    id=st.just("U"),
    area=st.just("A"),
    fpn=profiles(-60, 160),
    mel=st.none() | profiles(0, 260),
    mil=st.none() | profiles(-120, 0),
    run_up=rates,
    run_down=rates,
)
quarter = st.integers(0, 5).map(lambda n: START + n * QUARTER)
timing = st.one_of(
    st.tuples(st.sampled_from(["mfrr-scheduled", "rr"]), quarter),
    st.tuples(st.just("mfrr-direct"), st.integers(-30, 200).map(lambda n: START + 20 * n * SECOND)),
)
activations = st.lists(st.tuples(timing, st.integers(-90, 90).filter(bool), st.booleans()), min_size=1, max_size=7).map(
    lambda found: sorted(
        (activation(*time, mw, bid=f"b{n}", required=required) for n, (time, mw, required) in enumerate(found)),
        key=lambda one: one.issued,
    )
)
boas = st.lists(st.tuples(st.integers(-20, 60), st.integers(5, 40), st.integers(-50, 200)), max_size=2).map(
    lambda found: tuple(
        Acceptance(unit="U", at=(first := START + m * MINUTE), points=[(first, mw), (first + length * MINUTE, mw)])
        for m, length, mw in found
    )
)


def recorded(unit, activated, accepted=()):
    return UnitRecord(((when("08:00"), unit),), accepted, tuple(activated))


def minutes_at_full_rate(unit, start_mw, end_mw):
    """Worked out half a MW at a time from the unit's own figures."""
    given_rates = unit.run_up if end_mw > start_mw else unit.run_down
    if given_rates is None:
        return 0
    table = given_rates if isinstance(given_rates, tuple) else ((0, given_rates),)
    halves = np.arange(min(start_mw, end_mw), max(start_mw, end_mw), 0.5)
    rows = np.maximum(np.searchsorted([mw for mw, _ in table], halves, "right") - 1, 0)
    return float((0.5 / np.array([rate for _, rate in table])[rows]).sum())


@often
@given(units, activations, boas)
def test_points_are_whole_and_no_stretch_exceeds_the_rates(unit, activated, accepted):
    for instruction in dispatch_unit(recorded(unit, activated, accepted)).instructions:
        assert all(moment.second == 0 and mw == int(mw) for moment, mw in instruction.points)
        assert instruction.start >= instruction.issued
        for (start, start_mw), (end, end_mw) in pairwise(instruction.points):
            assert end > start
            assert minutes_at_full_rate(unit, start_mw, end_mw) <= (end - start) / MINUTE + 1e-9


@often
@given(units, st.integers(-60, 160), activations)
def test_on_a_level_fpn_the_whole_committed_profile_is_whole_and_within_the_rates(unit, fpn, activated):
    """For one product at a time: where mFRR follows an RR ramp, it follows its baseline."""
    unit = unit.model_copy(update={"fpn": fpn})
    product = [one for one in activated if (one.process == "rr") == (activated[0].process == "rr")]
    committed = dispatch_unit(recorded(unit, product)).committed
    assert committed[0][1] == committed[-1][1] == fpn
    for (start, start_mw), (end, end_mw) in pairwise(committed):
        assert (end.second, end_mw % 1) == (0, 0)
        assert minutes_at_full_rate(unit, start_mw, end_mw) <= (end - start) / MINUTE + 1e-9


@often
@given(units, activations)
def test_a_new_instruction_changes_nothing_before_its_issue_but_for_rounding(unit, activated):
    past = MINUTES[activated[-1].issued.timestamp() >= MINUTES]
    before, after = (unit_series(recorded(unit, some), past)["committed_mw"] for some in (activated[:-1], activated))
    assert np.abs(after - before).max() < 1


@often
@given(units, activations)
def test_no_target_passes_its_cap_unless_it_is_held_at_the_mean(unit, activated):
    for instruction in dispatch_unit(recorded(unit, activated)).instructions:
        for level in (ramp.level for ramp in instruction.plan.ramps if ramp.level):
            inside = 60.0 * np.arange(level.period.start, level.period.end) + np.array([[1e-3], [60 - 1e-3]])
            mel, mil = (sample(limit, inside.ravel()) for limit in (unit.mel, unit.mil))
            within = not (level.target_mw > mel + 0.01).any() and not (level.target_mw < mil - 0.01).any()
            assert within or level.target_mw == level.mean_mw
            assert (level.target_mw - level.mean_mw) * level.accepted_mw >= 0


@often
@given(units, activations, boas)
def test_a_record_that_grew_step_by_step_gives_what_a_fresh_one_gives(unit, activated, accepted):
    grown = recorded(unit, ())
    for count in range(len(activated) + 1):
        assert dispatch_unit(replace(grown, activations=(*grown.activations, activated[-1]))).instructions  # a preview
        grown = replace(grown, activations=tuple(activated[:count]), acceptances=accepted[:count])
        assert dispatch_unit(grown).committed_from(START)
    resumed, fresh = dispatch_unit(grown), dispatch_unit(replace(grown, memo={}))
    assert resumed.committed == fresh.committed
    assert [one.to_dict() for one in resumed.instructions] == [one.to_dict() for one in fresh.instructions]


@often
@given(units, activations, st.integers(0, 200))
def test_any_window_of_the_series_agrees_with_the_committed_points(unit, activated, first):
    record = recorded(unit, activated)
    whole, window = unit_series(record, MINUTES), unit_series(record, MINUTES[first : first + 40])
    assert whole["committed_mw"] == pytest.approx(
        sample(dispatch_unit(record).committed_from(START), MINUTES), abs=1e-4
    )
    for name, values in window.items():
        assert values == pytest.approx(whole[name][first : first + 40], nan_ok=True), name


@often
@given(units, activations)
def test_deviation_is_the_area_between_committed_and_standard(unit, activated):
    record = recorded(unit, activated)
    end = dispatch_unit(record).committed[-1][0].timestamp()
    series = unit_series(record, np.arange(MINUTES[0] + 30, max(end, MINUTES[-1]), 60))
    between = (series["committed_mw"] - series["standard_mw"]).sum() / 60
    assert dispatch_unit(record).deviation_mwh == pytest.approx(between, abs=1e-4)
    within = (series["committed_mw"] - series["standard_mw"])[105:165].sum() / 60
    assert dispatch_unit(record).deviation_in(quarter_span(START + QUARTER, 4)) == pytest.approx(within, abs=1e-4)


@often
@given(units, activations, boas)
def test_every_step_has_a_profile_and_one_sentence_with_its_section(unit, activated, accepted):
    for instruction in dispatch_unit(recorded(unit, activated, accepted)).instructions:
        for step in instruction.steps:
            assert len(step.profile) >= 2
            assert step.reason()[-8:].startswith(" (§")
            assert ". " not in step.reason()
