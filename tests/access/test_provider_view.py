import json
from dataclasses import fields, is_dataclass
from functools import cache

import numpy as np
import pytest

from engine import clearing
from engine.access import Forbidden, Person, ProviderView, reasons
from engine.desk import play
from engine.model.case import Case
from engine.model.validation import parse_command
from engine.reports.catalogue import build_report
from engine.reports.period import Period
from engine.results import Results
from engine.training.demo import DEMO_OPENS, demo_case
from tests.cases import border, case, down, need, row, up, when
from tests.team import GROUND, PEOPLE, bid, leaks, shared_desk

PIA = PEOPLE["pia"]


def after(market, *commands):
    return play.apply(market, *(parse_command(raw, market.now) for raw in commands))


@cache
def busy():
    """Auctions of all products have run, and Q has entered a bid and had one withheld together with one of P's."""
    market = after(
        play.advance(play.open_market(Case.model_validate(shared_desk())), when("09:40")),
        {"do": "put_bid", "by": "bsp", "user": "quinn", "bid": bid(id="hush-new", bsp="Q", price=777.13)},
        {"do": "put_bid", "by": "bsp", "user": "pia", "bid": bid(bsp="P")},
        {"do": "change_bids", "ids": ["hush-1", "p2"], "available": False, "justification": GROUND},
    )
    return play.advance(market, when("10:10"))


def texts(value):
    """Everything that can be reached from a value, but for the `whole` that only the reasons read."""
    if is_dataclass(value):
        yield from (text for one in fields(value) if one.name != "whole" for text in texts(getattr(value, one.name)))
    elif hasattr(value, "items"):
        yield from texts(sorted(value.items(), key=lambda pair: str(pair[0])))
    elif isinstance(value, np.ndarray):
        yield from texts(value.tolist())
    elif hasattr(value, "__iter__") and not isinstance(value, str):
        yield from (text for part in value for text in texts(part))
    else:
        yield str(value)


def content(market):
    return "\n".join(texts(market))


def test_nothing_of_another_provider_is_left_anywhere():
    assert len(leaks(content(busy()))) == 8
    assert leaks(content(ProviderView(busy(), PIA).market)) == []


def test_a_provider_keeps_its_own_rows_and_the_prices():
    seen = ProviderView(busy(), PIA).market
    assert sorted(seen.bid_index) == ["new", "p-afrr", "p-later", "p-rr", "p1", "p2"]
    assert sorted(seen.units) == ["idle", "mill"]
    assert [change.after.id for change in seen.quarter(when("10:00")).changes] == ["p2"]
    assert [action.user for action in seen.actions] == ["pia"]
    scheduled = seen.quarter(when("10:00")).auction("mfrr-scheduled")
    assert (scheduled.accepted, scheduled.outcome.price[0, 0]) == ({"p1": 50}, 20)
    assert sorted(seen.notices) == list(range(1, len(seen.notices) + 1))
    assert [seen.notices[number].detail for number in seen.open_notices] == ["It concerns bid p2."]


def test_a_demand_is_hidden_until_it_has_cleared_and_its_price_even_then():
    start = play.open_market(case(up("A", 30, 20, bsp="P"), need("A", 50, price=91.5)))
    assert ProviderView(start, PIA).market.quarter(when("10:00")).demands == {}
    cleared = ProviderView(play.finish(start), PIA).market.quarter(when("10:00")).auctions[0].tender.demands
    assert [(demand.mw, demand.price) for demand in cleared] == [(30, None)]


def test_afrr_selects_the_providers_share_of_the_merit_order():
    block = ProviderView(busy(), PIA).market.quarter(when("10:00")).cycles[0]
    assert (block.bids.id.tolist(), block.selected_mw(0).tolist()) == (["p-afrr"], [10])  # 30 MW, 20 of them Q's


def test_the_statement_from_the_view_is_the_true_one():
    demo = play.advance(play.open_market(demo_case()), DEMO_OPENS)
    some = demo.auctions()[-1]
    for whole, provider in (
        (busy(), "P"),
        (busy(), "Q"),
        (demo, some.tender.bids.bsp[some.outcome.accepted_mw > 0][0]),
    ):
        seen = ProviderView(whole, Person("x", "provider", provider=provider)).market
        true, shown = (build_report("provider-statement", Period(one, party=provider)) for one in (whole, seen))
        assert not true.empty
        assert shown.to_dict() == true.to_dict()


