import pytest

from engine.desk import Desks
from engine.desk.play import apply, open_market
from engine.model.problems import Refusal
from tests.cases import border, case, do, need, row, t, up, when
from tests.outcomes import THERMAL, command, notices, played, refusals, send, taken


def bid(name="new", **fields):
    return up("A", 20, 5, id=name)[1] | fields


@pytest.mark.parametrize(
    ("by", "at", "accepted"),
    [
        ("bsp", "2026-03-01T10:59:59Z", False),
        ("bsp", "2026-03-01T11:00:00Z", True),
        ("bsp", t("09:34:59"), True),
        ("bsp", t("09:35"), False),
        ("tso", t("09:47:59"), True),
        ("tso", t("09:48"), False),
    ],
)
def test_a_gate_is_closed_from_its_minute_on(by, at, accepted):
    results = played(need("A", 10), ("script", {"at": at, "do": "put_bid", "by": by, "bid": bid()}))
    assert (taken(results), len(results["refused"])) == (([{"new": 10}], 0) if accepted else ([{}], 1))


def test_a_refusal_says_when_the_gate_closed_and_what_to_do():
    results = played(up("A", 9, 1), do("09:50", "put_demand", demand={"id": "n", "area": "A", "mw": 5}))
    assert refusals(results) == [
        "The demand gate for mFRR at 11:00 CET closed at 10:50 CET. Use a direct activation, or a later period."
    ]


@pytest.mark.parametrize(("clock", "expected"), [("09:34", {"a": 4}), ("09:35", {"a": 10})])
def test_a_bid_is_replaced_only_before_the_providers_gate(clock, expected):
    assert taken(played(up("A", 20, 5, id="a"), need("A", 10), do(clock, "put_bid", bid=bid("a", mw=4)))) == [expected]


def test_moving_a_bid_to_a_later_quarter_hour_is_no_way_round_the_gate():
    move = bid("a", start=t("11:00"))
    assert len(refusals(played(up("A", 20, 5, id="a"), do("09:40", "put_bid", bid=move)))) == 1
    early = played(
        up("A", 20, 5, id="a"), need("A", 5), need("A", 6, start=t("11:00")), do("09:30", "put_bid", bid=move)
    )
    assert taken(early) == [{}, {"a": 6}]


@pytest.mark.parametrize("mark", [{"activation": "direct-only"}, {"local_only": True}])
def test_only_the_tso_marks_bids(mark):
    (reason,) = refusals(played(need("A", 1), do("09:30", "put_bid", by="bsp", bid=bid(**mark))))
    assert reason.startswith("Only the TSO")


def test_a_provider_cannot_shed_the_tsos_restriction_by_bidding_again():
    withhold = do("09:30", "change_bids", ids=["a"], available=False, justification=THERMAL)
    again = do("09:31", "put_bid", by="bsp", bid=bid("a")), do("09:32", "remove_bid", by="bsp", id="a")
    results = played(up("A", 20, 5, id="a"), need("A", 5), withhold, *again)
    assert (taken(results), len(refusals(results))) == ([{}], 2)


def test_a_provider_enters_no_demands_not_even_in_a_load():
    demand = {"id": "n", "area": "A", "mw": 5}
    script = (
        do("09:30", "put_demand", by="bsp", demand=demand),
        do("09:30", "load", by="bsp", case={"demands": [demand]}),
    )
    assert [reason[:12] for reason in refusals(played(up("A", 9, 1), *script))] == ["Only the TSO"] * 2


@pytest.mark.parametrize(
    ("demand", "accepted"),
    [
        ({"mw": 40, "price": 70}, True),
        ({"mw": 41, "price": 70}, False),
        ({"mw": 40, "price": 69.99}, False),
        ({"mw": -40, "price": 70}, True),
        ({"mw": -40, "price": 70.01}, False),
    ],
)
def test_an_elastic_demand_keeps_within_its_alternative(demand, accepted):
    entered = {"id": "n", "area": "A", "alternative_mw": 40, "alternative_price": 70} | demand
    assert (refusals(played(up("A", 9, 1), do("09:40", "put_demand", demand=entered))) == []) == accepted


def test_asking_for_more_than_the_own_bids_is_announced_per_tso():
    one_tso = row("areas", id="A", tso="T"), row("areas", id="B", tso="T")
    rows = up("A", 30, 1), up("B", 10, 2), up("C", 90, 3), border("A", "B"), border("B", "C"), *one_tso
    assert notices(played(*rows, need("B", 40)), "demand-exceeds-bids") == []
    (notice,) = notices(played(*rows, need("B", 41)), "demand-exceeds-bids")
    assert "T asks for 41 MW up and offers 40 MW" in notice["text"]


@pytest.mark.parametrize("spoiler", [bid("late", start=t("09:45")), bid("lost", area="nowhere", start=t("10:00"))])
def test_a_load_is_all_or_nothing(spoiler):
    results = played(need("A", 10), do("09:40", "load", case={"bids": [bid(), spoiler]}))
    assert (taken(results), len(refusals(results))) == ([{}], 1)


