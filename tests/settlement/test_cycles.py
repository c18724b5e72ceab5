from engine.desk.play import advance, open_market
from engine.settlement import settle
from tests.cases import border, case, do, down, need, row, run, t, up, when

AFRR = {"product": "afrr"}


def settled(*rows):
    return settle(run(*rows).market)


def lines(settlement):
    return {line["id"]: (line["mwh"], line["price"], line["amount"]) for line in settlement.to_dict()["bids"]}


def netting_only(area):
    return row("areas", id=area, netting_only=True)


def test_each_cycle_has_its_own_price():
    bids = up("A", 60, 30, id="a", **AFRR), up("A", 60, 90, id="b", **AFRR)
    settlement = settled(*bids, need("A", 30, **AFRR), need("A", 120, at=t("10:10"), **AFRR))
    # a: 5 MWh at 30, then 5 MWh at 90.
    assert lines(settlement) == {"a": (10, 60, 600), "b": (5, 90, 450)}


def test_cycles_are_summed_before_they_are_rounded():
    signal = row("signals", area="A", mw=[1, 2] * 112 + [1])
    # 337 MW-cycles of 4 s at 1 €/MWh are 37.4 cents, though each cycle alone would round to nothing.
    assert lines(settled(up("A", 9, 1, id="a", **AFRR), signal))["a"][2] == 0.37


def test_a_border_is_settled_in_each_direction():
    bids = up("A", 99, 20, **AFRR), up("B", 99, 80, **AFRR), down("A", 99, 10, id="down", **AFRR)
    settlement = settled(*bids, border("A", "B", 30), need("B", 50, **AFRR), need("B", -24, at=t("10:10"), **AFRR))
    # 5 MWh go to B, from 20 to 80; then 2 MWh come back at 10.
    assert settlement.tso_cents() == {"A": 25_000 - 2000, "B": -25_000 + 2000}
    assert lines(settlement)["down"] == (-2, 10, -20)


def test_a_bid_has_one_line_though_the_book_changes_midway():
    why = {"party": "tso", "kind": "other", "name": "A", "limit": "stability"}
    bids = up("A", 12, 30, id="a", **AFRR), up("A", 60, 90, id="b", **AFRR)
    settlement = settled(
        *bids, need("A", 24, **AFRR), do("10:05", "change_bids", ids=["a"], available=False, justification=why)
    )
    assert lines(settlement) == {"a": (1, 90, 90), "b": (5, 90, 450)}


def test_a_running_quarter_hour_is_settled_so_far_and_provisional():
    market = advance(open_market(case(up("A", 60, 30, id="a", **AFRR), need("A", 60, **AFRR))), when("10:02"))
    assert lines(settle(market)) == {"a": (2, 30, 60)}
    assert settle(market).provisional
    assert not settle(advance(market, when("10:15"))).provisional


MEMBER = up("A", 200, 100, **AFRR), need("A", 100, **AFRR), netting_only("C"), border("A", "C")


def test_netting_is_priced_at_the_mean_of_the_avoided_prices():
    # 10 MWh at (100 + 20) / 2.
    assert settled(*MEMBER, need("C", -40, avoided_price=20, **AFRR)).tso_cents() == {"A": -60_000, "C": 60_000}


def test_a_side_without_an_avoided_price_takes_the_others():
    assert settled(*MEMBER, need("C", -40, **AFRR)).tso_cents() == {"A": -100_000, "C": 100_000}
    no_bids = *MEMBER[1:], need("C", -40, avoided_price=20, **AFRR)
    assert settled(*no_bids).tso_cents() == {"A": -20_000, "C": 20_000}


def test_netting_without_any_price_costs_nothing():
    assert settled(*MEMBER[1:], need("C", -40, **AFRR)).tso_cents() == {"A": 0, "C": 0}


def test_the_netting_price_is_weighted_by_volume():
    others = need("C", -60, avoided_price=20, **AFRR), need("D", -20, avoided_price=60, **AFRR)
    settlement = settled(*MEMBER, netting_only("D"), border("D", "A"), *others)
    # (80 × 100 + 60 × 20 + 20 × 60) / 160 = 65
    assert settlement.tso_cents() == {"A": -130_000, "C": 97_500, "D": 32_500}


def test_an_area_that_netting_only_passes_through_pays_nothing():
    rows = up("A", 200, 100, **AFRR), need("A", 100, **AFRR), netting_only("C"), border("A", "B"), border("B", "C")
    settlement = settled(*rows, need("C", -40, avoided_price=20, **AFRR))
    assert settlement.tso_cents() == {"A": -60_000, "B": 0, "C": 60_000}


def test_areas_that_net_apart_have_their_own_prices():
    second = up("B", 200, 50, **AFRR), need("B", 100, **AFRR), netting_only("D"), border("B", "D")
    settlement = settled(*MEMBER, *second, *(need(area, -40, avoided_price=20, **AFRR) for area in "CD"))
    assert settlement.tso_cents() == {"A": -60_000, "B": -35_000, "C": 60_000, "D": 35_000}
