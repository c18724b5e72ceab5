from fractions import Fraction

import pytest

from engine.governance.members import Member
from engine.governance.voting import count_votes
from engine.model.problems import CaseError
from tests.reports.reporting import cells

VOTES = {"+": "for", "-": "against", "0": "abstain", "_": "absent"}


def countries(votes, populations=None):
    """One TSO a country, voting + for, - against, 0 abstaining or _ absent."""
    people = populations or [1] * len(votes)
    return [Member(f"T{n}", f"C{n}", population=Fraction(people[n]), vote=VOTES[vote]) for n, vote in enumerate(votes)]


def outcome(votes, populations=None, scope="all"):
    return count_votes(countries(votes, populations), scope).figures["outcome"]


def test_the_quorum_is_more_than_half_of_the_tsos():
    assert [outcome(votes) for votes in ("+++___", "++++__", "+++__")] == ["no quorum", "adopted", "adopted"]


def test_all_tsos_need_55_percent_of_the_countries():
    people = [9] * 10 + [1] * 10
    assert outcome("+" * 11 + "-" * 9, people) == "adopted"
    assert outcome("+" * 10 + "-" * 10, people) == "rejected"


def test_all_tsos_need_65_percent_of_the_population():
    assert outcome("++-", [30, 35, 35]) == "adopted"
    assert outcome("++-", [30_000, 34_999, 35_001]) == "rejected"


def test_the_absent_do_not_count_but_those_who_abstain_do():
    assert outcome("++-__", [1, 1, 1, 50, 50]) == "adopted"
    assert outcome("++-0_") == "rejected"


def test_a_region_needs_72_percent_of_its_countries_and_65_of_its_population():
    assert outcome("+" * 18 + "-" * 7, scope="region") == "adopted"
    assert outcome("+++++--", scope="region") == "rejected"
    assert outcome("+++++-", [1, 1, 1, 1, 1, 3], scope="region") == "rejected"


def test_a_region_of_five_countries_decides_by_consensus():
    assert [outcome(votes, scope="region") for votes in ("++++-", "++00_", "00000")] == [
        "rejected",
        "adopted",
        "rejected",
    ]
    assert outcome("++++-_", scope="region") == "adopted"


def test_a_country_has_one_vote_however_many_tsos_it_has():
    own = {"population": Fraction(1), "country": "Big"}
    members = [
        Member("North", vote="for", voting_share=Fraction(3), **own),
        Member("South", vote="against", **own),
        *countries("+-"),
    ]
    assert cells(count_votes(members), "conditions", "reached", "met")[1:] == [("58.33 %", True), ("58.33 %", False)]


def test_on_the_rr_platform_only_a_blocking_minority_stops_a_decision():
    people = [40, 12, 12, 12, 12, 12]
    assert outcome("-+++++", people, "rr") == "adopted"
    assert outcome("--++++", people, "rr") == "rejected"
    assert outcome("+--+++", people, "rr") == "adopted"
    assert count_votes(countries("+-++++", people), "rr").figures["decided_by"] == "qualified majority"


def test_a_named_region_counts_only_its_own_tsos():
    members = [one._replace(regions=("North",) * (one.vote == "for")) for one in countries("++----")]
    assert count_votes(members, region="North").figures == {"outcome": "adopted", "decided_by": "consensus"}
    with pytest.raises(CaseError, match="has no region"):
        count_votes(members, "all", "North")
