import pytest

from tests.cases import need, t, up
from tests.outcomes import played, taken

LINKED_BID = {
    "idle": [],
    "scheduled": [need("A", 10)],
    "direct": [need("A", 10, at=t("09:55"))],
}
# For each code, when the bid is on: (in the scheduled auction, for direct activation).
ON_AFTER = {
    "A55": ({"idle"}, {"idle"}),
    "A56": ({"scheduled", "direct"}, {"scheduled", "direct"}),
    "A59": ({"idle", "direct"}, {"idle", "direct"}),
    "A60": ({"idle", "scheduled"}, {"idle", "scheduled"}),
    "A58": ({"idle", "scheduled", "direct"}, {"idle", "direct"}),
    "A57": ({"idle", "scheduled", "direct"}, {"idle", "scheduled"}),
    "A67": ({"scheduled", "direct"}, {"scheduled", "direct"}),
    "A68": ({"idle"}, {"idle"}),
    "A69": ({"scheduled"}, {"scheduled"}),
    "A70": ({"direct"}, {"direct"}),
    "A72": (set(), {"scheduled"}),
    "A71": (set(), {"direct"}),
}


def is_taken(conditions, *earlier, start="10:15", **demand):
    later = up("A", 10, 5, id="later", start=t(start), conditions=[{"bid": b, "code": c} for b, c in conditions])
    rows = up("A", 10, 5, id="first"), later, *earlier, need("A", 10, **(demand or {"start": t(start)}))
    return "later" in taken(played(*rows))[-1]


@pytest.mark.parametrize("code", ON_AFTER)
def test_each_conditional_link(code):
    scheduled = {fate for fate, rows in LINKED_BID.items() if is_taken([("first", code)], *rows)}
    direct = {fate for fate, rows in LINKED_BID.items() if is_taken([("first", code)], *rows, at=t("10:10"))}
    assert (scheduled, direct) == ON_AFTER[code]


def test_a_link_looks_back_two_quarter_hours():
    assert is_taken([("first", "A67")], need("A", 10), start="10:30")


def test_one_met_condition_is_enough():
    assert is_taken([("first", "A71"), ("first", "A69")], need("A", 10))
    assert not is_taken([("first", "A60"), ("first", "A59")], need("A", 10))


def test_a_missing_bid_counts_as_not_activated():
    assert is_taken([("elsewhere", "A68")])
    assert not is_taken([("elsewhere", "A67")])


@pytest.mark.parametrize(("fate", "chosen"), [("direct", "dear"), ("scheduled", "then")])
def test_only_a_direct_activation_drops_the_technically_linked_bid(fate, chosen):
    rows = (
        up("A", 50, 40, technical_link="x"),
        up("A", 50, 40, id="then", technical_link="x", start=t("10:15")),
        up("A", 50, 90, id="dear", start=t("10:15")),
    )
    assert taken(played(*rows, *LINKED_BID[fate], need("A", 30, start=t("10:15"))))[-1] == {chosen: 30}
