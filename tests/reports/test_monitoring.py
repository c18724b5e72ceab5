import pytest

from engine.model.quarters import quarter_span
from tests.cases import border, do, down, need, row, t, up, when
from tests.reports.reporting import WHY, cells, report

AFRR, RR = {"product": "afrr"}, {"product": "rr"}


def test_requested_volume_against_each_tsos_own_offers():
    made = report(
        "requested-volume",
        *(up("A", 120, 20), up("A", 400, 20, available=False), need("A", 20)),
        *(up("B", 40, 60, exclusive_group="g"), up("B", 20, 50, exclusive_group="g"), need("B", 60), border("A", "B")),
    )
    keys = "tso", "requested_mwh", "offered_mwh", "of_own_offer_pct", "of_all_offers_pct", "quarter_hours_above_offer"
    assert cells(made, "by-tso", *keys) == [("A", 5, 30, 16.666667, 12.5, 0), ("B", 15, 10, 150, 37.5, 1)]
    assert made.figures["requested_of_offered_pct"] == 50


def test_requested_volume_counts_each_product_over_its_own_time():
    made = report(
        "requested-volume",
        *(need("A", 60, at=t("10:00")), need("A", 8, quarters=4, **RR), up("A", 4, 9, quarters=3, **RR)),
        need("A", -36, at=t("10:05"), **AFRR),
    )
    assert sorted(cells(made, "by-tso", "product", "direction", "requested_mwh", "offered_mwh")) == [
        ("RR", "up", 8, 3),
        ("aFRR", "down", 6, 0),
        ("mFRR", "up", 20, 0),
    ]


def test_a_period_takes_its_part_of_a_block():
    rows = need("A", 8, quarters=4, **RR), up("A", 12, 9, quarters=4, **RR)
    made = report("requested-volume", *rows, span=quarter_span(when("10:30")))
    assert cells(made, "by-tso", "requested_mwh", "activated_mwh", "offered_mwh") == [(2, 2, 3)]


def test_elastic_demand_that_is_partly_met_sets_the_price():
    made = report(
        "elastic-demand",
        *(up("A", 40, 30), up("A", 99, 90), need("A", 100, price=50, alternative_mw=100, alternative_price=45)),
        *(up("B", 99, 10), need("B", 60, price=50), need("B", 5)),
    )
    assert cells(made, "demands", "area", "met_mw", "area_price", "set_the_price", "keeps_to_alternative") == [
        ("A", 40, 50, True, True),
        ("B", 60, 10, False, None),
    ]
    assert made.figures == {"demands": 2, "requested_mwh": 40, "met_pct": 62.5, "set_the_price_pct": 50}


def test_recorded_activations_are_compared_with_the_selection():
    made = report(
        "activation-deviations",
        *(up("A", 40, 10, id="short"), up("A", 40, 20, id="exact"), up("A", 40, 30, id="extra"), need("A", 80)),
        do("10:05", "record_activation", bid="short", mw=28, reason="tripped"),
        do("10:05", "record_activation", bid="exact", mw=40, reason="checked"),
        do("10:05", "record_activation", bid="extra", mw=8, reason="in its place"),
    )
    assert cells(made, "bids", "bid", "selected_mw", "activated_mw", "deviation_mwh") == [
        ("extra", 0, 8, 2),
        ("short", 40, 28, -3),
    ]
    assert cells(made, "by-tso", "selected_bids", "deviations", "deviation_mwh", "volume_pct") == [(2, 2, 5, 25)]


def test_a_direct_deviation_lasts_as_long_as_its_activation():
    rows = up("A", 60, 10, id="a"), need("A", 60, at=t("10:00"))
    made = report("activation-deviations", *rows, do("10:20", "record_activation", bid="a", mw=30, reason="slow"))
    assert made.figures == {"deviations": 1, "deviation_mwh": 10, "of_selected_volume_pct": 50}


def test_paradoxical_rejection_tells_divisible_from_indivisible():
    made = report(
        "paradoxical-rejection",
        *(up("A", 100, 10, id="whole", min_mw=100), up("A", 80, 20, id="part", min_mw=60)),
        *(up("A", 99, 50), up("A", 99, 70, min_mw=99), need("A", 30)),
    )
    assert cells(made, "bids", "bid", "kind", "rejected_mw", "area_price") == [
        ("part", "divisible", 80, 50),
        ("whole", "indivisible", 100, 50),
    ]
    assert made.figures == {"divisible_mwh": 20, "indivisible_mwh": 25, "bids": 2}


