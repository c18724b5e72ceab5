import json

import pytest

import engine
from tests.cases import t
from tests.formats.samples import availability_document, bid_document, offer, read, refusal, rows, withholding

THERMAL = {
    "operationalLimit_Quantity.quantity": "450.0",
    "limit_Measurement_Unit.name": "MAW",
    "RegisteredResource": {"mRID": "Line 7"},
    "Reason": {"code": "B46"},
}


def test_a_series_withholds_its_bid_when_the_document_was_made():
    why = {"party": "tso", "kind": "thermal", "name": "Grid", "limit": "450 MW", "element": "Line 7"}
    assert rows("script", availability_document(withholding(more=THERMAL))) == [
        {
            "at": t("09:40"),
            "do": "change_bids",
            "ids": ["b1"],
            "available": False,
            "justification": why | {"note": "internal congestion"},
        }
    ]


@pytest.mark.parametrize(
    ("role", "business", "reason", "expected"),
    [
        ("A04", "C42", "B58", {"party": "tso", "kind": "frequency", "cause": "reserve-insufficiency"}),
        ("A50", "C43", "B59", {"party": "dso", "kind": "voltage", "cause": "unit-unavailability"}),
        ("A46", "C40", "B16", {"party": "bsp", "kind": "conditional-bid", "note": "unavailable in the merit order"}),
        (
            "A49",
            "C46",
            "B47",
            {"party": "tso", "kind": "other", "note": "dynamic stability limit; operational security"},
        ),
    ],
)
def test_codes_give_the_justification(role, business, reason, expected):
    (command,) = rows("script", availability_document(withholding("b1", role, business, {"Reason": {"code": reason}})))
    assert command["justification"] == expected | {"name": "Grid"}


def test_an_unknown_code_is_named():
    assert "series b1, businessType: 'C99'" in refusal(availability_document(withholding(business="C99")))


def test_the_withheld_bid_stays_out_of_its_auction():
    need = json.dumps({"demands": [{"id": "n", "area": "NO2", "start": t("10:00"), "mw": 80}]})
    case = read(availability_document(withholding(more=THERMAL)), bid_document(offer("b1"), offer("b2")), need)
    assert engine.run(case).to_dict()["auctions"][0]["bids"] == [{"id": "b2", "mw": 40}]
