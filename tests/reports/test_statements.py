from engine.desk.play import advance, open_market
from engine.reports.catalogue import build_report
from engine.reports.period import Period
from engine.reports.statements import providers_of, tsos_of
from tests.cases import border, case, need, row, run, t, up, when
from tests.reports.reporting import cells, report

SPLIT = up("A", 100, 20, id="a", bsp="P"), up("B", 100, 60, id="b"), need("B", 80), border("A", "B", 40)


def test_totals_by_tso_provider_and_border():
    made = report("settlement", *SPLIT)
    keys = "tso", "exchanges_eur", "congestion_income_eur", "between_tsos_eur", "providers_eur", "net_eur"
    assert cells(made, "tsos", *keys) == [("A", 200, 200, 400, -200, 200), ("B", -600, 200, -400, -600, -1000)]
    assert cells(made, "providers", "provider", "up_mwh", "total_eur") == [("(no provider)", 10, 600), ("P", 10, 200)]
    assert cells(made, "borders", "border", "sent_mwh", "congestion_income_eur") == [("A-B", 10, 400)]
    assert list(made.figures.values()) == [800, 400, 0, "final"]


def test_a_tsos_statement_holds_its_own_lines_and_adds_up_to_its_net_amount():
    made = report("tso-statement", *SPLIT, party="B")
    assert cells(made, "lines", "kind", "item", "counterparty", "energy_mwh", "price", "amount_eur") == [
        ("import", "A-B", "A", -10, 60, -600),
        ("congestion income", "A-B", "A", None, None, 200),
        ("energy", "b", None, 10, 60, -600),
    ]
    assert (made.title, made.figures["total_eur"]) == ("TSO statement: B", -1000)


def test_a_providers_lines_lead_to_their_auction_and_say_what_is_provisional():
    rows = up("A", 40, 50, bsp="P"), up("A", 60, 80, bsp="P"), up("A", 9, 1, bsp="Q"), need("A", 49)
    market = advance(open_market(case(*rows, need("A", 60, at=t("10:00")))), when("10:02"))
    made = build_report("provider-statement", Period(market, party="P"))
    assert cells(made, "lines", "start", "process", "auction_for", "auction_ran", "amount_eur", "status") == [
        (t("10:00"), "mFRR scheduled", t("10:00"), t("09:50"), 650, "final"),
        (t("10:00"), "mFRR direct", t("10:00"), t("10:00"), 400, "provisional"),
        (t("10:15"), "mFRR direct", t("10:00"), t("10:00"), 1200, "provisional"),
    ]
    assert made.figures == {"total_eur": 2250, "provisional_eur": 1600, "lines": 3, "status": "provisional"}


def test_a_party_without_lines_has_an_empty_statement():
    assert report("provider-statement", *SPLIT, party="Nobody").empty == "No energy was settled in this period."


def test_everyone_who_can_have_a_statement_is_listed():
    market = run(*SPLIT, row("areas", id="A", tso="North")).market
    assert (tsos_of(market), providers_of(market)) == (["B", "North"], ["(no provider)", "P"])
