"""Rules D1 to D6, with numbers that can be checked by hand."""

import pytest

from tests.cases import when
from tests.dispatch.records import committed, direct, dispatch, rr, scheduled, unit, written


@pytest.mark.parametrize(
    ("rate", "expected"),
    [
        (4, "09:55 100, 10:05 140, 10:10 140, 10:20 100"),
        (10, "09:58 100, 10:02 140, 10:13 140, 10:17 100"),
        (9, "09:57 100, 10:02 140, 10:12 140, 10:17 100"),
        (40, "09:59 100, 10:00 140, 10:14 140, 10:15 100"),
        (None, "09:59 100, 10:00 140, 10:14 140, 10:15 100"),
    ],
)
def test_the_shortest_ramp_is_centred_with_its_odd_minute_first(rate, expected):
    assert committed(unit(rate), scheduled("10:00", 40)) == expected


def test_a_downward_bid_leaves_at_run_down_and_returns_at_run_up():
    store = unit(fpn=10, mil=-50, run_down=5, run_up=20)
    assert committed(store, scheduled("10:00", -40)) == "09:56 10, 10:04 -30, 10:14 -30, 10:16 10"


def test_bids_of_one_auction_add_up_to_one_instruction():
    result = dispatch(unit(), scheduled("10:00", 50, bid="a"), scheduled("10:00", -10, bid="b"))
    [instruction] = result.instructions
    assert (instruction.bids, instruction.target_mw, instruction.issued) == (("a", "b"), 140, when("09:52"))


def test_a_direct_period_starts_on_the_next_whole_minute():
    result = dispatch(unit(), direct("10:01:04", 20))
    assert written(result.committed) == "10:11 100, 10:13 120, 10:29 120, 10:31 100"
    assert result.deviation_mwh == 0


def test_each_stretch_between_elbows_is_rounded_up():
    elbows = [[0, 4], [110, 20]]
    assert committed(unit(elbows), scheduled("10:00", 40)) == (
        "09:57 100, 10:00 110, 10:02 140, 10:12 140, 10:14 110, 10:17 100"
    )


def test_the_first_rate_also_holds_below_its_start():
    assert committed(unit([[120, 5], [300, 1]]), scheduled("10:00", 30)).startswith("09:57 100, 10:03 130")


def test_the_slower_rate_takes_a_megawatt_that_an_elbow_splits():
    assert committed(unit([[0, 11], [110.5, 2]]), scheduled("10:00", 14)).startswith("09:58 100, 09:59 110, 10:01 114")


def test_a_slow_unit_gets_as_far_as_it_can_rounded_towards_its_start():
    assert committed(unit(2.55), scheduled("10:00", -60)) == "09:55 100, 10:05 75, 10:10 75, 10:20 100"


def test_a_slow_unit_spends_whole_minutes_before_an_elbow():
    assert committed(unit(run_up=[[0, 3], [110, 5]]), scheduled("10:00", 90)).startswith(
        "09:55 100, 09:59 110, 10:05 140"
    )


def test_a_slow_unit_holds_through_a_long_direct_period():
    assert committed(unit(2), direct("09:52", 60)) == "09:57 100, 10:07 120, 10:25 120, 10:35 100"


def test_a_slow_unit_goes_on_in_the_next_period():
    assert committed(unit(run_up=3, run_down=60), scheduled("10:00", 60), scheduled("10:15", 60)) == (
        "09:55 100, 10:05 130, 10:10 130, 10:20 160, 10:29 160, 10:30 100"
    )


def test_a_reversal_is_one_ramp():
    assert committed(unit(), scheduled("10:00", 30), scheduled("10:15", -30)) == (
        "09:58 100, 10:01 130, 10:12 130, 10:18 70, 10:28 70, 10:31 100"
    )


def test_a_slow_unit_returns_in_stages_and_the_excess_is_deviation():
    result = dispatch(unit(run_up=50, run_down=2), scheduled("10:00", 50))
    assert written(result.committed) == (
        "09:59 100, 10:00 150, 10:10 150, 10:20 130, 10:25 130, 10:35 110, 10:42 110, 10:47 100"
    )
    assert result.deviation_mwh == pytest.approx((25 + 500 + 400 + 150 + 200 + 70 + 25 - 750) / 60)


def test_a_unit_that_cannot_gain_a_megawatt_in_ten_minutes_is_left_where_it_is():
    result = dispatch(unit(run_up=50, run_down=0.05), scheduled("10:00", 50))
    assert result.committed[-1][1] == 150
    assert "left at 150 MW" in result.instructions[0].reason


def test_the_level_is_the_rounded_mean_of_a_stepped_baseline():
    stepped = unit(fpn="10:05 100, 10:05 110")
    assert committed(stepped, scheduled("10:00", 23)) == "09:58 100, 10:01 130, 10:14 130, 10:16 110"


def test_the_return_aims_at_the_level_after_a_step_of_the_baseline():
    stepped = unit(None, fpn="10:15 100, 10:15 60")
    assert committed(stepped, scheduled("10:00", 20)) == "09:59 100, 10:00 120, 10:14 120, 10:15 60"


