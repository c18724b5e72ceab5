import pytest

from engine.desk.play import open_market
from engine.formats import Options
from engine.formats.typed import read_fields, read_pasted
from engine.model.commands import AdjustCapacity
from engine.model.orders import Bid
from engine.model.problems import CaseError
from tests.cases import case, up, when

NOW = when("09:00")
COLUMNS = ("area", "direction", "mw", "price")


def test_a_form_takes_the_spellings_of_files():
    texts = {"id": " b ", "area": "A", "start": "10:45", "direction": "POS", "mw": "150 MW", "price": "1 234,5"}
    bid = Bid(**read_fields(Bid, texts | {"min_mw": "", "bsp": None, "available": False, "quarters": 1}, near=NOW))
    assert (bid.id, bid.start, bid.direction, bid.mw, bid.price) == ("b", when("09:45"), "up", 150, 1234.5)
    assert (bid.min_mw, bid.available) == (0, False)


def test_a_form_gets_one_problem_for_each_field():
    with pytest.raises(CaseError) as refusal:
        read_fields(Bid, {"id": "b", "area": "A", "direction": "left", "mw": "5 €", "start": "soon"}, near=NOW)
    assert [problem.field for problem in refusal.value.problems] == ["direction", "mw", "start"]


def test_the_fields_of_a_command():
    texts = {"start": "10:45", "quarters": "2", "forward_mw": "−1,5 GW", "reason": ""}
    found = read_fields(AdjustCapacity, texts, Options(timezone="UTC"), NOW)
    assert found == {"start": when("10:45"), "quarters": 2, "forward_mw": -1500}


@pytest.mark.parametrize(
    "text",
    [
        "Zone\tPrice\tDirection\tVolume\r\nA\t20,5\tup\t10\r\n",
        "A\tup\t10\t20,5",
        "A;POS;10 MW;20.5\n",
        "A up 10 20,5",
        "A   up   10 MW   20.50",
    ],
)
def test_pasted_rows_with_or_without_headers(text):
    pasted = read_pasted(text, "bids", near=NOW, defaults={"start": "11:00", "bsp": "Acme"}, columns=COLUMNS)
    assert pasted.to_dict()["bids"] == [
        up("A", 10, 20.5, id="mfrr-A-up-20260302T1000Z-1", start="2026-03-02T10:00:00Z", bsp="Acme")[1]
    ]


def test_pasted_rows_replace_no_bid_of_the_desk_and_make_no_area():
    market = open_market(case(up("A", 5, 1, id="mfrr-A-up-20260302T1000Z-1")))
    given = {"defaults": {"start": when("10:00")}, "columns": COLUMNS, "onto": market}
    assert read_pasted("A\tup\t10\t20", "bids", **given).bids.id[0].endswith("Z-2")
    with pytest.raises(CaseError, match="pasted rows, row 2, area: there is no area B"):
        read_pasted("A\tup\t10\t20\nB\tup\t10\t20", "bids", **given)


@pytest.mark.parametrize(("text", "says"), [(" \n", "nothing was pasted"), ("A\t5", "paste the row of headers")])
def test_a_paste_that_cannot_be_read(text, says):
    with pytest.raises(CaseError, match=says):
        read_pasted(text, "demands")
