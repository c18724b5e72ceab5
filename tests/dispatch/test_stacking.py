"""Rule D7: every row of the stacking table, the points among BOAs, and the operator's override."""

import pytest

from engine.dispatch import not_sent
from tests.cases import do, need, row, run, t, up, when
from tests.dispatch.records import boa, committed, direct, dispatch, override, record, rr, scheduled, unit, written

ABOVE = boa("09:40 100, 09:45 130, 10:45 130, 10:50 100")
BLOCK = rr("10:00", 30, quarters=4)


@pytest.mark.parametrize(("activate", "clock"), [(scheduled, "10:15"), (direct, "10:06")])
@pytest.mark.parametrize(
    ("earlier", "mel", "mw", "required", "situation", "sent"),
    [
        ((), 400, 20, False, "alone", True),
        ((ABOVE,), 400, 31, False, "beyond", True),
        ((ABOVE,), 400, 30, True, "reached", False),
        ((ABOVE,), 125, 60, True, "reached", False),
        ((ABOVE,), 400, -20, True, "opposite-required", True),
        ((ABOVE,), 400, -20, False, "opposite-not-required", False),
        ((BLOCK,), 400, 1, False, "beyond", True),
        ((BLOCK,), 130, 20, True, "reached", False),
        ((BLOCK,), 400, -20, True, "opposite-required", True),
        ((BLOCK,), 400, -20, False, "opposite-not-required", False),
    ],
)
def test_each_row_of_the_stacking_table(activate, clock, earlier, mel, mw, required, situation, sent):
    instruction = dispatch(unit(mel=mel), *earlier, activate(clock, mw, required=required)).instructions[-1]
    assert (instruction.decision.situation, instruction.sent) == (situation, sent)
    assert instruction.reason.startswith("Sent: " if sent else "Not sent: ")


def test_a_direct_activation_before_an_rr_hour_takes_the_place_of_its_first_quarter_hour():
    parts = unit(), rr("10:00", -40, quarters=2, bid="block"), direct("09:45", 30, bid="late", required=False)
    result = dispatch(*parts)
    assert [(one.bids, one.sent) for one in result.instructions] == [
        (("block",), False),
        (("block",), True),
        (("late",), True),
    ]
    # The direct period's mean is the FPN less the first half of the next RR ramp, 20 MW·min over 20 minutes.
    assert written(result.committed).startswith("09:53 100, 09:56 129")
    assert [one.bids for one in not_sent(record(*parts), ["late"])] == [("block",)]


def test_withdrawn_rr_is_no_deviation():
    assert dispatch(unit(), rr("10:00", 40), direct("09:45", 20)).deviation_mwh == 0


def test_a_direct_activation_leaves_rr_later_in_the_hour_alone():
    assert all(one.sent for one in dispatch(unit(), rr("10:15", 40), direct("10:00", 30)).instructions)


def test_withdrawing_rr_leaves_a_ramp_that_has_begun_alone():
    before = unit(4), rr("10:00", 40), scheduled("09:45", 20)
    assert committed(*before).startswith("09:42 100, 09:48 123")
    assert committed(*before, direct("09:49", 10)).startswith("09:42 100, 09:48 123")


def test_only_boas_issued_earlier_count_and_the_latest_wins():
    lower = boa("09:50 130, 09:55 110, 10:30 110", at="09:45")
    late = boa("09:55 100, 10:00 200, 10:30 200", at="09:53")
    assert dispatch(unit(), lower, ABOVE, late, scheduled("10:00", 20)).instructions[0].decision.earlier_mw == 110


def test_the_baseline_fills_the_part_of_the_period_without_a_boa():
    short = boa("10:00 160, 10:05 160")
    assert dispatch(unit(), short, scheduled("10:00", 21)).instructions[0].decision.earlier_mw == 120


def test_points_leave_from_and_return_to_the_boa_while_committed_ignores_it():
    result = dispatch(unit(), ABOVE, scheduled("10:00", 70))
    assert written(result.instructions[0].points) == "09:58 130, 10:02 170, 10:13 170, 10:17 130"
    assert written(result.committed) == "09:56 100, 10:03 170, 10:11 170, 10:18 100"


def test_rr_points_also_leave_from_the_boa():
    assert written(dispatch(unit(), ABOVE, rr("10:00", 50)).instructions[0].points).startswith("09:59 130, 10:01 150")


def test_points_return_to_the_baseline_once_the_boa_has_ended():
    ending = boa("09:40 100, 09:45 130, 10:05 130, 10:08 100")
    assert written(dispatch(unit(), ending, scheduled("10:00", 70)).instructions[0].points).endswith("10:18 100")


@pytest.mark.parametrize(("first_mw", "leaves"), [(20, "10:13 130, 10:17 170"), (50, "10:14 150, 10:16 170")])
def test_points_leave_from_an_earlier_instruction_only_if_it_was_sent(first_mw, leaves):
    result = dispatch(unit(), ABOVE, scheduled("10:00", first_mw), scheduled("10:15", 70))
    assert written(result.instructions[1].points).startswith(leaves)


def test_an_override_counts_until_the_instruction_starts():
    def sent(at):
        return dispatch(unit(), ABOVE, scheduled("10:00", 20, bid="a"), override("a", True, at)).instructions[0].sent

    assert [sent(at) for at in ("09:51", "09:58", "09:59")] == [True, True, False]


def test_mfrr_that_is_held_back_stays_committed():
    parts = unit(), scheduled("10:00", 20, bid="a")
    held = dispatch(*parts, override("a", False, "09:55"))
    assert held.committed == dispatch(*parts).committed
    assert held.instructions[0].reason.startswith("Not sent by the operator's override (the price of unwinding)")


def test_rr_that_is_held_back_leaves_the_prcl_from_its_next_quarter_hour():
    parts = unit(), rr("10:00", 40, quarters=3, bid="a")
    assert committed(*parts, override("a", False, "10:05")) == "09:58 100, 10:02 140, 10:13 140, 10:17 100"
    assert committed(*parts, override("a", False, "10:13:30")) == "09:58 100, 10:02 140, 10:14 140, 10:18 100"


def test_the_override_is_a_command_and_is_refused_once_the_instruction_has_started():
    results = run(
        row("units", id="U", area="A", fpn=100, run_up=10, run_down=10),
        up("A", 40, 50, unit="U", id="a"),
        need("A", 40),
        do("09:55", "override_instruction", bid="a", sent=False, reason="test"),
        do("09:58", "override_instruction", bid="a", sent=True, reason="test"),
    ).to_dict()
    assert [one["sent"] for one in results["instructions"]] == [False]
    assert [one["at"] for one in results["refused"]] == [t("09:58")]


def test_nothing_is_planned_to_learn_that_nothing_is_in_the_way():
    plain = record(unit(), scheduled("10:00", 20, bid="a"))
    assert not_sent(plain, ["a"]) == []
    assert not plain.memo


def test_an_override_finds_the_next_quarter_hour_of_an_rr_block():
    result = dispatch(unit(), rr("10:00", 40, quarters=2, bid="a"))
    assert [result.instruction_for("a", when(now)).period.start for now in ("09:40", "10:05", "11:00")] == [
        when(start) for start in ("10:00", "10:15", "10:15")
    ]
