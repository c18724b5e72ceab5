import pytest

from engine.model.problems import CaseError
from engine.model.validation import parse_command
from tests.cases import START, when

BID = {"id": "b", "area": "A", "start": START, "direction": "up", "mw": 40, "price": 20}


def test_a_command_takes_the_time_at_which_it_arrives():
    command = parse_command(
        {"do": "put_demand", "demand": {"id": "n", "area": "A", "mw": 5, "at": "now"}}, when("09:55")
    )
    assert command.at == command.demand.at == when("09:55")
    assert command.demand.start == when("10:00")


@pytest.mark.parametrize(
    ("raw", "says"),
    [
        ([], "a command must be an object with `do` and its fields, not a list"),
        ({}, "do: this is missing; the commands are put_bid, "),
        ({"do": "put_bids"}, "do: 'put_bids' is not a command; did you mean put_bid?"),
        ({"do": "put_bid"}, "bid: this is missing"),
        ({"do": "put_bid", "bid": BID | {"min_mw": 60}}, "bid.min_mw: 60 is more than the bid's 40 MW"),
        ({"do": "put_bid", "bid": BID | {"mw": 10_000}}, "bid.mw: 10000 is above the most allowed, 9,999"),
        ({"do": "put_bid", "bid": BID | {"available": "no"}}, "bid.available: must be true or false, not 'no'"),
        ({"do": "put_bid", "bid": BID | {"min_mv": 1}}, "bid.min_mv: unknown key; did you mean min_mw?"),
        ({"do": "put_bid", "bid": BID | {"\x1b[31m": 1}}, "bid.'\\x1b[31m': unknown key; the keys are id, "),
        ({"do": "put_bid", "bid": BID | {"start": "2026-03-02T10:00"}}, "bid.start: 2026-03-02T10:00:00 has no offset"),
        (
            {"do": "put_bid", "bid": BID | {"conditions": [{"bid": "a", "code": "A99"}]}},
            "bid.conditions[1].code: 'A99' is not allowed; use 'A55', ",
        ),
        ({"do": "change_bids", "ids": []}, "ids: give at least 1, not 0"),
        ({"do": "change_bids", "ids": [" "]}, "ids[1]: this is empty"),
        (
            {"do": "load", "case": {"bids": [BID, BID | {"prize": 1}]}},
            "case.bids[2].prize: unknown key; did you mean price?",
        ),
        ({"do": "load", "case": {"format": 3}}, "case.format: format 3 is newer than format 1"),
    ],
)
def test_a_fault_is_one_plain_problem(raw, says):
    with pytest.raises(CaseError) as refusal:
        parse_command(raw, when("09:00"))
    (problem,) = refusal.value.problems
    assert str(problem).startswith(says)


def test_documents_use_only_the_public_names_of_fields():
    with pytest.raises(CaseError, match=r"border\.from_area: unknown key; did you mean from\?"):
        parse_command({"do": "put_border", "border": {"id": "x", "from_area": "A", "to": "B"}})
