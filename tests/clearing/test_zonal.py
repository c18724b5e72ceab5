"""The search by tables: cases to check by hand, and plain auctions against searches that use no tables."""

import pytest

from engine.clearing import search
from engine.clearing.zonal import crowd, items, pool_table, tables
from tests.cases import border, down, need, up
from tests.clearing.auctions import cleared, cleared_document
from tests.clearing.brute_force import brute_force
from tests.clearing.random_auctions import extreme_prices, few_prices, plain_auction, small_continent, spread_prices
from tests.clearing.rulebook import Rulebook, assert_optimal
from tests.clearing.unreduced_model import unreduced_model


def block(side, area, mw, price, **fields):
    return side(area, mw, price, min_mw=mw, id=f"{area}{mw}", **fields)


def test_blocks_that_fit_beat_the_cheapest_one_and_a_dear_filler(by_tables):
    """7 × 10 + 3 × 90 = 340 €/h, against 6 × 20 + 4 × 30 = 240 €/h."""
    bids = block(up, "A", 7, 10), block(up, "A", 6, 20), block(up, "A", 4, 30), up("A", 9, 90)
    assert cleared(*bids, need("A", 10)).bids == {"A6": 6, "A4": 4}


def test_a_block_may_not_be_balanced_by_a_consumer_that_pays_less(by_tables):
    """12 × 20 − 2 × 15 = 210 €/h would beat 10 × 40, but no price suits both 20 and 15 €/MWh."""
    auction = cleared(block(up, "A", 12, 20), down("A", 5, 15), up("A", 10, 40, id="dear"), need("A", 10))
    assert (auction.bids, auction.prices) == ({"dear": 10}, {"A": 40})


def test_a_full_border_gives_way_to_a_block_beyond_it(by_tables):
    """8 × 10 + 12 × 50 = 680 €/h, against 10 × 10 + 10 × 80 = 900 €/h. The prices then meet."""
    bids = up("A", 30, 10, id="cheap"), block(up, "B", 12, 50), up("B", 30, 80)
    auction = cleared(*bids, need("B", 20), border("A", "B", 10))
    assert (auction.bids, auction.flows, auction.prices) == ({"cheap": 8, "B12": 12}, {"A-B": 8}, {"A": 50, "B": 50})


def test_a_block_goes_both_ways_round_a_loop(by_tables):
    """B takes 9 MW, of which its own border with A carries 5. The 12 MW block has no taker for the rest."""
    ring = border("A", "B", 5), border("A", "C", 5), border("C", "B", 5)
    auction = cleared(block(up, "A", 12, 10), block(up, "A", 9, 20), up("B", 9, 90), need("B", 9), *ring)
    assert (auction.bids, auction.flows) == ({"A9": 9}, {"A-B": 5, "A-C": 4, "C-B": 4})


def test_as_little_demand_as_possible_is_shed_whatever_it_costs(by_tables):
    """No blocks add up to 10 MW, and 9 MW at 900 €/MWh come before 8 MW at 1 €/MWh."""
    auction = cleared(block(up, "A", 8, 1), block(up, "A", 9, 900), block(up, "A", 11, 2), need("A", 10))
    assert (auction.bids, auction.met) == ({"A9": 9}, {"demand1": 9})


def test_a_crowd_at_one_price_that_cannot_fit_the_need_is_helped_out(by_tables):
    """Even blocks never make 25 MW, so the last one comes at 60 €/MWh."""
    evens = (block(up, "A", mw, 30) for mw in range(2, 24, 2))
    auction = cleared(*evens, up("A", 9, 60, id="odd"), need("A", 25))
    assert (auction.bids["odd"], sum(auction.bids.values()), auction.prices) == (1, 25, {"A": 60})


def test_divisible_bids_of_a_crowd_come_before_its_blocks_and_before_imports(by_tables):
    """A meets 70 MW of its 75 MW from its divisible bids, and needs one block for the rest: the smallest that does."""
    blocks = [block(up, area, mw, 30) for area in "AB" for mw in range(6, 16)]
    divisible = up("A", 70, 30, id="a"), up("B", 500, 30, id="b"), down("B", 500, 30)
    auction = cleared(*blocks, *divisible, need("A", 75), need("B", 20), border("A", "B"))
    assert (auction.bids, auction.flows) == ({"a": 69, "A6": 6, "b": 20}, {"A-B": 0})


