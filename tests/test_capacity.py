from engine.capacity import grid, ledger
from tests.cases import border, do, need, row, run, t, up, when
from tests.outcomes import flows, played


def adjust(clock, **fields):
    return do(clock, "adjust_capacity", border="A-B", requested_by="A", reason="outage", **fields)


def test_initial_plus_allocated_less_used_with_adjustments():
    figures = row("capacities", border="A-B", forward_mw=100.9, allocated_forward_mw=20, allocated_backward_mw=5)
    market = run(
        border("A", "B", 500, 40), figures, adjust("09:40", forward_mw=-30), up("A", 99, 1), need("B", 60)
    ).market
    line = ledger(market, "A-B", when("10:00"))
    assert (line.initial, line.allocated, line.adjusted) == ((100.9, 40), (20, 5), (-30, 0))
    assert line.used == {"rr": 0, "mfrr-scheduled": 60, "mfrr-direct": 0}
    assert line.left == (30, 105)  # 100.9 + 20 − 30 − 60 rounded down, and 40 + 5 + 60


def test_what_is_left_is_never_below_zero():
    market = run(border("A", "B", 100), up("A", 99, 1), need("B", 60), adjust("09:55", forward_mw=-90)).market
    assert ledger(market, "A-B", when("10:00")).left == (0, 160)


def test_a_border_without_a_figure_has_99999_mw():
    market = run(row("borders", id="A-B", **{"from": "A", "to": "B"}), up("A", 1, 1)).market
    assert ledger(market, "A-B", when("10:00")).left == (99_999, 99_999)


def test_an_adjustment_covers_its_quarter_hours_only():
    market = run(border("A", "B", 100), up("A", 1, 1), adjust("09:40", quarters=2, backward_mw=15)).market
    assert grid(market, [when("10:00"), when("10:15"), when("10:30")]).backward_mw.tolist() == [[115], [115], [100]]


def test_a_direct_exchange_holds_both_its_quarter_hours():
    market = run(border("A", "B", 100), up("A", 99, 1), need("B", 70, at=t("09:55"))).market
    left = [ledger(market, "A-B", when(clock)).left.forward for clock in ("09:45", "10:00", "10:15", "10:30")]
    assert left == [100, 30, 30, 100]


def test_a_shared_limit_is_kept_in_the_ledger():
    limit = "limits", {"id": "export", "from": ["A"], "forward_mw": 60}
    bids = up("A", 50, 1), up("A", 50, 2), up("C", 90, 70)
    results = played(border("A", "B"), border("C", "A"), limit, *bids, need("B", 45), need("C", 40, at=t("09:55")))
    assert flows(results["auctions"][1]) == {"A-B": 0, "C-A": -15}
