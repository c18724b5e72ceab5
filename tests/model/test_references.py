import pytest

from engine.desk.play import open_market
from engine.model.bid_links import link_warnings
from engine.model.order_rules import elastic_demand_fault
from engine.model.references import problems_in
from engine.model.tables import Tables
from tests.cases import START, border, case, document, down, need, row, t, up


def found(*rows, market=None, **keys):
    areas = {"areas": [] if market else [{"id": "A"}, {"id": "B"}]}
    return [str(problem) for problem in problems_in(Tables.model_validate(document(*rows, **keys) | areas), market)]


def condition(bid):
    return [{"bid": bid, "code": "A55"}]


@pytest.mark.parametrize(
    ("rows", "says"),
    [
        ([up("a", 5, 1)], "bid bid1, area: there is no area a; did you mean A?"),
        ([up("A", 5, 1, unit="U")], "bid bid1, unit: there is no unit U; add it to `units`"),
        ([up("A", 5, 1, parent="p")], "bid bid1, parent: there is no bid p"),
        ([need("C", 5)], "demand demand1, area: there is no area C"),
        ([border("A", "C")], "border A-C, to: there is no area C"),
        ([row("capacities", border="X")], "capacity of X, border: there is no border X"),
        ([row("limits", id="L", **{"from": ["A", "C"]})], "limit L, from: there is no area C"),
        ([border("A", "B"), row("desired_flows", border="A-B", requested_by="C")], "there is no TSO C"),
        ([row("ladders", unit="U", steps=[[5, 1]])], "ladder of U, unit: there is no unit U"),
        ([up("A", 5, 1, id="b"), down("B", 5, 1, id="b", product="rr")], "another bid is also called b"),
        ([need("A", 5, id="n"), need("B", 5, id="n")], "another demand is also called n"),
        ([border("A", "B"), *[row("capacities", border="A-B")] * 2], "has the same border and start"),
        ([row("signals", area="A", seed=1, quarters=2), row("signals", area="A", seed=1, start=t("10:15"))], "covers"),
        ([up("A", 5, -15_000.01)], "price: -15,000.01 €/MWh is beyond the price limit of ±15,000"),
        ([row("units", id="U", area="A"), row("ladders", unit="U", steps=[[5, 20_000]])], "beyond the price limit"),
        ([up("A", 5, 1, parent="bid1")], "form a cycle"),
        ([up("A", 5, 1, parent="bid2"), up("A", 5, 1, parent="bid3"), up("A", 5, 1, parent="bid2")], "bid2 depends on"),
        ([up("A", 5, 1), up("A", 5, 1, parent="bid1", start=t("10:15"))], "a parent must be in its child's auction"),
        ([up("A", 5, 1, multipart_group="g"), down("A", 5, 1, multipart_group="g")], "other parts of g are upward"),
        ([up("A", 5, 1), up("A", 5, 1, conditions=condition("bid1"))], "one of the two quarter hours before"),
        ([up("A", 5, 1), up("A", 5, 1, conditions=condition("bid1"), start=t("10:45"))], "two quarter hours before"),
        ([need("A", 5, price=9, at=t("09:55"))], "demand demand1, price: a direct demand cannot be elastic"),
    ],
)
def test_one_fault_gives_one_problem(rows, says):
    (problem,) = found(*rows)
    assert says in problem


def test_what_is_allowed():
    assert not found(
        up("A", 5, 15_000, exclusive_group="g"),
        down("B", 5, -15_000, exclusive_group="g"),
        up("A", 5, 1, start=t("10:30"), conditions=condition("bid1") + condition("missing")),
        up("A", 5, 1, id="hour", product="rr"),
        up("A", 5, 1, product="rr", parent="hour", start=t("10:45")),
        need("A", 5, id="bid1", price=20_000),
    )
    assert not found(up("A", 5, 20_000), settings={"price_limit": 20_000})


def test_a_group_in_two_auctions_is_a_warning():
    def warnings(product):
        bids = [up("A", 5, 1, exclusive_group="g", product=product, start=start) for start in (START, t("10:15"))]
        return link_warnings(case(*bids).bids)

    assert warnings("mfrr") == ["a group binds within one auction only, but this exclusive_group is in several: g"]
    assert warnings("rr") == []


@pytest.mark.parametrize(
    ("mw", "price", "field"),
    [
        (40, 70, None),
        (41, 70, "mw"),
        (40, 69.99, "price"),
        (-40, 70, None),
        (-41, 70, "mw"),
        (-40, 70.01, "price"),
        (99, None, None),
    ],
)
def test_an_elastic_demand_stays_within_its_alternative(mw, price, field):
    fault = elastic_demand_fault(case(need("A", mw, price=price, alternative_mw=40, alternative_price=70)).demands[0])
    assert (fault and fault[0]) == field


def test_with_a_market_references_point_into_it_and_ids_replace():
    held = up("A", 5, 1, id="p"), up("A", 5, 1, id="c", parent="p"), up("A", 5, 1, id="m", multipart_group="g")
    market = open_market(case(*held, settings={"price_limit": 100}))
    assert not found(up("A", 9, 1, id="c", parent="p"), down("A", 5, 1, id="m", multipart_group="g"), market=market)
    for bid, says in [
        (up("A", 5, 101), "price limit of ±100"),
        (up("B", 5, 1), "there is no area B"),
        (up("A", 5, 1, id="p", parent="c"), "form a cycle"),
        (up("A", 5, 1, id="p", start=t("10:15")), "its child c stays"),
        (down("A", 5, 1, multipart_group="g"), "other parts of g"),
        (up("A", 5, 1, conditions=condition("p")), "two quarter hours before"),
    ]:
        (problem,) = found(bid, market=market)
        assert says in problem
