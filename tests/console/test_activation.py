import pytest

from console.screens.overview.demand import Target, open_period
from engine.desk import play
from engine.model.problems import Refusal
from engine.situation import Situation
from tests.cases import case, need, up, when

SCHEDULED = Target("mfrr", "A", when("10:00"))


def entered(target, market, **values):
    return play.apply(market, *target.commands({"direction": "up"} | values, market))


def volumes(market):
    return sorted(demand.mw for quarter in market.quarters_in() for demand in quarter.demands.values())


def test_a_typed_demand_replaces_those_entered_unless_it_is_added():
    market = play.open_market(case(up("A", 100, 20), need("A", 10), need("A", 15), need("B", 7)))
    assert volumes(entered(SCHEDULED, market, mw=40, direction="down")) == [-40, 7]
    assert volumes(entered(SCHEDULED, market, mw=40, add=True)) == [7, 10, 15, 40]


def test_two_direct_demands_of_one_instant_both_run():
    market = play.advance(play.open_market(case(up("A", 10, 20), up("A", 10, 30))), when("09:51"))
    direct = Target("mfrr", "A", when("10:15"), direct=True)
    twice = entered(direct, entered(direct, market, mw=10), mw=10)
    assert Situation(twice, "mfrr", when("10:00")).need("A").met_mw == 20


def test_an_rr_need_is_for_the_hour_or_one_of_its_quarter_hours():
    market, target = play.open_market(case(up("A", 10, 20, product="rr"))), Target("rr", "A", when("10:00"))
    both = entered(target, entered(target, market, mw=5), mw=3, period="2")
    assert [Situation(both, "rr", when(at)).entered_mw("A") for at in ("10:15", "10:30")] == [5, 8]


def test_after_the_rr_gate_a_need_is_for_the_next_hour():
    market = play.open_market(case(up("A", 10, 20, product="rr")))
    assert open_period(play.advance(market, when("09:19")), "rr") == when("10:00")
    assert open_period(play.advance(market, when("09:20")), "rr") == when("11:00")


def test_afrr_with_noise_is_a_signal_around_the_volume():
    market = play.open_market(case(up("A", 100, 20, product="afrr")))
    signal = entered(Target("afrr", "A", when("10:00")), market, mw=40, sigma_mw=5).quarter(when("10:45")).signals["A"]
    assert (signal.mean_mw, signal.sigma_mw) == (40, 5)


def test_a_signed_volume_is_refused_rather_than_guessed_at():
    with pytest.raises(Refusal, match="choose Up or Down"):
        entered(SCHEDULED, play.open_market(case(up("A", 10, 20))), mw=-5, direction="down")
