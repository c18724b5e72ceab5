import pytest

from tests.cases import border, down, need, row, t, up
from tests.reports.reporting import cells, report

AFRR = {"product": "afrr"}
CROSSING = up("A", 60, 20), down("A", 40, 50), need("A", 12)


def test_coupling_replaces_dear_bids_with_cheap_ones():
    made = report("coupling-gain", up("A", 100, 20), up("B", 100, 60), need("B", 80), border("A", "B", 40))
    # 10 MWh at 20 instead of 60. Prices stay apart, so the gain is the congestion income.
    assert made.figures["surplus_gain_eur"] == 400
    assert cells(made, "by-tso", "tso", "surplus_gain_eur") == [("A", 200), ("B", 200)]


def test_coupling_counts_demand_that_an_area_alone_could_not_meet():
    made = report("coupling-gain", up("A", 100, 20), need("B", 8), border("A", "B"))
    assert list(made.figures.values())[:3] == [-40, 2, 2 * 15_000 - 40]


def test_coupling_nets_afrr_demands():
    rows = up("A", 200, 90, **AFRR), down("B", 200, 10, **AFRR), need("A", 100, **AFRR), need("B", -60, **AFRR)
    made = report("coupling-gain", *rows, border("A", "B"))
    # 15 MWh less upward at 90, and 15 MWh less downward at 10.
    assert (made.figures["surplus_gain_eur"], made.figures["activation_avoided_mwh"]) == (1200, 30)
    assert cells(made, "by-area", "area", "coupled_price", "alone_price") == [("A", 90, 90), ("B", 90, 10)]


def test_a_netting_only_area_gains_against_its_avoided_price():
    rows = up("A", 200, 100, **AFRR), need("A", 100, **AFRR), need("C", -40, avoided_price=20, **AFRR)
    made = report("coupling-gain", *rows, row("areas", id="C", netting_only=True), border("A", "C"))
    assert cells(made, "by-tso", "tso", "surplus_gain_eur", "more_demand_met_mwh") == [("A", 400, 0), ("C", 400, 0)]


def test_the_gains_of_a_direct_exchange_add_up():
    rows = up("A", 99, 20), up("B", 99, 50), need("B", 60, at=t("10:00")), border("A", "B")
    made = report("coupling-gain", *rows)
    assert made.figures["surplus_gain_eur"] == sum(gain for (gain,) in cells(made, "by-tso", "surplus_gain_eur")) == 600


def test_elastic_demand_moves_the_price():
    rows = up("A", 40, 30), up("A", 99, 90), need("A", 10), need("A", 100, price=50)
    made = report("elastic-demand-effect", *rows)
    assert cells(made, "by-area", "rerun", "actual_price", "rerun_price") == [
        ("inelastic", 50, 90),
        ("left out", 50, 30),
    ]


def test_without_counter_activations_their_surplus_is_lost():
    made = report("counter-activations", *CROSSING)
    # 10 MWh bought at 20 and sold at 50.
    assert list(made.figures.values()) == [10, 1, -300]
    assert cells(made, "by-process", "activated_mwh", "change_of_activated_mwh") == [(23, -20)]


def test_a_desk_that_minimises_counter_activations_is_run_again_with_them():
    made = report("counter-activations", *CROSSING, settings={"counter_activation": "minimise"})
    assert made.figures == {"counter_activated_mwh": 0, "auctions_with_any": 0, "change_of_surplus_with_them_eur": 300}


def test_a_maximum_size_lets_pieces_of_a_large_indivisible_bid_in():
    rows = up("A", 100, 10, min_mw=100), up("A", 20, 50), up("A", 20, 50), need("A", 40)
    made = report("bid-size", *rows, max_bid_mw=20)
    # Split, two pieces cover all 10 MWh at 10 instead of 50. Cut, one does half of that.
    assert list(made.figures.values()) == [20, 1, 400, 200]


def test_a_linked_bid_is_not_split_but_gets_a_lower_minimum():
    rows = up("A", 100, 10, min_mw=100, exclusive_group="g"), up("A", 20, 50, exclusive_group="g"), up("A", 20, 50)
    assert report("bid-size", *rows, need("A", 32), max_bid_mw=20).figures["change_of_surplus_if_split_eur"] == 320


def test_least_volume_gives_up_the_surplus_of_crossing_afrr_bids():
    rows = up("A", 60, 20, **AFRR), down("A", 40, 50, **AFRR), need("A", 30.5, **AFRR)
    # 29.5 MW more could be bought at 20 and sold at 50.
    assert report("afrr-least-volume", *rows).figures == {
        "selected_mwh": 7.625,
        "selected_for_most_surplus_mwh": 22.375,
        "surplus_given_up_eur": 221.25,
    }


def test_a_moving_afrr_signal_is_sampled():
    signal, steps = row("signals", area="A", mw=[10, 12] * 100), []
    made = report(
        "afrr-least-volume",
        up("A", 60, 20, **AFRR),
        down("A", 40, 50, **AFRR),
        signal,
        progress=lambda *s: steps.append(s),
    )
    assert (steps[-1], made.figures["surplus_given_up_eur"]) == ((5, 5), 300)


def test_a_rerun_tells_its_progress_and_stops_when_that_raises():
    seen = []

    def progress(done, total):
        seen.append((done, total))
        if done == 2:
            raise InterruptedError

    with pytest.raises(InterruptedError):
        report(
            "coupling-gain",
            *(up("A", 9, 1, start=t(clock)) for clock in ("10:00", "10:15", "10:30")),
            progress=progress,
        )
    assert seen == [(0, 3), (1, 3), (2, 3)]