def test_a_load_merges_areas_field_by_field_and_may_bring_a_later_direct_demand():
    loaded = {"areas": [{"id": "A", "x": 3}], "demands": [{"id": "n", "area": "A", "mw": 7, "at": t("09:58")}]}
    with Desks() as desks:
        desk = desks.create(case(row("areas", id="A", tso="T"), up("A", 9, 1, id="a")))
        send(desk, "load", case=loaded)
        market = desk.advance_to(when("10:00"))
    assert market.areas["A"].to_dict() == {"id": "A", "tso": "T", "x": 3}
    assert market.auctions()[-1].accepted == {"a": 7}


def test_a_load_says_what_it_left_out():
    loaded = {"settings": {"price_limit": 99}, "capacities": [{"border": "A-B", "start": t("09:00"), "forward_mw": 1}]}
    results = played(border("A", "B"), up("A", 9, 1), do("09:30", "load", case=loaded))
    assert (len(notices(results, "ignored")), refusals(results)) == (2, [])


def test_the_second_editor_of_a_row_is_told():
    market = open_market(case(up("A", 20, 5, id="a")))
    seen = market.bid("a").to_dict()
    market = apply(market, command(market, "put_bid", bid=bid("a", price=6), seen=seen))
    with pytest.raises(Refusal, match="price is now 6"):
        apply(market, command(market, "put_bid", bid=bid("a", mw=9), seen=seen))
    with pytest.raises(Refusal, match="already on the desk"):
        apply(market, command(market, "put_bid", bid=bid("a"), seen={}))


def test_an_edited_bid_keeps_its_place():
    market = open_market(case(up("A", 20, 5, id="a"), up("A", 20, 5, id="b")))
    book = apply(market, command(market, "put_bid", bid=bid("a", price=6))).quarter(when("10:00")).book("mfrr")
    assert (book.id.tolist(), book.price.tolist()) == (["a", "b"], [6, 5])


def test_a_case_can_be_built_from_nothing():
    script = (
        do("09:30", "put_area", area={"id": "X"}),
        do("09:30", "put_area", area={"id": "Y"}),
        do("09:30", "put_border", border=border("X", "Y", 50)[1]),
        do("09:30", "put_capacity", capacity={"border": "X-Y", "forward_mw": 8}),
        do("09:30", "put_bid", bid=bid(area="X")),
        do("09:30", "put_demand", demand={"id": "n", "area": "Y", "mw": 12}),
    )
    assert taken(played(*script)) == [{"new": 8}]


@pytest.mark.parametrize(
    ("removal", "words"),
    [
        (do("09:30", "remove_bid", id="parent"), "is the parent of child"),
        (do("09:30", "remove_bid", id="nobody"), "There is no bid nobody"),
        (do("09:30", "remove_area", id="A"), "still used by border A-B"),
        (do("09:30", "remove_unit", id="U"), "still used by bid parent"),
        (do("09:55", "remove_border", id="A-B"), "has carried a flow"),
        (do("09:50", "remove_demand", id="n"), "closed at"),
        (do("09:30", "remove_desired_flow", border="A-B", requested_by="A"), "asked for no flow"),
        (do("09:30", "put_settings", settings={"price_limit": 4}), "beyond that limit"),
    ],
)
def test_nothing_is_removed_that_something_rests_on(removal, words):
    rows = up("A", 9, 1, id="parent", unit="U"), up("A", 9, 5, id="child", parent="parent"), need("B", 5, id="n")
    (reason,) = refusals(played(*rows, row("units", id="U", area="A"), border("A", "B"), removal))
    assert words in reason


def test_rows_that_nothing_rests_on_can_be_removed():
    rows = (
        border("A", "B"),
        ("limits", {"id": "L", "from": ["B"]}),
        row("units", id="U", area="B"),
        need("B", 5, id="n"),
    )
    market = open_market(case(*rows, up("B", 1, 1, id="b"), row("capacities", border="A-B", forward_mw=5)))
    removals = {"bid": "b", "demand": "n", "unit": "U", "limit": "L", "border": "A-B", "area": "B"}
    market = apply(market, *(command(market, f"remove_{kind}", id=name) for kind, name in removals.items()))
    assert (list(market.areas), market.borders, market.bid("b"), market.demand("n")) == (["A"], {}, None, None)


@pytest.mark.parametrize(
    "refused",
    [
        do("09:30", "remove_bid", id="parent"),
        do("09:30", "remove_area", id="A"),
        do("09:30", "put_settings", settings={"price_limit": 4}),
    ],
)
def test_a_refusal_reads_the_same_in_any_row_order(refused):
    rows = [up("A", 9, 5, id="parent"), *(up("A", 9, 5, id=name, parent="parent") for name in "xy")]
    assert refusals(played(*rows, refused)) == refusals(played(*reversed(rows), refused)) != []


def test_a_load_onto_an_empty_desk_takes_its_areas_from_every_table():
    market = open_market(case())
    loaded = {"bids": [bid()], "imbalances": [{"area": "B", "actual": [[t("10:00"), 5]]}]}
    assert list(apply(market, command(market, "load", case=loaded)).areas) == ["A", "B"]
