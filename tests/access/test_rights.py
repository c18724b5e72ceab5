from functools import cache

import pytest

from engine.access import Forbidden, Person, authorised, denial
from engine.desk import play
from engine.model.case import Case
from engine.model.problems import Refusal
from engine.model.validation import command_types, parse_command
from tests.cases import case, row, t, up, when
from tests.team import BEFORE_THE_EXAMPLES, EXAMPLES, GROUND, LATER, PEOPLE, bid, shared_desk, who_may


@cache
def market():
    opened = play.advance(play.open_market(Case.model_validate(shared_desk())), when("09:53"))
    return play.apply(opened, *(parse_command(raw, opened.now) for raw in BEFORE_THE_EXAMPLES))


def given(name, *commands, on=None):
    on, person = on or market(), PEOPLE.get(name, name)
    return play.apply(on, *authorised(on, person, [parse_command(raw, on.now) for raw in commands]))


def test_every_kind_of_command_has_an_example():
    assert set(EXAMPLES) == set(command_types())


@pytest.mark.parametrize("do", EXAMPLES)
def test_every_command_as_every_role(do):
    allowed = set()
    for name in PEOPLE:
        try:
            given(name, {"do": do} | EXAMPLES[do])
            allowed.add(name)
        except Forbidden:
            pass
    assert allowed == who_may(do)


@pytest.mark.parametrize(("name", "by"), [("pia", "bsp"), ("olga", "tso")])
def test_by_and_user_come_from_the_person(name, by):
    posing = {"do": "put_bid", "bid": bid(), "by": {"bsp": "tso", "tso": "bsp"}[by], "user": "tom"}
    action = given(name, posing).actions.first
    assert (action.by, action.user) == (by, name)


def test_a_provider_meets_the_providers_gate_whatever_it_claims():
    with pytest.raises(Refusal, match="providers' gate"):
        given("pia", {"do": "put_bid", "by": "tso", "bid": bid(start=t("10:15"))})
    assert given("olga", {"do": "put_bid", "bid": bid(start=t("10:15"))}).bid("new")


def test_what_a_provider_adds_is_marked_as_its_own():
    after = given(
        "pia",
        {"do": "put_unit", "unit": {"id": "pump", "area": "A", "fpn": 0, "mel": 50}},
        {"do": "put_ladder", "ladder": {"unit": "pump", "start": LATER, "steps": [[10, 45]]}},
        {"do": "load", "case": {"areas": [{"id": "A"}], "bids": [bid(unit="pump")]}},
    )
    book = after.quarter(when("11:00")).book("mfrr")
    assert (after.units["pump"].unit.bsp, book.bsp[book.unit == "pump"].tolist()) == ("P", ["P", "P"])


def test_a_ladder_on_a_unit_that_names_no_provider_is_settled_with_its_bidder():
    start = play.open_market(case(row("units", id="U", area="A", mel=50), up("A", 10, 20, bsp="P", unit="U")))
    ladder = {"do": "put_ladder", "ladder": {"unit": "U", "start": LATER, "steps": [[10, 45]]}}
    assert given("pia", ladder, on=start).quarter(when("11:00")).book("mfrr").bsp.tolist() == ["P"]
    with pytest.raises(Forbidden, match="Q has no unit U"):
        given("quinn", ladder, on=start)


@pytest.mark.parametrize("wrapped", [False, True], ids=["put", "load"])
@pytest.mark.parametrize(
    ("fields", "field"),
    [
        ({"id": "hush-later"}, "id"),
        ({"bsp": "Q"}, "bsp"),
        ({"unit": "hush-plant"}, "unit"),
        ({"parent": "hush-later"}, "parent"),
        ({"start": t("11:15"), "conditions": [{"bid": "hush-later", "code": "A55"}]}, "conditions"),
        ({"exclusive_group": "g"}, "exclusive_group"),
        ({"start": t("11:15"), "technical_link": "hush-link"}, "technical_link"),
        ({"start": t("10:45"), "technical_link": "hush-link"}, "technical_link"),
    ],
)
def test_a_provider_neither_replaces_nor_links_to_anothers_bid(fields, field, wrapped):
    command = {"do": "put_bid", "bid": bid(**fields)}
    if wrapped:
        command = {"do": "load", "case": {"bids": [bid(id="fine"), bid(**fields)]}}
    with pytest.raises(Forbidden) as refusal:
        given("pia", command)
    assert refusal.value.field == field


def test_a_group_name_is_free_again_in_another_auction():
    assert given("pia", {"do": "put_bid", "bid": bid(start=t("11:15"), exclusive_group="g")}).bid("new").bsp == "P"


def test_a_ladder_cannot_overwrite_anothers_bid():
    ladder = {"do": "put_ladder"} | EXAMPLES["put_ladder"]
    (part,) = given("pia", ladder).quarter(when("11:00")).ladder_bids["mill"]
    with pytest.raises(Forbidden, match="someone else's bid"):
        given("pia", ladder, on=given("quinn", {"do": "put_bid", "bid": bid(id=part)}))


