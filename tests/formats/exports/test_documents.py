"""The ENTSO-E documents that are written."""

import json
from functools import cache

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lxml import etree

import engine
from engine.formats.entsoe import write_bids
from engine.formats.exports import Envelope, Request, export
from engine.model.orders import CONDITION_RULES
from engine.model.quarters import quarter_span
from tests.cases import border, case, do, down, need, row, t, up, when
from tests.formats.samples import NO2, bid_document, offer, period, point, read, rows, uploads

ENVELOPE = Envelope(when("09:00:07"))
THERMAL = {"party": "tso", "kind": "thermal", "name": "Grid & Co", "limit": "450 MW", "element": "Line <7>"}
IN_WORDS = {"party": "dso", "kind": "frequency", "limit": "N-1 rating", "cause": "unit-unavailability", "note": "Storm"}
SCHEMAS = {
    "reservebid": "reservebid_7_4",
    "capacity": "capacity_8_3",
    "availability": "bidavailability_1_1",
    "activation": "activation_6_2",
    "merit-order": "meritorderlist_7_3",
    "balancing": "balancing_4_5",
    "acknowledgement": "acknowledgement_8_1",
}


@cache
def busy_hour():
    """All three products, a direct demand and two withheld bids, across one border."""
    return case(
        up("NO2", 100, 20, id="cheap", bsp="ONE", unit="U", exclusive_group="x", technical_link="t"),
        up("B", 100, 60, id="dear", bsp="TWO", min_mw=5, multipart_group="m"),
        up("B", 40, 70, id="spare", bsp="TWO"),
        down("B", 10, -5, id="low", activation="direct-only"),
        down("B", 10, 3, id="high", linked_group="l"),
        up("B", 10, 90, id="held"),
        up("B", 10, 95, id="stormy"),
        up("B", 10, 95, id="next", start=t("10:15"), conditions=[{"bid": "dear", "code": "A67"}]),
        up("B", 30, 40, id="block", product="rr", quarters=2),
        up("B", 30, 55.5, id="fast", product="afrr"),
        need("B", 80, id="scheduled"),
        need("B", 25, id="direct", at=t("09:54:30")),
        need("B", 10, id="slow", product="rr", quarters=2, price=50),
        need("B", 12.5, id="cycle", product="afrr", at=t("10:01")),
        border("NO2", "B", 50, 20),
        row("capacities", border="NO2-B", start=t("10:15"), forward_mw=70.5, allocated_forward_mw=10),
        row("units", id="U", area="NO2"),
        do("09:40", "change_bids", ids=["held"], available=False, justification=THERMAL),
        do("09:41", "change_bids", ids=["stormy"], available=False, justification=IN_WORDS),
    )


@cache
def played():
    return engine.run(busy_hour()).market


def written(name, **request):
    return export(name, Request(**{"envelope": ENVELOPE} | (request or {"market": played()}))).files


def texts(content, path):
    return [found.text for found in etree.fromstring(content).iterfind(".//{*}" + path.replace("/", "/{*}"))]


def replies(*contents, **request):
    return list(written("acknowledgement", received=uploads(*contents), **request).values())


@pytest.mark.parametrize("name", SCHEMAS)
def test_every_document_is_valid_against_its_schema(shared, name):
    schema = etree.XMLSchema(file=str(shared / "data/xsd" / f"{SCHEMAS[name]}.xsd"))
    if name == "acknowledgement":
        odd = bid_document(offer("x" * 90, divisible="?"), mRID="y" * 90, revisionNumber=1000, createdDateTime="soon")
        samples = [path.read_bytes() for path in (shared / "data/statnett").glob("*ReserveBid*")]
        documents = [reply for content in (odd, bid_document(offer())[:-50], *samples) for reply in replies(content)]
    else:
        documents = list(written(name).values())
        documents += written(name, case=busy_hour()).values() if name in list(SCHEMAS)[:3] else []
    assert documents
    for content in documents:
        schema.assertValid(etree.fromstring(content))


def test_intervals_have_no_seconds_and_the_creation_time_has():
    content = written("reservebid")["bids-mfrr.xml"]
    assert texts(content, "createdDateTime") == ["2026-03-02T09:00:07Z"]
    assert texts(content, "reserveBid_Period.timeInterval/end") == ["2026-03-02T10:30Z"]
    assert NO2 in texts(content, "connecting_Domain.mRID")


