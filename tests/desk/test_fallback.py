import pytest

from tests.cases import border, do, need, t, up
from tests.outcomes import flows, notices, played, refusals

TWO_QUARTERS = [border("A", "B")] + [
    order
    for start in (t("10:00"), t("10:15"))
    for order in (up("A", 99, 10, start=start), up("B", 99, 80, start=start), need("B", 70, start=start))
]


def test_an_area_that_is_cut_off_clears_alone_until_it_returns():
    cut = do("09:40", "start_fallback", areas=["B"], reason="link down", until=t("10:15"))
    results = played(*TWO_QUARTERS, cut, do("09:58", "end_fallback", areas=["B"]))
    assert [flows(auction) for auction in results["auctions"]] == [{"A-B": 0}, {"A-B": 70}]
    text = notices(results, "fallback")[0]["text"]
    assert all(part in text for part in ("B cut off", "link down", "11:00 CET", "expected end is 11:15 CET"))
    assert "11:15 CET" in notices(results, "fallback-ended")[0]["text"]


def test_a_failed_auction_is_unproven_and_the_desk_goes_on():
    results = played(*TWO_QUARTERS, do("09:40", "fail_auction"))
    assert [(auction["proven"], flows(auction)) for auction in results["auctions"]] == [
        (False, {"A-B": 0}),
        (True, {"A-B": 70}),
    ]
    assert [notice["kind"] for notice in results["notices"]] == ["unproven", "fallback-ended"]


def test_a_failed_afrr_quarter_hour_is_announced_once():
    rows = [need("B", mw, product="afrr", at=t(clock)) for clock, mw in (("10:00", 5), ("10:01", 6), ("10:15", 7))]
    bids = [up("B", 9, 1, product="afrr", start=t(clock)) for clock in ("10:00", "10:15")]
    results = played(*rows, *bids, do("09:40", "fail_auction", product="afrr"))
    assert [(notice["kind"], notice["at"]) for notice in results["notices"]] == [
        ("unproven", t("10:00")),
        ("fallback-ended", t("10:15")),
    ]


@pytest.mark.parametrize(
    ("refused", "words"),
    [
        (do("09:40", "start_fallback", areas=["B"]), "with its reason"),
        (do("09:40", "start_fallback", areas=["C"], reason="x"), "no area C"),
        (do("09:40", "end_fallback", areas=["B"]), "not in fall-back"),
        (do("09:50", "fail_auction"), "has run"),
        (do("09:40", "adjust_capacity", border="A-B", forward_mw=-1000, reason="x"), "requester"),
        (do("09:40", "adjust_capacity", border="A-B", forward_mw=-1000, requested_by="A"), "reason"),
        (do("10:15", "adjust_capacity", border="A-B", forward_mw=-1000, requested_by="A", reason="x"), "is over"),
        (do("09:50", "put_desired_flow", desired_flow={"border": "A-B", "max_mw": 0, "requested_by": "A"}), "auction"),
    ],
)
def test_network_commands_that_are_refused(refused, words):
    results = played(*TWO_QUARTERS, refused)
    assert words in refusals(results)[0]
    assert flows(results["auctions"][0]) == {"A-B": 70}
