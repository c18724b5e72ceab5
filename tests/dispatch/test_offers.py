"""Rule D9, and the warnings about bids that a unit could not deliver."""

from engine.dispatch import ladder_bids, ladder_cut_mw, unit_warnings
from engine.model.units import Ladder
from tests.cases import START, case, down, t, up
from tests.dispatch.records import record, rr, unit


def parts(steps, *history):
    bids = ladder_bids(Ladder(unit="U", start=START, steps=steps), record(*history))
    assert len({bid.id for bid in bids}) == len(bids)
    assert len({bid.multipart_group for bid in bids}) == len({bid.direction for bid in bids})
    return [(bid.sign * bid.mw, bid.price) for bid in bids]


def test_a_ladder_is_cut_to_the_headroom_from_its_worst_price():
    steps = [[30, 70], [30, 40], [-80, 5], [-80, 20]]
    assert parts(steps, unit(50, mel=145)) == [(30, 40), (15, 70), (-80, 20), (-20, 5)]


def test_what_is_cut_counts_in_both_directions():
    ladder = Ladder(unit="U", start=START, steps=[[30, 70], [30, 40], [-80, 5], [-80, 20]])
    assert ladder_cut_mw(ladder, ladder_bids(ladder, record(unit(50, mel=145)))) == 15 + 60


def test_a_ladder_is_cut_to_ten_minutes_of_ramp():
    assert parts([[30, 40], [30, 70], [-30, 5]], unit(run_up=[[0, 5], [120, 2]], run_down=1)) == [
        (30, 40),
        (2, 70),
        (-10, 5),
    ]


def test_steps_of_one_price_are_one_part_and_no_room_gives_no_bid():
    assert parts([[10, 40], [15, 40], [-10, 5]], unit(fpn=0)) == [(25, 40)]


def test_a_ladders_bids_are_those_of_the_units_provider():
    [bid] = ladder_bids(Ladder(unit="U", start=START, steps=[[10, 40]]), record(unit(bsp="Fjord Power")))
    assert (bid.bsp, bid.unit, bid.area, bid.id) == ("Fjord Power", "U", "A", "mfrr-A-up-20260302T1000Z-U-1")


def test_rr_uses_up_headroom():
    assert parts([[80, 40]], unit(None, mel=160), rr("10:00", 30, quarters=2)) == [(30, 40)]


def warnings(*bids):
    return unit_warnings(record(unit(5, mel=160, mil=0, fpn=30)), case(*bids).bids, "Europe/Oslo")


def test_bids_that_together_exceed_ramp_or_headroom_are_warned_of():
    later = {"start": t("10:15"), "unit": "U"}
    assert warnings(
        up("A", 30, 1, unit="U"), up("A", 30, 2, unit="U"), up("A", 70, 2, **later), down("A", 40, 1, unit="U")
    ) == [
        "U offers 40 MW of downward mFRR for 11:00 CET but has only 30 MW above its MIL.",
        "U offers 60 MW of upward mFRR for 11:00 CET but can ramp only 50 MW in 10 minutes. "
        "The same holds in 1 more of its quarter hours.",
    ]


def test_only_what_can_be_accepted_together_counts():
    exclusive = (up("A", mw, 1, unit="U", exclusive_group="g") for mw in (30, 50))
    assert warnings(*exclusive, up("A", 99, 1, unit="U", available=False), up("A", 99, 1)) == []