def test_a_moving_baseline_is_rounded_half_up_at_both_ends():
    rising = unit(None, fpn="09:58 100, 10:18 110")
    assert committed(rising, scheduled("10:00", 20)) == (
        "09:58 100, 09:59 101, 10:00 125, 10:14 125, 10:15 109, 10:18 110"
    )


def test_rounding_leaves_a_fractional_baseline_alone_away_from_the_ramps():
    assert committed(unit(None, fpn=99.6), scheduled("10:00", 20)) == (
        "09:58 99.6, 09:59 100, 10:00 120, 10:14 120, 10:15 100, 10:16 99.6"
    )


@pytest.mark.parametrize(
    ("fields", "mw", "target"),
    [
        ({"mel": "10:05 400, 10:06 125.9, 10:07 400"}, 50, 125),
        ({"mel": "10:00 0, 10:00 400, 10:15 400, 10:15 0"}, 50, 150),
        ({"mel": 80}, 50, 100),
        ({"mel": 60}, -20, 60),
        ({"fpn": -20, "mil": "10:00 -90, 10:15 -45.5"}, -50, -45),
        ({"fpn": -20, "mil": -10}, -50, -20),
        ({"mel": None, "mil": None}, 900, 1000),
        ({}, 12.5, 113),
    ],
)
def test_the_tightest_limit_in_the_period_caps_the_target_but_never_turns_it_round(fields, mw, target):
    assert dispatch(unit(**fields), scheduled("10:00", mw)).instructions[0].target_mw == target


def test_rates_win_over_caps():
    limited = unit(run_up=50, run_down=2, mel="10:15 400, 10:15 110")
    assert "10:20 130, 10:25 130" in committed(limited, scheduled("10:00", 50), scheduled("10:15", 50))


def test_overlapping_periods_take_the_mean_of_the_one_that_began_last():
    rising = unit(None, fpn="10:15 100, 10:15 140")
    assert committed(rising, scheduled("10:00", 10), direct("10:00", 5)) == (
        "09:59 100, 10:00 110, 10:09 110, 10:10 145, 10:14 145, 10:15 135, 10:29 135, 10:30 140"
    )


def test_of_two_periods_that_begin_together_the_longer_gives_the_mean():
    rising = unit(None, fpn="10:15 100, 10:15 140")
    assert committed(rising, direct("09:50", 5), scheduled("10:00", 10)).startswith("09:59 100, 10:00 135")


def test_a_cut_ramp_is_rounded_towards_where_it_began():
    assert committed(unit(8), scheduled("10:00", -70), direct("09:54", -30)).startswith("09:55 100, 10:00 62, 10:08 0")


def test_an_instruction_keeps_the_rates_and_limits_known_at_its_issue():
    slower = unit(2, mel=110)
    assert committed(unit(), scheduled("10:00", 40), ("09:53", slower)) == committed(unit(), scheduled("10:00", 40))
    assert committed(unit(), scheduled("10:00", 40), ("09:51", slower)) == "09:57 100, 10:02 110, 10:12 110, 10:17 100"


def test_the_next_instruction_uses_the_new_rates():
    assert committed(unit(), scheduled("10:00", 40), ("10:00", unit(5)), scheduled("10:15", 20)) == (
        "09:58 100, 10:02 140, 10:13 140, 10:17 120, 10:28 120, 10:32 100"
    )


def test_a_new_fpn_does_not_rewrite_the_past():
    assert committed(unit(), ("09:00", unit(fpn=150))) == "09:00 100, 09:00 150"


def test_each_rr_quarter_hour_has_its_own_level_and_instruction():
    result = dispatch(unit(fpn="10:15 100, 10:15 120"), rr("10:00", 20, quarters=2))
    assert [(one.target_mw, one.issued) for one in result.instructions] == [(120, when("09:30")), (140, when("09:30"))]
    assert written(result.committed) == "09:59 100, 10:01 120, 10:14 120, 10:16 140, 10:29 140, 10:31 120"


def test_mfrr_is_built_on_the_prcl_with_its_ramps():
    # The PRCL averages 140 MW less the 50 MW·min that each ramp leaves out of the quarter hour.
    assert dispatch(unit(4), rr("10:00", 40), scheduled("10:00", 10)).instructions[1].target_mw == 133 + 10


def test_an_activation_under_way_returns_to_the_rr_that_came_after_it():
    assert committed(unit(), direct("09:20", 20), rr("10:00", 30)) == (
        "09:29 100, 09:31 120, 09:59 120, 10:00 120, 10:01 130, 10:13 130, 10:16 100"
    )


def test_deviation_is_split_by_quarter_hour():
    result = dispatch(unit(mel=130), scheduled("10:00", 60))
    assert result.deviation_by_quarter == pytest.approx(
        {when("09:45"): (20 - 75) / 60, when("10:00"): (400 - 750 + 25) / 60, when("10:15"): (5 - 75) / 60}
    )
    assert result.deviation_mwh == -7.5