def test_of_two_equal_blocks_the_one_that_needs_no_exchange_wins(by_tables):
    bids = block(up, "A", 10, 20), block(up, "B", 10, 20), block(up, "A", 7, 10)
    assert cleared(*bids, need("B", 10), border("A", "B")).bids == {"B10": 10}
    assert cleared(*bids, need("A", 10), border("A", "B")).bids == {"A10": 10}


@pytest.mark.parametrize("seed", range(60))
def test_no_result_of_a_tiny_plain_auction_is_better(seed):
    assert_optimal(plain_auction(seed, areas=3, bids=5, mw=3, lumpy=1), brute_force)


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize(
    "shape",
    [{"areas": 5}, {"areas": 5, "prices": spread_prices}, {"areas": 3, "quarters": 2}],
    ids=["ties", "spread", "rr"],
)
def test_plain_auctions_agree_with_the_unreduced_model(shape, seed):
    assert_optimal(plain_auction(seed, bids=30, mw=12, **shape), unreduced_model)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("shape", [{}, {"price_step": 5}, {"imbalance_mw": 150}], ids=["usual", "ties", "scarce"])
def test_the_tables_lose_nothing_on_any_objective_by_leaving_bids_out(shape, seed, monkeypatch, by_tables):
    written, tabled, within = (
        small_continent(seed, bids=240, areas=8, indivisible=0.8, **shape),
        set(),
        items.Menu.within,
    )

    def counted(*arguments):
        found = within(*arguments)
        tabled.update(order for item in found for order in item.orders)
        return found

    monkeypatch.setattr(items.Menu, "within", counted)
    assert_optimal(written, unreduced_model)
    assert 0 < len(tabled) < len(written["bids"]) * 0.9


def objectives(written):
    rules, auction = Rulebook(written), cleared_document(written)
    assert auction.auction.outcome.proven, auction.auction.outcome.failure
    rules.check(auction)
    mw, band, flow = rules.read(auction)
    return rules.objectives(mw, band, flow, sum(map(abs, flow.values())), {}, [])


def one_price(_, direction):
    return 60 if direction == "up" else 20


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize(
    "shape",
    [
        {"areas": 8, "bids": 120, "mw": 20, "prices": spread_prices},
        {"areas": 6, "bids": 200, "mw": 20, "prices": few_prices},
        {"areas": 4, "bids": 60, "mw": 40, "prices": one_price},
        {"areas": 4, "bids": 40, "mw": 200, "prices": extreme_prices},
    ],
    ids=["loops", "crowds", "one-price", "extreme"],
)
def test_tables_and_regions_agree_on_every_objective(shape, seed, request):
    written = plain_auction(seed, lumpy=0.9, **shape)
    by_tables = objectives(written)
    request.getfixturevalue("by_regions")
    assert by_tables == pytest.approx(objectives(written), abs=0.005)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("quarters", [0, 1])
def test_stand_ins_for_a_crowd_lose_nothing_even_when_overdrawn(quarters, seed, monkeypatch):
    written = plain_auction(seed, areas=4, bids=50, mw=20, quarters=quarters, prices=lambda *_: 40, lumpy=0.8)
    monkeypatch.setattr(crowd, "_SPARE_MW", -1000)
    assert_optimal(written, unreduced_model)


@pytest.mark.parametrize("seed", range(6))
def test_the_ways_that_large_tables_save_time_and_memory_change_nothing(seed, monkeypatch, by_tables):
    written = plain_auction(seed, areas=8, bids=120, mw=20, prices=spread_prices, lumpy=0.9)
    usual = objectives(written)
    monkeypatch.setattr(tables, "_WORTH_NARROWING", 0)
    monkeypatch.setattr(pool_table, "_WORTH_KEEPING", 0)
    assert objectives(written) == pytest.approx(usual, abs=0.005)


@pytest.mark.parametrize("limit", ["_MOST_WORK", "_LARGEST_TABLE"])
def test_tables_past_their_limits_leave_the_auction_to_the_regions(limit, monkeypatch):
    written, searches, regions = plain_auction(1, areas=5, bids=30, mw=12), [], search.Search
    monkeypatch.setattr(search, "Search", lambda *arguments: searches.append(arguments) or regions(*arguments))
    usual = objectives(written)
    assert not searches
    monkeypatch.setattr(tables, limit, 0)
    assert objectives(written) == pytest.approx(usual, abs=0.005)
    assert len(searches) == 1
