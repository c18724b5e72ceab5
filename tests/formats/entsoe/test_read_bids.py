import json

import pytest

from engine.formats.entsoe import parsing
from engine.model import limits
from tests.cases import t
from tests.formats.samples import NO1, NO2, bid_document, offer, period, point, read, refusal, rows

PRODUCT_TYPE = "standard_MarketProduct.marketProductType"
NEED = {"businessType": "B75", "acquiring_Domain.mRID": NO1}


def bid(more=(), process="A47", **fields):
    (found,) = rows("bids", bid_document(offer(more=more, **fields), process=process))
    return found


@pytest.mark.parametrize("version", ["7:1", "7:2", "7:3", "7:4", "7:5", "7:6"])
def test_an_offer_is_a_bid_in_its_connecting_area(version):
    case = read(bid_document(offer(), version=version))
    assert case.to_dict()["bids"] == [
        {"id": "b1", "area": "NO2", "start": t("10:00"), "direction": "up", "mw": 40, "price": 25.5}
    ]
    assert [(area.id, area.eic) for area in case.areas] == [("NO2", NO2)]
    assert case.warnings == []


def test_an_unknown_eic_is_its_own_id():
    assert bid({"connecting_Domain.mRID": "10YXX-NOWHERE--1"})["area"] == "10YXX-NOWHERE--1"


def test_an_area_of_the_user_with_the_same_eic_takes_the_bids():
    own = json.dumps({"areas": [{"id": "South", "eic": NO2}]})
    assert [found["area"] for found in rows("bids", bid_document(offer()), own)] == ["South"]


@pytest.mark.parametrize(("process", "product"), [("A46", "rr"), ("A51", "afrr"), ("A47", None), ("A61", None)])
def test_the_process_gives_the_product(process, product):
    assert bid(process=process).get("product") == product


def test_fcr_is_refused_by_name():
    assert "FCR" in refusal(bid_document(offer(), process="A52"))


def test_the_header_may_stand_behind_the_series():
    text = bid_document(offer(), process="A46")
    process = "<process.processType>A46</process.processType>"
    moved = text.replace(process, "").replace("</ReserveBid", process + "</ReserveBid")
    assert rows("bids", moved) == rows("bids", text)


def test_a_need_is_a_signed_demand_of_the_acquiring_area():
    elastic = offer("n1", NEED | {"flowDirection.direction": "A02"}, Period=period(point("50.000", -60)))
    inelastic = offer("n2", NEED, Period=period(point(30, None)))
    assert rows("demands", bid_document(elastic, inelastic)) == [
        {"id": "n1", "area": "NO1", "start": t("10:00"), "mw": -50, "price": -60},
        {"id": "n2", "area": "NO1", "start": t("10:00"), "mw": 30},
    ]


@pytest.mark.parametrize(("divisible", "minimum", "min_mw"), [("A02", 5, 40), ("A01", 5, 5), ("A01", None, 0)])
def test_divisibility_gives_the_minimum(divisible, minimum, min_mw):
    only = period(point(**{"minimum_Quantity.quantity": minimum}))
    assert bid(divisible=divisible, Period=only).get("min_mw", 0) == min_mw


@pytest.mark.parametrize(("status", "available"), [("A06", True), ("A11", False), ("A65", True), ("A66", True)])
def test_only_a11_makes_a_bid_unavailable(status, available):
    assert bid(status={"value": status}).get("available", True) is available


@pytest.mark.parametrize(
    ("code", "activation"), [("A05", "scheduled-only"), ("A06", "direct-only"), ("A07", None), ("A02", None)]
)
def test_the_market_product_gives_the_activation_type(code, activation):
    assert bid({PRODUCT_TYPE: code}).get("activation") == activation


def test_linked_bids_are_a_technical_link_and_only_in_rr_a_group():
    links = {"exclusiveBidsIdentification": "x", "multipartBidIdentification": "m", "linkedBidsIdentification": "t"}
    found = bid(links, inclusiveBidsIdentification="i")
    assert [found[key] for key in ("exclusive_group", "multipart_group", "technical_link", "linked_group")] == [*"xmti"]
    in_rr = bid(links, process="A46")
    assert (in_rr["linked_group"], in_rr.get("technical_link")) == ("t", None)


def test_the_provider_goes_before_a_sender_in_the_providers_role():
    own = offer("b2", {"provider_MarketParticipant.mRID": "OTHER"})
    text = bid_document(offer(), own, header={"sender_MarketParticipant.marketRole.type": "A46"})
    assert [found["bsp"] for found in rows("bids", text)] == ["SENDER", "OTHER"]


@pytest.mark.parametrize("resource", [{"registeredResource.mRID": "U"}, {"RegisteredResource": {"mRID": "U"}}])
def test_the_resource_is_the_unit_only_if_the_case_has_it(resource):
    text, units = bid_document(offer(more=resource)), json.dumps({"units": [{"id": "U", "area": "NO2"}]})
    assert "unit" not in rows("bids", text)[0]
    assert rows("bids", text, units)[0]["unit"] == "U"


def linked_to(name, **fields):
    link = {"mRID": name, "status": {"value": "A67"}}
    later = period(point(), start="10:30", end="10:45")
    return bid_document(offer("later", Linked_BidTimeSeries=link, Period=later, **fields), mRID="second")


def test_a_condition_finds_its_bid_in_another_file_and_warns_without_it():
    assert read(linked_to("b1"), bid_document(offer())).warnings == []
    alone = read(linked_to("b1"))
    assert alone.to_dict()["bids"][0]["conditions"] == [{"bid": "b1", "code": "A67"}]
    assert "not activated" in alone.warnings[0]


