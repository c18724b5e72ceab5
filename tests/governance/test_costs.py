from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.governance.costs import share_costs
from engine.governance.members import Cost, Member
from engine.model.problems import CaseError
from tests.reports.reporting import cells


def member(tso, consumption, **fields):
    """Its country is the first letter of its name."""
    return Member(tso, tso[0], Fraction(consumption), **fields)


def eighths(members, kind="establishing", region=None):
    """Each TSO's part of 800 €: 100 by country, 500 by consumption and 200 by TSO."""
    made = share_costs(members, [Cost("item", kind, 80_000, region)])
    rows = cells(made, "by-cost", "tso", "by_country_eur", "by_consumption_eur", "by_tso_eur")
    return {tso: tuple(parts) for tso, *parts in rows}


def test_costs_are_shared_by_country_consumption_and_tso():
    assert eighths([member("A", 80), member("B", 20)]) == {"A": (50, 400, 100), "B": (50, 100, 100)}


def test_several_tsos_divide_their_countrys_share_by_consumption():
    shares = eighths([member("A1", 30), member("A2", 10), member("A3", 10), member("B", 50)])
    assert shares == {"A1": (30, 150, 50), "A2": (10, 50, 50), "A3": (10, 50, 50), "B": (50, 250, 50)}


def test_only_participating_tsos_bear_operating_costs():
    members = [member("A", 60), member("B", 20), member("C", 20, participating=False)]
    assert eighths(members, "operating") == {"A": (50, 375, 100), "B": (50, 125, 100)}
    assert eighths(members)["C"][1] == 100


def test_a_tso_that_appointed_another_bears_no_share_by_tso():
    members = [member("A", 80), member("B", 20, participating=False, appointed="A")]
    assert eighths(members) == {"A": (50, 400, 200), "B": (50, 100, 0)}


def test_an_appointed_tso_counts_the_others_consumption_in_operating_costs():
    members = [member("A", 40), member("B", 50), member("C", 10, participating=False, appointed="A")]
    assert eighths(members, "operating") == {"A": (50, 250, 100), "B": (50, 250, 100)}


def test_a_country_counts_whole_though_one_of_its_tsos_does_not_take_part():
    members = [member("A1", 30), member("A2", 20, participating=False), member("B", 50)]
    assert eighths(members, "operating") == {"A1": (50, 250, 100), "B": (50, 250, 100)}


def test_regional_costs_fall_on_the_region_alone():
    north = {"regions": ("North",)}
    members = [member("A", 30, **north), member("B", 10, participating=False, **north), member("C", 60)]
    assert eighths(members, region="north") == {"A": (50, 375, 100), "B": (50, 125, 100)}
    assert eighths(members, "operating", "North") == {"A": (100, 500, 200)}


def test_an_observer_shares_only_in_the_project_office():
    members = [member("A", 80), member("B", 20, observer=True)]
    assert eighths(members) == {"A": (100, 500, 200)}
    assert eighths(members, "project-office")["B"] == (50, 100, 100)


def test_common_and_regional_costs_are_summed_for_each_tso():
    members = [member("A", 1, regions=("North",)), member("B", 1)]
    made = share_costs(members, [Cost("a", "operating", 10_000), Cost("b", "establishing", 2500, "North")])
    assert cells(made, "by-tso", "common_eur", "regional_eur", "share_pct") == [(50, 25, 60), (50, 0, 40)]


def test_a_cost_that_nobody_can_bear_is_refused():
    with pytest.raises(CaseError, match="no TSO can bear operating costs"):
        eighths([member("A", 1, participating=False)], "operating")
    with pytest.raises(CaseError, match="the regions are North"):
        eighths([member("A", 1, regions=("North",))], region="South")


@given(
    st.integers(-(10**9), 10**11),
    st.lists(st.tuples(st.sampled_from("ABC"), st.integers(1, 999)), min_size=1, max_size=7),
)
def test_the_shares_add_up_to_the_cent(cents, tsos):
    members = [member(f"{country}{number}", consumption) for number, (country, consumption) in enumerate(tsos)]
    made = share_costs(members, [Cost("item", "operating", cents)])
    assert sum(round(100 * total) for (total,) in cells(made, "by-tso", "total_eur")) == cents
