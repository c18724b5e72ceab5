from engine.dispatch import dispatch_unit
from engine.dispatch.trial import telling_quarter, tried
from tests.cases import when
from tests.dispatch.records import direct, record, scheduled, unit


def test_a_trial_stacks_on_the_real_activations_and_leaves_them_alone():
    real = record(unit(), scheduled("10:00", 20))
    assert tried(real, direct("09:55", 30))[1].target_mw == 150
    assert [one.target_mw for one in dispatch_unit(real).instructions] == [120]


def test_a_trial_in_the_past_uses_the_units_latest_data():
    assert tried(record(unit(), ("12:00", unit(mel=110))), scheduled("10:00", 20))[1].target_mw == 110


def test_the_quarter_hour_to_try_is_one_that_the_units_plan_covers():
    planned = record(unit(fpn="13:00 100, 13:30 120"))
    assert [telling_quarter(planned, when(clock)) for clock in ("09:00", "13:15")] == [when("13:00"), when("13:15")]
