"""Rule A3, in both directions. Results list the demands in the order in which they are written here."""

import pytest

from tests.cases import border
from tests.platforms.afrr.cycle_cases import area, cycle, down, limit, need, share, star, up


@pytest.fixture(params=[1, -1], ids=["up", "down"])
def met(request):
    """The MW met, for a case that is written upward and mirrored for the other direction."""
    sign = request.param
    turned = {"up": "down", "down": "up"}

    def mirrored(table, fields):
        if table == "demands":
            return table, fields | {"mw": -fields["mw"]}
        if "direction" in fields:
            return table, fields | {"direction": turned[fields["direction"]]}
        if table == "limits":
            return table, fields | {"forward_mw": 99_999, "backward_mw": fields["forward_mw"]}
        return table, fields

    return lambda *rows: [sign * mw for mw in cycle(*(row if sign > 0 else mirrored(*row) for row in rows)).met]


def test_bids_serve_their_own_area_first(met):
    assert met(up("A", 60, 9), need("A", 50), need("B", 500), border("A", "B")) == [50, 10]


def test_equal_ranks_share_by_what_their_own_bids_leave_unmet(met):
    bids = up("A", 30, 9), up("B", 80, 9)
    assert met(*bids, need("B", 100), need("C", 40), *star("A", "BC")) == [90, 20]


def test_what_a_full_border_keeps_from_one_goes_to_the_others(met):
    borders = border("A", "B", 10), *star("A", "CD")
    assert met(up("A", 70, 9), need("B", 100), need("C", 100), need("D", 50), *borders) == [10, 40, 20]


@pytest.mark.parametrize(
    ("mw", "expected"),
    [(5, [5, 0, 0, 0, 0]), (15, [10, 5, 0, 0, 0]), (25, [10, 10, 5, 0, 0]), (34, [10, 10, 10, 4, 0])],
)
def test_own_area_then_control_area_then_block_then_share(met, mw, expected):
    areas = area("A", control_area="c", lfc_block="x"), area("B", control_area="c"), area("C", lfc_block="x")
    needs = [need(name, 10) for name in "ABCDE"]
    assert met(*areas, share("D", "A", 10), up("A", mw, 9), *needs, *star("A", "BCDE")) == expected


def test_a_tsos_areas_are_one_control_area(met):
    areas = area("A", tso="T"), area("C", tso="T")
    assert met(*areas, up("A", 30, 9), need("B", 50), need("C", 50), *star("A", "BC")) == [0, 30]


def test_one_block_shares_in_proportion(met):
    areas = [area(name, lfc_block="x") for name in "ABC"]
    assert met(*areas, up("A", 30, 9), need("B", 40), need("C", 20), need("D", 99), *star("A", "BCD")) == [20, 10, 0]


def test_a_share_gives_priority_up_to_its_volume_and_the_rest_is_shared(met):
    rows = share("B", "A", 40), up("A", 80, 9), need("B", 100), need("C", 100), *star("A", "BC")
    assert met(*rows) == [40 + 15, 25]


def test_a_share_counts_only_in_its_direction_and_on_its_provider(met):
    rows = up("A", 80, 9), down("A", 9, 1), need("B", 100), need("C", 100), *star("A", "BCD")
    assert met(share("B", "A", 40, "down"), share("B", "D", 40), *rows) == [40, 40]


def test_holders_of_shares_divide_by_unmet_demand_within_their_volumes(met):
    rows = up("A", 60, 9), need("B", 100), need("C", 50), need("D", 99), *star("A", "BCD")
    assert met(share("B", "A", 50), share("C", "A", 50), *rows) == [40, 20, 0]
    assert met(share("B", "A", 25), share("C", "A", 50), *rows) == [25, 35, 0]


def test_a_block_has_no_claim_on_bids_that_cannot_reach_it(met):
    areas = area("A", lfc_block="x"), area("B", lfc_block="x")
    borders = border("A", "B", 20), *star("D", "BC")
    assert met(*areas, up("A", 99, 9), up("D", 60, 9), need("B", 120), need("C", 100), *borders) == [20 + 30, 30]


def test_a_block_has_the_first_claim_on_a_shared_limit(met):
    areas = area("A", lfc_block="x"), area("C", lfc_block="x")
    rows = up("A", 500, 9), need("B", 60), need("C", 20), *star("A", "BC"), limit("A", 40)
    assert met(*areas, *rows) == [20, 20]
    assert met(*rows) == [30, 10]


def test_a_surplus_that_is_netted_has_no_rank(met):
    areas = area("A", lfc_block="x"), area("B", lfc_block="x")
    assert met(*areas, need("A", -30), need("B", 50), need("C", 100), *star("A", "BC")) == [-30, 10, 20]


def test_without_a_shortage_priorities_do_not_hold_back_cheaper_bids():
    areas = area("A", lfc_block="x"), area("B", lfc_block="x")
    bids = up("A", 99, 50), up("B", 99, 60), up("C", 99, 10, id="c")
    assert cycle(*areas, *bids, need("B", 40), *star("B", "AC")).bids == {"c": 40}


def test_a_shortage_elsewhere_does_not_force_local_bids():
    areas = area("X", lfc_block="x"), area("Y", lfc_block="x")
    short = up("X", 10, 9, id="x"), need("Y", 50), need("Z", 50), *star("X", "YZ")
    result = cycle(*areas, *short, up("A", 99, 50), up("B", 99, 10, id="b"), need("A", 40), border("A", "B"))
    assert (result.bids, result.met) == ({"b": 40, "x": 10}, [10, 0, 40])
