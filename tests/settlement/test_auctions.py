from engine.desk.play import advance, open_market
from engine.model.quarters import quarter_span
from engine.settlement import settle
from tests.cases import border, case, down, need, row, run, t, up, when


def settled(*rows, **keys):
    return settle(run(*rows, **keys).market)


def paid(settlement):
    """Each bid's lines: clock time, MWh, price and amount."""
    lines = {}
    for line in settlement.to_dict()["bids"]:
        lines.setdefault(line["id"], []).append((line["start"][11:16], line["mwh"], line["price"], line["amount"]))
    return lines


def desired(border_id, requested_by, **fields):
    return row("desired_flows", border=border_id, requested_by=requested_by, **fields)


def test_every_provider_gets_the_area_price():
    settlement = settled(up("A", 40, 20, id="cheap", bsp="P"), up("A", 40, 60, id="dear", bsp="Q"), need("A", 60))
    assert paid(settlement) == {"cheap": [("10:00", 10, 60, 600)], "dear": [("10:00", 5, 60, 300)]}
    assert settlement.provider_cents() == {"P": 60_000, "Q": 30_000}
    assert (settlement.tso_cents(), settlement.net_cents()) == ({"A": 0}, {"A": -90_000})


def test_downward_energy_pays_at_a_positive_price_and_is_paid_at_a_negative_one():
    settlement = settled(down("A", 50, 12, id="a"), need("A", -20), down("B", 50, -8, id="b"), need("B", -20))
    assert paid(settlement) == {"a": [("10:00", -5, 12, -60)], "b": [("10:00", -5, -8, 40)]}


def test_half_a_cent_goes_up():
    # 0.25 MWh at 4.02 is 1.005, which floating point holds as 1.00499…
    settlement = settled(up("A", 5, 4.02, id="a"), need("A", 1), down("B", 5, 4.02, id="b"), need("B", -1))
    assert (paid(settlement)["a"][0][3], paid(settlement)["b"][0][3]) == (1.01, -1.00)


def test_the_largest_amounts_stay_exact():
    rows = up("A", 9999, 999_999.99, id="a"), need("A", 9998, at="2026-03-02T09:55:00.000001Z")
    settlement = settled(*rows, settings={"price_limit": 1_000_000})
    # Ten minutes less a microsecond, then a quarter hour.
    assert [line[3] for line in paid(settlement)["a"]] == [1_666_333_313.89, 2_499_499_975.01]


def test_congestion_income_is_split_evenly():
    settlement = settled(up("A", 100, 20), up("B", 100, 60), need("B", 80), border("A", "B", 40))
    # 10 MWh: A receives 200, B pays 600, and each gets half of the 400 between.
    assert settlement.tso_cents() == {"A": 40_000, "B": -40_000}
    assert settlement.net_cents() == {"A": 20_000, "B": -100_000}


def test_the_odd_cent_goes_to_the_exporter():
    for origin, destination in ("AB", "BA"):
        settlement = settled(up("A", 9, 20), up("B", 9, 20.03), need("B", 8), border(origin, destination, 4))
        assert settlement.tso_cents() == {"A": 2002, "B": -2002}


def test_areas_of_one_tso_share_an_account():
    areas = [row("areas", id=area, tso=tso) for area, tso in (("N1", "North"), ("N2", "North"), ("S", "South"))]
    rows = up("N1", 100, 20), up("N2", 100, 40), need("S", 60), border("N1", "N2", 20), border("N2", "S")
    settlement = settled(*areas, *rows)
    assert settlement.tso_cents() == {"North": 60_000, "South": -60_000}
    assert settlement.net_cents() == {"North": 10_000, "South": -60_000}


def test_the_importer_pays_only_for_what_a_lossy_link_delivers():
    rr = {"product": "rr"}
    settlement = settled(
        up("A", 200, 40, **rr), up("B", 200, 100, **rr), need("B", 120, **rr), border("A", "B", 100, loss=0.1)
    )
    # 25 MWh sent at 40 and 22.5 received at 100 leave an income of 1,250.
    assert settlement.tso_cents() == {"A": 162_500, "B": -162_500}


def test_a_block_gets_the_price_of_each_quarter_hour_even_below_its_own():
    rr, later = {"product": "rr"}, {"product": "rr", "start": t("10:15")}
    settlement = settled(
        up("A", 40, 50, id="block", quarters=2, min_mw=40, **rr),
        *(up("A", 99, 45, **rr), need("A", 60, **rr), up("A", 99, 90, **later), need("A", 60, **later)),
    )
    assert paid(settlement)["block"] == [("10:00", 10, 45, 450), ("10:15", 10, 90, 900)]


def test_direct_energy_gets_the_most_extreme_direct_price_of_its_own_quarter_hour():
    settlement = settled(
        *(up("A", 60, 50, id="first"), up("A", 30, 70, id="second"), down("A", 30, -200, id="other way")),
        *(need("A", 60, at=t("09:55")), need("A", 30, at=t("10:01")), need("A", -6, at=t("10:02"))),
        *(up("A", 99, 500, start=t("10:15"), activation="direct-only"), need("A", 10, at=t("10:10"))),
    )
    assert paid(settlement)["first"] == [("10:00", 10, 70, 700), ("10:15", 15, 70, 1050)]
    assert paid(settlement)["second"] == [("10:00", 2, 70, 140), ("10:15", 7.5, 70, 525)]
    assert paid(settlement)["other way"] == [("10:00", -0.3, -200, 60), ("10:15", -1.5, -200, 300)]


