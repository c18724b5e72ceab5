import pytest

from tests.cases import border, do, need, row, t, up
from tests.outcomes import flows, notices, played, refusals, taken

RR = {"product": "rr"}


def test_one_auction_an_hour_at_35_minutes_before():
    results = played(up("A", 50, 10, id="a", start=t("10:30"), **RR), need("A", 20, start=t("10:30"), **RR))
    (auction,) = results["auctions"]
    assert (auction["process"], auction["start"], auction["at"]) == ("rr", t("10:00"), t("09:25"))
    assert [area["price"] for area in auction["areas"]] == [None, None, 10, None]


def test_no_need_no_auction():
    assert played(up("A", 50, 10, **RR))["auctions"] == []


@pytest.mark.parametrize("product", [{}, RR])
def test_fail_auction_means_rr_where_the_hour_has_nothing_else(product):
    rows = [border("A", "B"), up("A", 50, 10, id="a", **RR), up("B", 50, 70, id="b", **RR), need("B", 30, **RR)]
    assert taken(played(*rows, do("09:00", "fail_auction", **product))) == [{"b": 30}]


def test_fail_auction_means_mfrr_where_there_are_both():
    results = played(need("A", 30, **RR), need("A", 5), do("09:00", "fail_auction"))
    assert [(one["process"], one["proven"]) for one in results["auctions"]] == [("rr", True), ("mfrr-scheduled", False)]


@pytest.mark.parametrize(("by", "last", "late"), [("bsp", "09:04:59", "09:05"), ("tso", "09:19:59", "09:20")])
def test_gates_count_from_the_hour(by, last, late):
    def bid(clock, name):
        return do(clock, "put_bid", by=by, bid=up("A", 5, 10, id=name, start=t("10:45"), **RR)[1])

    results = played(need("A", 20, start=t("10:45"), **RR), bid(last, "early"), bid(late, "late"))
    assert (taken(results), len(refusals(results))) == ([{"early": 5}], 1)


def test_rr_takes_its_capacity_before_mfrr():
    rr = up("A", 90, 10, quarters=4, **RR), need("B", 70, quarters=4, **RR)
    later = {"start": t("10:45")}
    results = played(*rr, border("A", "B", 100), up("A", 90, 10, **later), need("B", 50, **later))
    assert flows(results["auctions"][1]) == {"A-B": 30}


def test_a_desired_flow_bounds_rr_plus_scheduled():
    rr = up("A", 90, 10, **RR), need("B", 40, **RR)
    wanted = row("desired_flows", border="A-B", min_mw=0, max_mw=50, requested_by="B")
    results = played(*rr, border("A", "B"), wanted, up("A", 90, 10), up("B", 90, 70), need("B", 30))
    assert flows(results["auctions"][1]) == {"A-B": 10}


def test_a_need_above_the_own_offer_is_announced():
    results = played(up("A", 90, 10, **RR), up("B", 15, 20, **RR), border("A", "B"), need("B", 40, **RR))
    (notice,) = notices(results, "demand-exceeds-bids")
    assert "B asks for 40 MW up and offers 15 MW" in notice["text"]


def test_the_hourly_auction_can_fail_too():
    rows = up("A", 90, 10, **RR), up("B", 90, 20, id="own", **RR), border("A", "B"), need("B", 40, **RR)
    results = played(*rows, do("09:10", "fail_auction", product="rr"))
    assert (taken(results), results["auctions"][0]["proven"]) == ([{"own": 40}], False)