@pytest.mark.parametrize(
    "command",
    [
        {"do": "put_unit", "unit": {"id": "hush-plant", "area": "A"}},
        {"do": "put_unit", "unit": {"id": "pump", "area": "A", "bsp": "Q"}},
        {"do": "attach_bids", "ids": ["p2"], "unit": "hush-plant"},
        {"do": "load", "case": {"units": [{"id": "hush-plant", "area": "A"}]}},
        {"do": "load", "case": {"areas": [{"id": "A", "tso": "P"}]}},
        {"do": "load", "case": {"demands": [{"id": "d", "area": "A", "start": LATER, "mw": 1}]}},
        {"do": "load", "case": {"ladders": [{"unit": "hush-plant", "start": LATER, "steps": [[1, 1]]}]}},
    ],
)
def test_a_provider_keeps_to_its_own_rows(command):
    with pytest.raises(Forbidden):
        given("pia", command)


def test_anothers_bid_and_a_missing_one_get_the_same_answer():
    answers = set()
    for name in ("hush-later", "nothing"):
        with pytest.raises(Forbidden) as refusal:
            given("pia", {"do": "remove_bid", "id": name})
        answers.add(refusal.value.reason.replace(name, "X"))
    assert len(answers) == 1


@pytest.mark.parametrize(
    "command",
    [
        {"do": "put_bid", "bid": bid(id="p-later", area="B")},
        {"do": "put_bid", "bid": bid(area="B", parent="p-later")},
        {"do": "put_bid", "bid": bid(area="B", exclusive_group="g")},
        {"do": "put_bid", "bid": bid(area="B", unit="mill")},
        {"do": "put_demand", "demand": {"id": "coming", "area": "B", "start": LATER, "mw": 1}},
        {"do": "put_unit", "unit": {"id": "mill", "area": "B"}},
        {"do": "put_area", "area": {"id": "A", "tso": "South"}},
        {"do": "put_area", "area": {"id": "B", "tso": "North"}},
        {"do": "put_border", "border": {"id": "A-A2", "from": "A", "to": "B"}},
        {"do": "load", "case": {"areas": [{"id": "A", "tso": "South"}], "bids": [bid()]}},
        {"do": "load", "case": {"bids": [bid(id="own", area="B"), bid()]}},
        {"do": "start_fallback", "areas": ["B", "A"], "reason": "test"},
        {"do": "change_bids", "ids": ["hush-2", "p2"], "available": False, "justification": GROUND},
        {"do": "adjust_capacity"} | EXAMPLES["adjust_capacity"] | {"border": "A-B"},
    ],
)
def test_an_operator_takes_over_nothing_of_another_tso(command):
    with pytest.raises(Forbidden):
        given("sam", command)


def test_both_tsos_of_a_border_may_adjust_it_in_their_own_name():
    adjust = {"do": "adjust_capacity"} | EXAMPLES["adjust_capacity"] | {"border": "A-B"}
    after = given("sam", adjust | {"requested_by": "South"}, on=given("olga", adjust))
    assert [one.requested_by for one in after.quarter(when("11:00")).adjustments] == ["North", "South"]


def test_a_file_may_repeat_the_neighbours_network():
    rows = {"areas": [{"id": "A"}, {"id": "B"}], "bids": [bid(area="B")]}
    assert given("sam", {"do": "load", "case": rows}).bid("new").area == "B"


def test_each_command_of_a_batch_is_judged_after_those_before_it():
    after = given("pia", {"do": "put_bid", "bid": bid()}, {"do": "remove_bid", "id": "new"})
    assert after.bid("new") is None


def test_what_reaches_every_tso_needs_all_areas():
    both = Person("ada", "operator", tsos=("North", "South"))
    for action in ("rewind", "manage", "put_settings", "fail_auction"):
        assert (denial(market(), both, action), bool(denial(market(), PEOPLE["olga"], action))) == (None, True)
    assert "has no area" in denial(market(), Person("ada", "operator", tsos=("West",)), "clock")


def test_a_real_zone_without_a_tso_belongs_to_its_real_one():
    zones = play.open_market(case(row("areas", id="NO1"), row("areas", id="NO2", tso="Other"), row("areas", id="FI")))
    person = Person("ada", "operator", tsos=("Statnett",))
    assert [denial(zones, person, "put_demand", area) is None for area in ("NO1", "NO2", "FI")] == [True, False, False]


@pytest.mark.parametrize(
    "fields", [{"role": "operator"}, {"role": "provider"}, {"role": "viewer", "provider": "P"}, {"role": "admin"}]
)
def test_a_role_comes_with_its_party(fields):
    with pytest.raises(Refusal):
        Person("ada", **fields)