def test_downward_direct_energy_gets_the_lower_scheduled_price():
    later = {"start": t("10:15")}
    rows = (
        down("A", 60, 30, id="direct"),
        need("A", -60, at=t("10:00")),
        down("A", 50, 10, **later),
        need("A", -5, **later),
    )
    assert paid(settled(*rows))["direct"] == [("10:00", -5, 30, -150), ("10:15", -15, 10, -150)]


def test_a_direct_exchange_takes_the_prices_of_direct_energy_at_each_end():
    later = {"start": t("10:15")}
    settlement = settled(
        *(up("A", 99, 40), need("B", 60, at=t("10:00")), border("A", "B", 60)),
        *(up("A", 99, 20, **later), need("A", 8, **later), up("B", 99, 100, **later), need("B", 8, **later)),
    )
    # 5 MWh at 40; then 15 MWh from 40 to B's scheduled 100, with half of the income of 900.
    assert settlement.tso_cents() == {"A": 125_000, "B": -125_000}


def test_direct_energy_is_provisional_until_its_prices_are_known():
    later = {"start": t("10:15")}
    rows = up("A", 99, 80, id="direct"), need("A", 60, at=t("10:00")), up("A", 99, 95, **later), need("A", 8, **later)
    market = advance(open_market(case(*rows)), when("10:04:59"))
    assert settle(market).provisional
    assert paid(settle(market))["direct"][1] == ("10:15", 15, 80, 1200)
    market = advance(market, when("10:05"))
    assert not settle(market).provisional
    assert paid(settle(market))["direct"][1] == ("10:15", 15, 95, 1425)


def test_a_period_holds_the_energy_delivered_in_it():
    market = run(up("A", 99, 80, id="direct"), need("A", 60, at=t("10:00"))).market
    assert paid(settle(market, quarter_span(when("10:15")))) == {"direct": [("10:15", 15, 80, 1200)]}
    empty = settle(market, quarter_span(when("10:30")))
    assert empty.to_dict() == {"tsos": [{"id": "A", "amount": 0}], "bids": [], "units": []}


def test_netted_demands_without_any_price_cost_nothing():
    settlement = settled(need("A", -20), need("B", 20), border("A", "B"))
    assert [lines.mwh.tolist() for lines in settlement.tso_lines] == [[5], [-5]]
    assert settlement.tso_cents() == {"A": 0, "B": 0}


STEERED = (
    *(up("A", 40, 70, id="dear"), up("B", 99, 30, id="cheap"), need("B", 60), border("A", "B", 40)),
    row("areas", id="C", tso="Gamma"),
)


def test_a_requester_pays_the_top_up_of_a_bid_that_is_paid_as_bid():
    settlement = settled(*STEERED, desired("A-B", "C", min_mw=20))
    assert paid(settlement) == {"cheap": [("10:00", 10, 30, 300)], "dear": [("10:00", 5, 70, 350)]}
    assert settlement.tso_cents() == {"A": 35_000, "B": -15_000, "Gamma": -20_000}
    assert settlement.net_cents() == {"A": 0, "B": -45_000, "Gamma": -20_000}


def test_several_requesters_share_evenly():
    asked = [desired("A-B", tso, min_mw=20) for tso in ("A", "B", "Gamma")]
    assert settled(*STEERED, *asked).tso_cents() == {"A": 35_000 - 6667, "B": -15_000 - 6667, "Gamma": -6666}


def test_a_requester_pays_negative_congestion_income():
    rows = up("A", 99, 70), need("A", 30), up("B", 99, 30), need("B", 30), border("A", "B", 40, 0), row("areas", id="C")
    # 5 MWh go from 70 to 30.
    assert settled(*rows, desired("A-B", "C", min_mw=20)).tso_cents() == {"A": 35_000, "B": -15_000, "C": -20_000}


def test_a_desired_flow_that_holds_anyway_costs_nothing():
    assert settled(*STEERED, desired("A-B", "C", max_mw=20)).tso_cents() == {"A": 0, "B": 0, "Gamma": 0}


def test_a_downward_bid_below_the_price_pays_only_as_bid():
    rows = up("A", 99, 50), need("A", 8), down("B", 40, 10, id="down"), border("A", "B", 40)
    settlement = settled(*rows, desired("A-B", "A", min_mw=20))
    assert paid(settlement)["down"] == [("10:00", -5, 10, -50)]
    assert settlement.net_cents()["B"] == 0


def test_deviation_energy_is_paid_by_the_units_tso():
    unit = row("units", id="U", area="A", fpn=0, mel=40, run_up=100, run_down=100)
    settlement = settled(unit, up("A", 60, 50, unit="U", bsp="P"), need("A", 60), settings={"deviation_price": 12})
    # Capped 20 MW short of what was accepted for a quarter hour; the bid is still paid in full.
    assert round(sum(line["mwh"] for line in settlement.to_dict()["units"]), 3) == -5
    assert settlement.provider_cents() == {"P": 75_000 - 6000}
    assert (settlement.tso_cents(), settlement.net_cents()) == ({"A": 0}, {"A": -69_000})
