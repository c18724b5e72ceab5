"""What an instruction says about itself."""

import pytest

from tests.dispatch.records import boa, direct, dispatch, rr, scheduled, unit, written


def test_each_step_keeps_its_profile_and_gives_its_reason_in_the_callers_zone():
    steps = dispatch(unit(5, mel=140), scheduled("10:00", 70)).instructions[0].steps
    assert [step.reason("Europe/Oslo") for step in steps[:4]] == [
        "The FPN averages 100 MW from 11:00 CET to 11:15 CET (§4.6).",
        "100 MW plus the 70 MW accepted gives a PmFRRL of 170 MW (§4.2).",
        "The period's tightest MEL of 140 MW caps the target at 140 MW (§4.2).",
        "8 minutes are needed at 5 MW/min to go from 100 MW to the target of 140 MW, "
        "so the ramp runs from 10:56 CET to 11:04 CET (§4.4).",
    ]
    assert [max(mw for _, mw in step.profile) for step in steps] == [100, 170, 140, 140, 140, 140]
    assert written(steps[4].profile) == "09:45 100, 09:56 100, 10:04 140, 10:11 140, 10:19 100, 10:29 100"


def test_steps_name_the_rr_levels_and_the_prcl_under_mfrr():
    first, second = dispatch(unit(), rr("10:00", 40), scheduled("10:00", 10)).instructions
    assert [step.title for step in first.steps[:2]] == ["Baseline (FPN)", "Level (PRRL)"]
    assert [step.title for step in second.steps[:2]] == ["Baseline (PRCL)", "Level (PmFRRL)"]


def test_a_cut_and_a_slow_ramp_are_told():
    steps = dispatch(unit(4), scheduled("10:00", 40), direct("09:54", 60)).instructions[1].steps
    assert "are too few" in steps[3].reason()
    assert "cutting the ramp before it short, and holds 156 MW (§4.5)" in steps[3].reason()


@pytest.mark.parametrize(
    ("fields", "note"),
    [
        ({"mel": 90}, "The FPN is above the MEL"),
        ({"fpn": -5}, "The FPN is below the MIL"),
        ({"mil": 20}, "The MIL is above zero"),
        ({"run_down": None}, "The unit gives no run-down rate"),
        ({"fpn": "10:05 100, 10:06 150"}, "The FPN is steeper than the unit's rates"),
    ],
)
def test_the_reason_says_how_odd_data_was_treated(fields, note):
    instruction = dispatch(unit(**fields), scheduled("10:00", 20)).instructions[0]
    assert len(instruction.notes) == 1
    assert note in instruction.reason


def test_ordinary_data_needs_no_note():
    assert dispatch(unit(fpn="10:00 100, 10:10 200"), scheduled("10:00", 20)).instructions[0].notes == ()


def test_a_step_says_why_the_points_differ_from_the_committed_ramps():
    steps = dispatch(unit(), boa("09:45 130, 10:45 130"), scheduled("10:00", 70)).instructions[0].steps
    assert steps[-2].reason() == (
        "The points differ from those ramps, as they leave from the 130 MW last instructed for 09:58 UTC "
        "and end on the 130 MW in force at 10:17 UTC (§5.3)."
    )