def test_a_condition_on_a_long_series_means_its_quarter_hour_before():
    long = bid_document(offer(Period=period(point(), end="11:00", resolution="PT1H")))
    assert rows("bids", linked_to("b1"), long)[0]["conditions"][0]["bid"] == "b1-20260302T1015Z"


def volumes(only, process="A47", **fields):
    found = rows("bids", bid_document(offer(Period=only, **fields), process=process))
    return [(one["start"][11:16], one.get("quarters", 1), one["mw"]) for one in found]


def test_points_are_placed_by_position_and_only_curve_a03_fills_the_gaps():
    sparse = period(point(30, position=3), point(10, position=1), end="11:00")
    assert volumes(sparse) == [("10:00", 1, 10), ("10:30", 1, 30)]
    assert volumes(sparse, curveType="A03") == [("10:00", 1, 10), ("10:15", 1, 10), ("10:30", 1, 30), ("10:45", 1, 30)]


def test_an_hourly_point_is_one_rr_bid_and_otherwise_four():
    hour = period(point(), end="11:00", resolution="PT60M")
    assert volumes(hour, "A46") == [("10:00", 4, 40)]
    assert volumes(hour) == [(clock, 1, 40) for clock in ("10:00", "10:15", "10:30", "10:45")]


def test_kilowatts_are_converted():
    assert bid({"quantity_Measure_Unit.name": "KWT"}, Period=period(point(2300)))["mw"] == 2.3


def test_what_is_not_modelled_is_one_warning_for_each_kind():
    resting = {"resting_ConstraintDuration.duration": "PT30M"}
    shifted = offer("b3", {PRODUCT_TYPE: "A02"}, Reason={"code": "Z64"})
    case = read(bid_document(offer("b1", resting), offer("b2", resting), shifted, offer("b4", Period=period(point(0)))))
    assert len(case.bids) == 3
    kinds = ("resting time", "non-standard", "period shift", "0 MW")
    assert [kind in warning for kind, warning in zip(kinds, case.warnings, strict=True)] == [True] * 4
    assert "series b1 and 1 more" in case.warnings[0]


@pytest.mark.parametrize(
    ("change", "element"),
    [
        ({"currency_Unit.name": "NOK"}, "currency_Unit.name"),
        ({"energyPrice_Measure_Unit.name": "KWH"}, "energyPrice_Measurement_Unit.name"),
        ({"quantity_Measurement_Unit.name": "MWH"}, "quantity_Measurement_Unit.name"),
        ({"flowDirection.direction": "A03"}, "flowDirection.direction"),
        ({"flowDirection.direction": ["A01", "A02"]}, "flowDirection.direction"),
        ({"businessType": "B95"}, "businessType"),
        ({"curveType": "A04"}, "curveType"),
        ({"Period": None}, "Period"),
        ({"Period": [period(point()), period(point())]}, "Period"),
        ({"Period": period(point("NaN"))}, "quantity.quantity"),
        ({"Period": period(point("1,5"))}, "quantity.quantity"),
        ({"Period": period(point(10_000))}, "quantity.quantity"),
        ({"Period": period(point(price=1.234))}, "energy_Price.amount"),
        ({"Period": period(point(price=None, **{"price.amount": 7}))}, "energy_Price.amount"),
        ({"Period": period(point(**{"minimum_Quantity.quantity": 60}))}, "minimum_Quantity.quantity"),
        ({"Period": period(point(position=2))}, "position"),
        ({"Period": period(point(), end="10:21", resolution="PT21M")}, "resolution"),
        ({"Period": period(point(), start="10:05", end="10:20")}, "timeInterval/start"),
    ],
)
def test_every_bad_series_is_named_with_its_line_and_element(change, element):
    first, second = refusal(bid_document(offer("b1", change), offer("fine"), offer("b3", change))).splitlines()
    assert first.startswith(f"file1, line 10, series b1, {element}: ")
    assert f"series b3, {element}: " in second


def test_a_later_revision_replaces_the_earlier_in_any_order():
    first, second = bid_document(offer("old"), offer("kept")), bid_document(offer("kept"), revisionNumber=2)
    assert rows("bids", first, second) == rows("bids", second, first) == rows("bids", second)
    another = bid_document(offer("other"), mRID="another")
    assert rows("bids", first, bid_document(revisionNumber=2), another) == rows("bids", another)


def test_another_senders_document_of_the_same_id_replaces_nothing():
    other = bid_document(offer("b2"), revisionNumber=2, header={"sender_MarketParticipant.mRID": "OTHER"})
    assert len(rows("bids", bid_document(offer()), other)) == 2


def test_only_the_transparency_platform_may_repeat_an_id_in_another_quarter_hour():
    series = offer(), offer(Period=period(point(), start="10:15", end="10:30"))
    assert "duplicate id" in refusal(bid_document(*series))
    published = bid_document(*series, header={"sender_MarketParticipant.marketRole.type": "A32"})
    assert [found["id"] for found in rows("bids", published)] == ["b1-20260302T1000Z", "b1-20260302T1015Z"]


def test_a_count_limit_stops_the_reading_before_the_end(monkeypatch):
    monkeypatch.setattr(limits, "BIDS_IN_AUCTION", 2)
    monkeypatch.setattr(parsing, "CHUNK_BYTES", 512)
    assert "limit of 2 bids" in refusal(bid_document(*(offer(f"b{n}") for n in range(9)))[:-40] + "<<")


def test_a_sparse_series_of_centuries_is_refused_and_not_expanded():
    endless = period(point()) | {"timeInterval": {"start": "2026-03-02T10:00Z", "end": "2190-03-02T10:00Z"}}
    assert "limit of 400 days" in refusal(bid_document(offer(Period=endless, curveType="A03")))
