import json

from engine.desk.play import advance, open_market
from engine.reports.catalogue import build_report
from engine.reports.period import Period
from tests.cases import border, case, do, down, need, row, t, up, when
from tests.reports.reporting import WHY, cells, report


def test_bids_volumes_and_prices_are_published():
    rows = up("A", 40, 60), up("A", 40, 20), down("A", 9, 1), need("A", 50), need("A", -6, at=t("10:00"))
    made = report("publication", *rows, need("A", 4, price=5))
    assert cells(made, "bids", "direction", "price", "volume_mw", "activated_mw") == [
        ("down", 1, 9, 6),
        ("up", 20, 40, 40),
        ("up", 60, 40, 10),
    ]
    assert cells(made, "volumes-and-prices", "process", "up_mw", "down_mw", "up_price", "down_price") == [
        ("mFRR scheduled", 50, 0, 60, 60),
        ("mFRR direct", 0, 6, None, 1),
    ]
    assert cells(made, "elastic-demands", "demand_price", "volume_mw", "met_mw") == [(5, 4, 0)]


def test_a_changed_bid_is_published_with_its_reason():
    made = report(
        "publication", up("A", 40, 60, id="x"), do("09:40", "change_bids", ids=["x"], mw=15, justification=WHY)
    )
    keys = "volume_mw", "change", "left_mw", "party", "reason", "requested_by", "element"
    assert cells(made, "changed-bids", *keys) == [(40, "lowered", 15, "TSO", "thermal limit", "North", "Line 7")]


def test_exchanges_adjustments_and_fallbacks_are_published():
    made = report(
        "publication",
        *(up("A", 99, 5, bsp="Fjord"), need("B", 60), border("A", "B", 50)),
        do("09:35", "adjust_capacity", border="A-B", forward_mw=-20, requested_by="North", reason="Fault near Fjord"),
        do("10:06", "start_fallback", areas=["B"], reason="link down", until=t("11:00")),
        do("10:10", "end_fallback", areas=["B"]),
    )
    assert cells(made, "exchanges", "process", "border", "forward_mw", "backward_mw") == [
        ("mFRR scheduled", "A-B", 30, 0)
    ]
    assert cells(made, "capacity-adjustments", "forward_mw", "requested_by", "reason") == [
        (-20, "North", "Fault near [withheld]")
    ]
    assert cells(made, "fallbacks", "time", "areas") == [(t("10:06"), "B"), (t("10:10"), "B")]
    assert "link down" in cells(made, "fallbacks", "event")[0][0]


def test_nothing_names_a_bid_a_provider_a_unit_or_a_group():
    why = WHY | {"limit": "Keep secret-bid low", "element": "Line to SECRET-UNIT (secret-3).", "note": "secret call"}
    own = {"party": "bsp", "kind": "conditional-bid", "name": "Secret trading desk"}
    made = report(
        "publication",
        row("units", id="secret-unit", area="A"),
        up("A", 40, 60, id="secret-bid", bsp="Secret Energy", unit="secret-unit", exclusive_group="secret-group"),
        up("A", 40, 70, id="secret-2", bsp="Secret Energy", technical_link="secret-link"),
        up("A", 40, 70, id="secret-3"),
        need("A", 5, id="secret-need", price=99),
        do("09:40", "change_bids", ids=["secret-bid"], mw=15, justification=why),
        do("09:41", "change_bids", ids=["secret-2"], available=False, justification=own, by="bsp"),
    )
    assert "secret" not in json.dumps(made.to_dict()).lower()
    assert cells(made, "changed-bids", "limit", "element") == [
        ("Keep [withheld] low", "Line to [withheld] ([withheld])."),
        (None, None),
    ]


def test_the_order_of_rows_tells_nothing_of_ids_or_of_who_came_first():
    def published(ids, order):
        bids = [up("A", mw, 50, id=name, min_mw=mw) for name, mw in zip(ids, (10, 20, 40), strict=True)]
        changes = [do("09:40", "change_bids", ids=[ids[i]], local_only=True, justification=WHY) for i in order]
        return report("publication", *(bids[i] for i in order), need("A", 30), *changes).to_dict()

    assert published(["b1", "b2", "b3"], [0, 1, 2]) == published(["b3", "b1", "b2"], [2, 0, 1])


def test_a_quarter_hour_is_published_once_it_has_ended():
    opened = open_market(case(up("A", 9, 1), up("A", 9, 2, start=t("10:15"))))
    assert "once it has ended" in build_report("publication", Period(advance(opened, when("10:14:59")))).empty
    made = build_report("publication", Period(advance(opened, when("10:29"))))
    assert cells(made, "bids", "start") == cells(made, "volumes-and-prices", "start") == [(t("10:00"),)]
