from engine.desk import play
from engine.listings.borders import adjustments_in, one_way, runs_forward, uses
from engine.model.quarters import quarter_span
from tests.cases import border, case, do, need, row, up, when

START = when("10:00")
ORDERS = up("B", 100, 20), up("A", 100, 60), need("A", 30), border("A", "B", 10, 50)


def market(*rows, at="09:55"):
    return play.advance(play.open_market(case(*ORDERS, *rows)), when(at))


def test_a_flow_uses_one_direction_and_frees_the_other():
    cleared = market()
    ahead, back = (one_way(cleared, "A-B", START, forward=way) for way in (True, False))
    assert (ahead.used["mfrr-scheduled"], ahead.left, back.used["mfrr-scheduled"], back.left) == (-30, 40, 30, 20)
    assert not runs_forward(cleared, "A-B", quarter_span(when("09:45"), 3))


def test_afrr_takes_what_is_left_and_its_peak_is_kept():
    signal = row("signals", area="A", step_s=60, mw=[5, 90, 8])
    running = market(up("B", 100, 20, product="afrr"), signal, at="10:05")
    assert [one_way(running, "A-B", START, forward=way).afrr_peak for way in (True, False)] == [0, 20]


def test_a_fall_back_does_not_rewrite_quarter_hours_that_are_over():
    later = market(do("10:20", "start_fallback", areas=["A"], reason="Link down"), at="10:21")
    lines = [one_way(later, "A-B", start, forward=False) for start in (START, when("10:15"))]
    assert [(line.left, line.cut_off) for line in lines] == [(20, False), (0, True)]


def test_a_shared_limit_has_its_own_flow_and_room():
    limit = row("limits", id="import", forward_mw=25, backward_mw=5, **{"from": ["B"]})
    borders, limits = uses(market(limit), START)
    assert (borders["A-B"], limits["import"]) == (((10, 50), -25, (35, 25)), ((25, 5), 25, (0, 30)))


def test_equal_adjustments_stay_apart_and_each_has_its_whole_period():
    twice = [
        do("09:40", "adjust_capacity", border="A-B", quarters=3, forward_mw=5, requested_by="A", reason="Test")
    ] * 2
    found = adjustments_in(market(*twice), "A-B", quarter_span(when("10:15")))
    assert [span for _, span in found] == [quarter_span(START, 3)] * 2
