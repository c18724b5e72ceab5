from engine.model.quarters import quarter_span
from engine.reports.catalogue import build_report
from engine.reports.period import Period, span_between
from engine.reports.period_results import period_results
from tests.cases import need, run, t, up, when


def test_a_periods_results_hold_its_auctions_and_the_energy_delivered_in_it():
    later = {"start": t("10:15")}
    rows = up("A", 60, 80, id="direct"), need("A", 60, at=t("10:00")), up("A", 9, 95, **later), need("A", 8, **later)
    document = period_results(run(*rows).market, quarter_span(when("10:00")))
    assert [auction["process"] for auction in document["auctions"]] == ["mfrr-scheduled", "mfrr-direct"]
    assert [(line["id"], line["amount"]) for line in document["settlement"]["bids"]] == [("direct", 400)]


def test_a_period_is_widened_to_whole_quarter_hours():
    market = run(up("A", 9, 1)).market
    assert span_between(market, when("10:07"), when("10:16")) == (when("10:00"), when("10:30"))
    assert span_between(market, when("09:00"), None) == (when("09:00"), when("10:30"))


def test_a_finished_run_publishes_the_whole_of_its_last_rr_hour():
    block = {"product": "rr", "quarters": 4}
    made = build_report("publication", Period(run(up("A", 9, 1, **block), need("A", 8, **block)).market))
    assert made.figures["activated_up_mwh"] == 8
