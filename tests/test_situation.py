from engine.desk import play
from engine.situation import Flow, Need, Situation
from tests.cases import border, case, down, need, run, t, up, when


def played(*rows, product="mfrr", start="10:00"):
    return Situation(run(*rows).market, product, when(start))


def test_scheduled_and_direct_needs_add_up_and_the_scheduled_price_stands():
    situation = played(up("A", 30, 20), up("A", 50, 70), need("A", 30), need("A", 60, at=t("09:55")))
    assert situation.need("A") == Need(asked_mw=90, met_mw=80, unmet_mw=10, short_mw=10)
    assert situation.need("A", direct=True).met_mw == 50
    assert situation.prices == {"A": 45}


def test_demand_that_its_price_limit_leaves_unmet_is_no_shortage():
    assert played(up("A", 50, 70), need("A", 30, price=60)).need("A") == Need(30, 0, 30, 0)


def test_a_direct_flow_the_other_way_frees_a_full_border():
    rows = up("A", 100, 20), up("B", 100, 60), need("B", 80), border("A", "B", 50)
    assert played(*rows).flows == {"A-B": Flow(50, True)}
    assert played(*rows, up("B", 10, 99), need("A", 10, at=t("09:55"))).flows == {"A-B": Flow(40, False)}


def test_the_merit_order_runs_from_downward_to_upward_with_what_was_accepted():
    bids = up("A", 10, 50, id="c"), down("A", 10, 8, id="b"), up("A", 10, 60, id="d", available=False)
    order = played(*bids, down("A", 10, 3, id="a"), up("B", 10, 1), need("A", 4)).merit_order("A")
    assert order.bids.id.tolist() == ["a", "b", "c", "d"]
    assert order.accepted_mw.tolist() == [0, 0, 4, 0]
    assert order.offered.tolist() == [True, True, True, False]


def test_what_is_left_counts_an_exclusive_group_once_and_no_touched_bid():
    rows = up("A", 20, 10), up("A", 30, 50, exclusive_group="g"), up("A", 40, 60, exclusive_group="g"), need("A", 5)
    assert Situation(play.open_market(case(*rows)), "mfrr", when("10:00")).left_mw("A", "up") == 60
    assert played(*rows).left_mw("A", "up") == 40


def test_an_rr_block_stands_in_each_of_its_quarter_hours():
    rows = up("A", 20, 10, product="rr", quarters=2), need("A", 15, product="rr", quarters=2)
    second, third = (played(*rows, product="rr", start=start) for start in ("10:15", "10:30"))
    assert (second.entered_mw("A"), second.need("A").met_mw, second.left_mw("A", "up")) == (15, 15, 5)
    assert (third.entered_mw("A"), len(third.book)) == (None, 0)


def test_afrr_shows_its_latest_cycle():
    rows = up("A", 50, 10, product="afrr"), need("A", 20, product="afrr"), need("A", 70, product="afrr", at=t("10:05"))
    assert played(*rows, product="afrr").need("A") == Need(70, 50, 20, 20)


def test_a_missing_demand_is_pointed_out_in_the_five_minutes_before_its_gate():
    market = play.open_market(case(up("A", 10, 20), need("B", 0)))

    def missing(clock, area="A"):
        return Situation(play.advance(market, when(clock)), "mfrr", when("10:00")).demand_missing(area)

    assert [missing(clock) for clock in ("09:44:59", "09:45", "09:49:59", "09:50")] == [False, True, True, False]
    assert not missing("09:45", "B")


def test_a_border_is_closed_only_when_it_has_no_room_towards_the_dearer_side():
    rows = up("A", 10, 20), up("B", 10, 60), need("A", 5), need("B", 5)
    assert played(*rows, border("A", "B", 0, 50)).closed_borders() == {"A-B"}
    assert played(*rows, border("A", "B", 2, 0)).closed_borders() == set()