def test_the_parties_come_from_the_envelope():
    envelope = Envelope(when("09:00"), "7080001234567", "10X-TSO", sender_role="A46")
    header = etree.fromstring(written("capacity", case=busy_hour(), envelope=envelope)["capacity.xml"])[4:8]
    assert [(one.text, one.get("codingScheme")) for one in header] == [
        ("7080001234567", "A10"),
        ("A46", None),
        ("10X-TSO", "A01"),
        ("A35", None),
    ]
    with pytest.raises(engine.CaseError, match=r"receiver: .* 17 characters"):
        Envelope(when("09:00"), receiver="x" * 17)


names = st.text(st.characters(exclude_categories=("Cc", "Cs", "Cn", "Z")), min_size=1, max_size=16)


@st.composite
def bids(draw):
    product, mw = draw(st.sampled_from(["mfrr", "rr", "afrr"])), draw(st.floats(1, 9999))
    bid = {
        "product": product,
        "area": draw(st.sampled_from(["NO2", "DE", "Øst"])),
        "start": t("10:00"),
        "quarters": draw(st.integers(1, 4)) if product == "rr" else 1,
        "direction": draw(st.sampled_from(["up", "down"])),
        "mw": mw,
        "price": draw(st.integers(-1_500_000, 1_500_000)) / 100,
        "activation": draw(st.sampled_from(["direct", "scheduled-only", "direct-only"])),
        "available": draw(st.booleans()),
        "bsp": draw(st.none() | names),
        "unit": draw(st.sampled_from([None, "U"])),
    }
    if product != "afrr":
        turns_on = draw(st.booleans())
        codes = st.sampled_from([code for code, rule in CONDITION_RULES.items() if rule.turns_on == turns_on])
        bid |= {
            "min_mw": draw(st.just(mw) | st.floats(0, mw)),
            "exclusive_group": draw(st.none() | names),
            "multipart_group": draw(st.sampled_from([None, bid["direction"]])),
            "linked_group": draw(st.none() | names),
            "technical_link": None if product == "rr" else draw(st.none() | names),
            "conditions": [{"bid": "an earlier bid", "code": code} for code in draw(st.lists(codes, max_size=2))],
        }
    return bid


@settings(max_examples=80)
@given(st.dictionaries(names, bids(), min_size=1, max_size=4))
def test_bids_survive_xml_in_every_field(by_id):
    units = json.dumps({"units": [{"id": "U", "area": "NO2"}]})
    before = read(json.dumps({"bids": [{"id": name} | bid for name, bid in by_id.items()]}), units)
    after = read(*written("reservebid", case=before).values(), units)
    assert {bid.id: bid for bid in after.bids} == {bid.id: bid for bid in before.bids}


def test_plain_needs_survive_and_the_others_are_named_in_a_warning():
    result = export("reservebid", Request(ENVELOPE, busy_hour()))
    assert read(*result.files.values()).demands == (busy_hour().demands[0], busy_hour().demands[2])
    assert "direct, cycle" in result.warnings[1]


@pytest.mark.parametrize(
    "fields",
    [
        {"parent": "first"},
        {"local_only": True},
        {"bsp": "seventeen letters"},
        {"exclusive_group": "x" * 61},
        {"technical_link": "t", "product": "rr"},
        {"linked_group": "bell\a"},
    ],
)
def test_a_bid_that_xml_cannot_express_is_refused_by_name(fields):
    with pytest.raises(engine.CaseError, match=f"^bid odd, {next(iter(fields))}: "):
        written("reservebid", case=case(up("A", 1, 1, id="first"), up("A", 1, 1, id="odd", **fields)))


def test_very_many_bids_go_into_several_documents(monkeypatch):
    monkeypatch.setattr(write_bids, "SERIES_IN_DOCUMENT", 2)
    files = written("reservebid", case=case(*(up("A", 1, price) for price in range(3))))
    assert list(files) == ["bids-mfrr.xml", "bids-mfrr-2.xml"]
    assert len(read(*files.values()).bids) == 3


def test_capacity_is_what_is_left_after_allocation():
    found = rows("capacities", written("capacity", case=busy_hour())["capacity.xml"])
    assert [(one["border"], one["forward_mw"], one["backward_mw"]) for one in found] == [
        ("B-NO2", 20, 50),
        ("B-NO2", 20, 60.5),
    ]


@pytest.mark.parametrize("source", ["case", "market"])
def test_withheld_bids_come_back_as_the_same_commands(source):
    files = written("availability", **{source: busy_hour() if source == "case" else played()})
    assert read(*files.values()).script == busy_hour().script


