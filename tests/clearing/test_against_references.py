"""The engine against searches that share no code with it, and against itself."""

import random
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from engine.clearing import clear, region
from engine.clearing.book import Book
from engine.clearing.peers import Peers
from tests.benchmarks.continent import continent, rr_hour
from tests.clearing.auctions import cleared_document, tender_of
from tests.clearing.brute_force import brute_force
from tests.clearing.random_auctions import extreme_prices, few_prices, random_auction, small_continent, spread_prices
from tests.clearing.rulebook import Rulebook, assert_optimal
from tests.clearing.unreduced_model import unreduced_model


@pytest.mark.parametrize("seed", range(50))
@pytest.mark.parametrize(
    "shape",
    [
        {"areas": 3, "bids": 5, "mw": 3},
        {"areas": 2, "bids": 5, "mw": 3, "quarters": 2},
        {"areas": 3, "bids": 4, "mw": 3, "quarters": 1, "desired": True},
    ],
    ids=["mfrr", "rr", "desired-flow"],
)
def test_no_result_of_a_tiny_auction_is_better(shape, seed):
    assert_optimal(random_auction(seed, **shape), brute_force)


@pytest.mark.parametrize("seed", range(25))
@pytest.mark.parametrize("quarters", [0, 2])
def test_linked_groups_and_lossy_links_agree_with_the_unreduced_model(quarters, seed):
    assert_optimal(random_auction(seed, areas=4, bids=9, mw=20, quarters=quarters, fractional=True), unreduced_model)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("prices", [few_prices, spread_prices])
def test_every_kind_of_link_agrees_with_the_unreduced_model(prices, seed):
    assert_optimal(random_auction(seed, areas=5, bids=36, mw=20, prices=prices), unreduced_model)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("shape", [{}, {"indivisible": 0.8}, {"imbalance_mw": 250}], ids=["usual", "lumpy", "scarce"])
def test_the_regions_lose_nothing_on_any_objective_by_leaving_bids_out(shape, seed, monkeypatch, by_regions):
    written, open_orders, shortlist = small_continent(seed, **shape), [0], region.Shortlist

    def counted(*arguments):
        open_orders.append(len((listed := shortlist(*arguments)).order))
        return listed

    monkeypatch.setattr(region, "Shortlist", counted)
    assert_optimal(written, unreduced_model)
    assert max(open_orders) < len(written["bids"]) * 0.9


@pytest.mark.parametrize("seed", range(12))
def test_pooling_equal_divisible_bids_loses_nothing(seed):
    written = random_auction(seed, areas=3, bids=16, mw=12, quarters=seed % 3)
    for demand in written["demands"]:
        demand["tolerance_mw"] = 0
    for bid in written["bids"][:6]:
        shared = {key: bid[key] for key in bid.keys() & {"area", "direction", "price", "start", "quarters", "product"}}
        written["bids"] += [shared | {"id": f"{bid['id']}-{mw}", "mw": mw} for mw in (3, 1, 2)]
    book = Book.of(tender_of(written))
    assert np.count_nonzero(Peers.of(book).pooled().high_mw) <= np.count_nonzero(book.high_mw) - 12
    assert_optimal(written, unreduced_model)


@pytest.mark.parametrize("written", [continent(3, bids=4000, areas=20), rr_hour(3, bids=1200, areas=5)])
def test_a_large_auction_is_proven_and_keeps_every_rule(written):
    auction = cleared_document(written)
    assert auction.auction.outcome.proven
    Rulebook(written).check(auction)


@pytest.mark.parametrize("seed", [*range(12), 131, 479, 509])
def test_prices_at_the_limit_and_large_bids_do_not_defeat_the_solver(seed):
    """The last three once gave huge duals, or stalled the search on wide ranges of whole MW."""
    shape = {"mw": (20, 900)[seed % 2], "quarters": seed % 3, "fractional": seed % 5 < 3, "desired": seed % 7 == 0}
    written = random_auction(seed, areas=4, bids=14, prices=extreme_prices, **shape)
    auction = cleared_document(written)
    assert auction.auction.outcome.proven, auction.auction.outcome.failure
    Rulebook(written).check(auction)


def by_id(auction):
    return auction.bids, auction.met, auction.prices, auction.flows


@pytest.mark.parametrize("seed", range(24))
def test_the_order_of_the_rows_does_not_matter(seed):
    written = random_auction(seed, areas=4, bids=24, mw=10, quarters=seed % 3, fractional=seed % 4 == 0)
    rng = random.Random(seed)
    shuffled = {key: rng.sample(rows, len(rows)) if isinstance(rows, list) else rows for key, rows in written.items()}
    assert by_id(cleared_document(shuffled)) == by_id(cleared_document(written))


def test_threads_do_not_disturb_each_other():
    tenders = [tender_of(random_auction(seed, areas=4, bids=24, mw=10)) for seed in range(8)]
    with ThreadPoolExecutor(4) as pool:
        together = [outcome.accepted_mw.tolist() for outcome in pool.map(clear, tenders)]
    assert together == [clear(tender).accepted_mw.tolist() for tender in tenders]


@pytest.mark.parametrize("seed", range(6))
def test_bands_and_needs_that_no_bid_fits_lose_nothing_to_the_reductions(seed):
    written = small_continent(seed, bids=70, areas=3, imbalance_mw=20)
    for demand in written["demands"]:
        demand["tolerance_mw"] = 2 + 3 * seed
    written["areas"].append({"id": "island"})
    written["borders"].append({"id": "cable", "from": "island", "to": "area-00", "forward_mw": 9, "backward_mw": 2})
    lumpy = {"area": "island", "direction": "up", "price": 70}
    written["bids"] += [lumpy | {"id": f"lumpy-{mw}", "mw": mw, "min_mw": mw} for mw in (9, 10, 32 + seed)]
    written["demands"].append({"id": "short", "area": "island", "mw": 25})
    assert_optimal(written, unreduced_model)
