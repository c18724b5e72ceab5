"""Rule T9: an auction that runs out of time, or whose solver fails."""

import pytest

from engine.clearing import clear, search, solver
from engine.clearing.solver import OutOfTime, SolverFailure
from engine.clearing.zonal import assembly
from tests.cases import border, document, down, need, up
from tests.clearing.auctions import cleared_document, tender_of
from tests.clearing.random_auctions import plain_auction, random_auction
from tests.clearing.rulebook import Rulebook

TWO_AREAS = document(up("A", 90, 10, id="a"), up("B", 90, 70, id="b"), need("B", 40), border("A", "B"))


def raising(error):
    def stop(*_, **__):
        raise error

    return stop


@pytest.mark.parametrize(
    ("options", "reason"), [({"fail": True}, "made to fail"), ({"time_limit_s": 0}, "time limit of 0 s")]
)
def test_without_a_result_every_area_clears_alone(options, reason):
    auction = cleared_document(TWO_AREAS, **options)
    assert (auction.bids, auction.flows, auction.prices) == ({"b": 40}, {"A-B": 0}, {"A": 10, "B": 70})
    assert not auction.auction.outcome.proven
    assert reason in auction.auction.outcome.failure


def test_a_valid_result_that_beats_the_areas_alone_is_kept_unproven(monkeypatch, by_regions):
    monkeypatch.setattr(search.Search, "_break_ties", raising(OutOfTime()))
    auction = cleared_document(TWO_AREAS)
    assert (auction.bids, auction.prices, auction.auction.outcome.proven) == ({"a": 40}, {"A": 10, "B": 10}, False)


def test_the_tables_keep_their_result_when_time_runs_out_on_its_ties(monkeypatch, by_tables):
    """In C, 6 + 4 MW tie with 7 + 3 MW. Alone, B would take its own dear bid."""
    tied = (up("C", mw, 30, min_mw=mw) for mw in (6, 4, 7, 3))
    rows = up("A", 90, 10, id="a"), up("B", 90, 70), need("B", 40), border("A", "B"), *tied, need("C", 10)
    break_tie = assembly.Assembly._break

    def break_and_stop(*arguments):
        break_tie(*arguments)
        monkeypatch.setattr(assembly.Assembly, "_break", break_tie)
        raise OutOfTime

    monkeypatch.setattr(assembly.Assembly, "_break", break_and_stop)
    auction = cleared_document(document(*rows))
    assert (auction.met, auction.flows) == ({"demand1": 40, "demand2": 10}, {"A-B": 40})
    assert not auction.auction.outcome.proven


def test_areas_stay_coupled_when_tolerance_bands_outlast_the_time_limit(monkeypatch):
    """The band would let B take its 42 MW block for 210 €/h. Without it, 40 MW from A cost 400 €/h."""
    bids = up("A", 90, 10, id="a"), up("B", 42, 5, min_mw=42, id="block"), up("B", 90, 70)
    written = document(*bids, need("B", 40, tolerance_mw=5), border("A", "B"))
    assert cleared_document(written).bids == {"block": 42}
    monkeypatch.setattr(search.Search, "run", raising(OutOfTime()))
    auction = cleared_document(written)
    assert (auction.bids, auction.auction.outcome.proven) == ({"a": 40}, False)


def test_the_areas_alone_win_where_they_meet_more_demand(monkeypatch, by_regions):
    """Coupled, all four blocks would need one price of at least 70 and at most 10."""
    rows = (
        up("A", 10, 70, min_mw=10),
        down("A", 6, 80, min_mw=6),
        up("B", 50, 5, min_mw=50),
        down("B", 57, 10, min_mw=57),
    )
    written = document(*rows, need("A", 4), need("B", -7), border("A", "B", 3))
    assert cleared_document(written).met == {"demand1": 0, "demand2": -7}
    monkeypatch.setattr(search.Search, "_break_ties", raising(OutOfTime()))
    auction = cleared_document(written)
    assert (auction.met, auction.flows) == ({"demand1": 4, "demand2": -7}, {"A-B": 0})


@pytest.mark.parametrize("quarters", [0, 3])
def test_a_broken_solver_still_leaves_a_result_that_keeps_the_rules(monkeypatch, quarters):
    monkeypatch.setattr(solver.Solver, "minimise", raising(SolverFailure("it broke")))
    assert cleared_document(TWO_AREAS).bids == {"b": 40}
    for seed in range(40):
        written = random_auction(seed, areas=3, bids=30, mw=20, quarters=quarters)
        auction = cleared_document(written)
        assert auction.auction.outcome.failure == "the solver failed: it broke"
        Rulebook(written).check(auction)


@pytest.mark.parametrize(
    "written",
    [random_auction(7, areas=5, bids=40, mw=20), plain_auction(6, areas=5, bids=30, mw=12)],
    ids=["regions", "tables"],
)
def test_time_may_run_out_at_any_step(monkeypatch, written):
    tender, steps = tender_of(written), []

    def seconds_left(deadline):
        steps.append(deadline)
        if deadline is steps[0] and len(steps) > allowed:
            raise OutOfTime
        return 60.0

    monkeypatch.setattr(solver.Deadline, "seconds_left", seconds_left)
    allowed = 10_000
    assert clear(tender).proven
    for allowed in range(steps.count(steps[0])):  # noqa: B007 (the deadline reads it)
        steps.clear()
        auction = cleared_document(written)
        assert not auction.auction.outcome.proven
        Rulebook(written).check(auction)