def test_a_scheduled_activation_orders_the_accepted_volumes():
    content = written("activation")["activation-mfrr-scheduled-20260302T1000Z.xml"]
    assert list(zip(texts(content, "TimeSeries/mRID"), texts(content, "quantity"), strict=True)) == [
        ("cheap", "50"),
        ("dear", "30"),
    ]
    assert (texts(content, "type"), set(texts(content, "marketObjectStatus.status"))) == (["A39"], {"A10"})


def test_a_direct_activation_lasts_to_the_end_of_the_next_quarter_hour():
    content = written("activation")["activation-mfrr-direct-20260302T095430Z.xml"]
    found = [texts(content, path) for path in ("type", "timeInterval/start", "timeInterval/end", "resolution")]
    assert found == [["A40"], ["2026-03-02T10:04Z"], ["2026-03-02T10:30Z"], ["PT26M"]]


def test_a_provider_gets_only_its_own_bids():
    (content,) = written("activation", market=played(), bsp="ONE").values()
    assert (texts(content, "TimeSeries/mRID"), texts(content, "receiver_MarketParticipant.mRID")) == (
        ["cheap"],
        ["ONE"],
    )
    assert read(*written("reservebid", market=played(), bsp="ONE").values()).bids.id.tolist() == ["cheap"]
    for name, words in (("merit-order", "other providers"), ("availability", "no bid was withheld")):
        with pytest.raises(engine.CaseError, match=words):
            written(name, market=played(), bsp="ONE")


def test_the_merit_order_ranks_each_direction_and_shows_what_was_accepted():
    files = written("merit-order")
    content = files["merit-order-mfrr-scheduled-20260302T1000Z.xml"]
    columns = ("marketAgreement.mRID", "priority", "activated_Quantity.quantity", "marketObjectStatus.status")
    assert list(zip(*(texts(content, column) for column in columns), strict=True)) == [
        ("cheap", "1", "50", "A06"),
        ("dear", "2", "30", "A06"),
        ("spare", "3", "0", "A06"),
        ("held", "4", "0", "A11"),
        ("stormy", "5", "0", "A11"),
        ("high", "1", "0", "A06"),
        ("low", "2", "0", "A11"),
    ]
    assert texts(content, "type") + texts(files["merit-order-afrr-20260302T1000Z.xml"], "type") == ["A66", "A43"]


def test_prices_are_by_area_and_direction():
    files = written("balancing", market=played(), span=quarter_span(when("10:00")))
    assert texts(files["prices-NO2-mfrr-scheduled.xml"], "activation_Price.amount") == ["20", "20"]
    assert texts(files["prices-B-mfrr-scheduled.xml"], "activation_Price.amount") == ["60", "60"]
    direct = files["prices-B-mfrr-direct.xml"]
    assert texts(direct, "flowDirection.direction") + texts(direct, "activation_Price.amount") == ["A01", "70"]


def test_afrr_prices_are_sparse_cycles_with_an_empty_point_where_there_is_none():
    cut_off = case(
        up("B", 30, 55.5, product="afrr"),
        need("A", 12.5, product="afrr", at=t("10:00")),
        border("A", "B"),
        do("10:01:02", "start_fallback", areas=["A"], reason="Link down", until=t("11:00")),
    )
    content = written("balancing", market=engine.run(cut_off).market)["prices-A-afrr.xml"]
    series = etree.fromstring(content).find("{*}TimeSeries")
    assert (series.findtext("{*}curveType"), series.findtext(".//{*}resolution")) == ("A03", "PT4S")
    points = series.find("{*}Period").iterfind("{*}Point")
    assert [[part.text for part in one] for one in points] == [["1", "55.5"], ["17"]]


def test_a_good_document_is_accepted_in_a_reply_to_its_sender():
    (reply,) = replies(bid_document(offer()))
    paths = ("Reason/code", "receiver_MarketParticipant.mRID", "received_MarketDocument.mRID")
    assert [texts(reply, path) for path in paths] == [["A01"], ["SENDER"], ["doc"]]


def test_bad_bids_are_rejected_each_with_its_reason():
    (reply,) = replies(bid_document(offer("a", divisible="?"), offer("b"), offer("c", Period=period(point(price=1e5)))))
    assert texts(reply, "Rejected_TimeSeries/mRID") == ["a", "c"]
    assert texts(reply, "Reason/code") == ["999", "999", "A02"]
    assert "price limit" in texts(reply, "Reason/text")[1]


def test_a_desks_refusal_rejects_a_document_that_loads():
    (reply,) = replies(bid_document(offer()), refusal="The gate has closed.")
    assert (texts(reply, "Reason/code"), texts(reply, "Reason/text")[1]) == (["A02", "999"], "The gate has closed.")
