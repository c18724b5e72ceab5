from console.focus import focus_on, left_behind
from console.selection import Selection
from engine.desk import play
from tests.cases import border, case, need, row, up, when

MARKET = play.open_market(
    case(
        up("A", 10, 20, unit="U1"),
        up("B", 50, 30, unit="U3"),
        up("B", 10, 40),
        need("A", 30),
        border("A", "B"),
        border("A", "C"),
        *(row("units", id=unit, area=area) for unit, area in (("U1", "A"), ("U2", "B"), ("U3", "B"))),
    )
)


def test_defaults_go_to_where_something_happens():
    assert focus_on(play.advance(MARKET, when("09:50")), Selection()) == ("mfrr", when("10:00"), "B", "A-B", "U3")


def test_before_any_result_the_page_looks_at_the_coming_auction():
    assert focus_on(MARKET, Selection()).quarter == when("10:00")


def test_a_desk_with_one_product_opens_on_it():
    assert focus_on(play.open_market(case(up("A", 10, 20, product="afrr"))), Selection()).product == "afrr"


def test_moving_to_an_area_keeps_only_the_choices_that_belong_to_it():
    assert left_behind(MARKET, Selection(border="A-B", unit="U1"), "B") == {"unit": ""}


def test_a_selection_survives_its_url():
    chosen, read = (
        Selection(desk="d", area="A & <b>", quarter=when("10:15"), product="rr", extra={"step": "2"}),
        Selection(),
    )
    read.read(chosen.query())
    assert (read.area, read.quarter, read.product, read.extra) == ("A & <b>", when("10:15"), "rr", {"step": "2"})


def test_a_url_that_makes_no_sense_gives_the_defaults():
    chosen = Selection()
    chosen.read("?area=nowhere&quarter=9999-12-31T23:59Z&product=gas&unit=%ff")
    assert focus_on(MARKET, chosen) == focus_on(MARKET, Selection())