def test_unavailable_bids_by_party_and_reason():
    made = report(
        "unavailable-bids",
        *(up("A", 40, 10, id=name) for name in "abc"),
        up("A", 8, 10, available=False),
        do("09:40", "change_bids", ids=["a"], available=False, justification=WHY),
        do("09:41", "change_bids", ids=["b"], mw=28, justification=WHY),
        do("09:42", "change_bids", ids=["c"], available=False, justification={"party": "dso", "kind": "voltage"}),
    )
    assert cells(made, "by-reason", "party", "reason", "bids", "withheld_mwh") == [
        ("DSO", "voltage limit", 1, 10),
        ("TSO", "thermal limit", 2, 13),
        ("not stated", "not stated", 1, 2),
    ]
    assert made.figures["justifications_overdue"] == 1


def test_a_bid_that_is_withheld_twice_counts_once():
    changes = [
        do(f"09:4{minute}", "change_bids", ids=["a"], available=available, justification=WHY)
        for minute, available in enumerate([False, True, False])
    ]
    assert report("unavailable-bids", up("A", 40, 10, id="a"), *changes).figures["withheld_mwh"] == 10


def test_capacity_is_what_each_process_found():
    later = {"start": t("10:15")}
    made = report(
        "capacity",
        *(border("A", "B", 100, 0), up("A", 99, 5, **RR), need("B", 40, **RR)),
        *(up("A", 99, 5), need("B", 70), up("A", 99, 5, **later), need("B", 10, **later)),
    )
    keys = "process", "way", "least_mw", "mean_mw", "most_mw", "closed_pct", "full_pct"
    assert cells(made, "by-border", *keys) == [
        ("RR", "A → B", 100, 100, 100, 0, 0),
        ("RR", "B → A", 0, 0, 0, 100, 0),
        ("mFRR scheduled", "A → B", 60, 80, 100, 0, 50),
        ("mFRR scheduled", "B → A", 0, 20, 40, 50, 0),
    ]


def test_afrr_delivery_lags_the_selection():
    made = report("afrr-deviations", up("A", 99, 5, **AFRR), need("A", 48, **AFRR))
    # A five-minute ramp to 48 MW misses 2 MWh, which come in the next quarter hour.
    assert cells(made, "by-quarter-hour", "selected_up_mwh", "delivered_up_mwh") == [(12, 10), (0, 2)]
    assert made.figures == pytest.approx({"selected_mwh": 12, "deviation_mwh": 4, "deviation_pct": 100 / 3})


def test_afrr_deviations_of_both_signs_do_not_cancel():
    made = report("afrr-deviations", up("A", 99, 5, **AFRR), need("A", 48, **AFRR), need("A", 0, at=t("10:05"), **AFRR))
    assert cells(made, "by-quarter-hour", "selected_up_mwh", "delivered_up_mwh", "deviation_mwh") == [(4, 4, 4)]


def test_afrr_pricing_compares_marginal_prices_with_the_bids_own():
    bids = up("A", 60, 30, **AFRR), up("A", 60, 90, **AFRR)
    made = report("afrr-pricing", *bids, need("A", 30, **AFRR), need("A", 120, at=t("10:10"), **AFRR))
    assert made.figures == {"paid_eur": 1050, "as_bid_eur": 750, "providers_surplus_eur": 300}
    keys = "lowest_price", "mean_price", "highest_price", "spread_of_price"
    assert cells(made, "by-area", *keys) == [(30, 50, 90, 28.2843)]


def test_desired_flows_show_what_was_reached_and_its_cost():
    rows = up("A", 40, 70), up("B", 99, 30), need("B", 60), border("A", "B", 20)
    made = report("desired-flows", *rows, row("desired_flows", border="A-B", min_mw=25, requested_by="B"))
    assert cells(made, "requests", "flow_mw", "missed_by_mw", "changed_the_result") == [(20, 5, True)]
    assert made.figures == {"requests": 1, "missed": 1, "cost_eur": 200}


def test_bands_and_losses():
    made = report(
        "bands-and-losses",
        *(up("A", 200, 40, **RR), need("B", 90, **RR), border("A", "B", loss=0.1)),
        *(down("C", 48, 5, min_mw=48, **RR), need("C", -40, tolerance_mw=10, **RR)),
    )
    assert made.figures == pytest.approx({"band_used_mwh": 2, "lost_mwh": 2.5})


def test_fallbacks_count_auctions_and_cycles():
    made = report(
        "fallbacks",
        *(up("A", 9, 1), up("A", 9, 1, start=t("10:15")), need("A", 5, **AFRR)),
        do("09:40", "fail_auction", start=t("10:15")),
    )
    assert cells(made, "by-process", "process", "runs", "not_proven") == [("mFRR scheduled", 2, 1), ("aFRR", 225, 0)]
    assert len(made.table("events")) >= 1


def test_the_action_log_lists_refused_commands_too():
    made = report("actions", up("A", 9, 1, id="a"), do("09:40", "remove_bid", id="a"))
    assert made.figures == {"actions": 1, "refused": 1}