def test_a_view_made_from_the_one_before_equals_a_fresh_one():
    market = play.open_market(Case.model_validate(shared_desk()))
    steps = [
        lambda m: after(m, {"do": "put_bid", "by": "bsp", "user": "pia", "bid": bid(bsp="P")}),
        lambda m: after(m, {"do": "put_bid", "bid": bid(bsp="P", start="2026-03-02T13:00:00Z")}),
        lambda m: after(m, {"do": "put_bid", "bid": bid(bsp="Q")}),
        lambda m: play.advance(m, when("10:05")),
        lambda m: after(m, {"do": "put_unit", "unit": {"id": "idle", "area": "A", "bsp": "Q"}}),
        lambda m: after(m, {"do": "remove_bid", "id": "p-later"}),
        lambda m: play.advance(m, when("10:20")),
        lambda _: play.open_market(Case.model_validate(shared_desk())),
    ]
    view = ProviderView(market, PIA)
    for step in steps:
        market = step(market)
        view = ProviderView(market, PIA, view)
        assert content(view.market) == content(ProviderView(market, PIA).market)


def test_a_tick_of_the_clock_changes_no_other_field():
    view = ProviderView(play.open_market(Case.model_validate(shared_desk())), PIA)
    ticked = ProviderView(play.advance(view.whole, when("09:01")), PIA, view).market
    assert [one.name for one in fields(ticked) if getattr(ticked, one.name) is not getattr(view.market, one.name)] == [
        "now"
    ]


def test_a_unit_that_two_providers_bid_on_is_nobodys():
    rows = row("units", id="U", area="A"), up("A", 1, 1, bsp="P", unit="U"), up("A", 1, 2, bsp="Q", unit="U")
    seen = ProviderView(play.open_market(case(*rows)), PIA).market
    assert (list(seen.units), seen.bid("bid1").unit) == ([], None)


def test_the_saved_case_and_the_results_hold_own_rows_alone():
    view = ProviderView(busy(), PIA)
    saved = view.case("Mine").to_dict()
    assert len(Case.model_validate(saved).bids) == 6
    assert leaks(json.dumps([saved, Results(view.market).to_dict()])) == []


def test_reasons_are_the_true_ones_and_name_no_other_bid():
    rows = (
        up("A", 10, 11, id="taken", bsp="P"),
        up("A", 50, 12, id="stuck", bsp="P"),
        up("A", 5, 900, id="dear", bsp="P"),
        up("B", 20, 777.13, id="hush-1", bsp="Q"),
        up("B", 50, 779.13, id="hush-2", bsp="Q"),
        down("B", 5, 1, id="hush-3", bsp="Q"),
        border("A", "B", 10),
        need("B", 30),
    )
    whole = play.finish(play.open_market(case(*rows)))
    true, own = whole.auctions()[0], ProviderView(whole, PIA).market.auctions()[0]
    assert leaks(clearing.explain_price(true, "B").text + clearing.explain_bid(true, "stuck").text)
    said = [reasons.explain_bid(own, name) for name in ("taken", "stuck", "dear")]
    assert (
        [one.kind for one in said]
        == reasons.bid_reasons(own).kind.tolist()
        == clearing.bid_reasons(true).kind[:3].tolist()
    )
    assert said[2] == clearing.explain_bid(true, "dear")
    said += [reasons.explain_price(own, "B"), reasons.explain_border(own, "A-B")]
    assert "778.13" in said[3].text  # the area's price, midway between Q's two, is public
    assert leaks(repr(said).replace("778.13", "")) == []
    with pytest.raises(KeyError):
        reasons.explain_bid(own, "hush-1")
    with pytest.raises(Forbidden):
        reasons.acceptance_price(own, "dear")


def test_reasons_for_afrr():
    seen, at = ProviderView(busy(), PIA).market, when("10:05")
    assert "10 MW of its 50 MW" in reasons.explain_cycle_bid(seen, "p-afrr", at)
    assert reasons.cycle_bid_reasons(seen.quarter(when("10:00")).cycles[0], 0).tolist() == ["marginal"]
    assert "40.00 €/MWh" in reasons.explain_cycle_price(seen, "A", at)
    assert "There is no aFRR bid" in reasons.explain_cycle_bid(seen, "hush-afrr", at)
    assert reasons.explain_cycle_border(seen, "A-B", at) == reasons.explain_cycle_border(busy(), "A-B", at)
