import pytest

from tests.cases import border, do, down, need, t, up
from tests.outcomes import THERMAL, flows, played, prices, refusals, taken


def direct(clock, area, mw, name="trip", **fields):
    return do(clock, "put_demand", demand={"id": name, "area": area, "mw": mw, "at": "now"} | fields)


def test_a_quarter_hour_without_orders_has_no_auction():
    results = played(up("A", 10, 5), need("A", 5, start=t("10:30")))
    assert [(auction["start"], auction["at"]) for auction in results["auctions"]] == [
        (t("10:00"), t("09:50")),
        (t("10:30"), t("10:20")),
    ]


def test_a_direct_demand_runs_after_the_scheduled_auction_of_the_same_instant():
    results = played(up("A", 50, 10, id="a"), up("A", 50, 20, id="b"), need("A", 5), need("A", 30, at=t("09:50")))
    assert taken(results) == [{"a": 5}, {"b": 30}]
    assert prices(results["auctions"][1]) == {"A": 20}


def test_it_takes_only_its_own_direction_and_bids_that_allow_it():
    results = played(
        up("A", 50, 10, activation="scheduled-only"),
        up("A", 50, 30, id="kept", activation="direct-only"),
        down("A", 50, 90, activation="direct-only"),
        direct("09:55", "A", 20),
    )
    assert taken(results) == [{}, {"kept": 20}]


@pytest.mark.parametrize("group", ["exclusive_group", "multipart_group"])
def test_the_rest_of_an_activated_group_is_not_offered_again(group):
    rows = up("A", 10, 10, id="a", **{group: "g"}), up("A", 50, 20, **{group: "g"}), up("A", 50, 90, id="dear")
    assert taken(played(*rows, need("A", 10), direct("09:55", "A", 20))) == [{"a": 10}, {"dear": 20}]


def test_a_child_can_follow_its_parent_into_a_later_activation():
    rows = up("A", 10, 10, id="parent"), up("A", 50, 20, id="child", parent="parent"), up("A", 50, 90)
    assert taken(played(*rows, need("A", 10), direct("09:55", "A", 20))) == [{"parent": 10}, {"child": 20}]


def test_demands_of_one_instant_run_together_by_direction():
    demands = direct("09:55", "A", 10, "x"), direct("09:55", "A", -5, "y"), direct("09:55", "A", 20, "z")
    results = played(up("A", 50, 40, id="up"), down("A", 50, 10, id="down"), *demands)
    assert taken(results) == [{}, {"up": 30}, {"down": 5}]


def test_wait_keeps_them_apart():
    demands = direct("09:55", "A", 10, "x"), do("09:55", "wait"), direct("09:55", "A", 20, "z")
    assert taken(played(up("A", 50, 40, id="a"), up("A", 50, 60, id="b"), *demands)) == [{}, {"a": 10}, {"b": 20}]


def test_it_runs_before_the_next_command_of_its_instant():
    withhold = do("09:55", "change_bids", ids=["a"], available=False, justification=THERMAL)
    assert taken(played(up("A", 50, 40, id="a"), direct("09:55", "A", 10), withhold)) == [{}, {"a": 10}]


def test_an_exchange_needs_capacity_in_both_quarter_hours():
    narrower = "capacities", {"border": "A-B", "start": t("10:15"), "forward_mw": 25}
    results = played(up("A", 90, 10), up("B", 90, 70), border("A", "B", 60), narrower, direct("09:55", "B", 50))
    assert flows(results["auctions"][1]) == {"A-B": 25}


@pytest.mark.parametrize(
    ("fields", "words"),
    [({"price": 50}, "cannot be elastic"), ({"at": t("09:58")}, "now"), ({"at": t("09:51")}, "now")],
)
def test_a_direct_demand_is_inelastic_and_for_the_present(fields, words):
    (reason,) = refusals(played(up("A", 50, 10), direct("09:55", "A", 10, **fields)))
    assert words in reason


def test_an_activated_direct_demand_cannot_be_replaced_or_removed():
    again = direct("09:56", "A", 5), do("09:57", "remove_demand", id="trip")
    results = played(up("A", 50, 10), direct("09:55", "A", 10), *again)
    assert ["was activated" in reason for reason in refusals(results)] == [True, True]
