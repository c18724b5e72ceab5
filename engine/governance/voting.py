"""How a platform's TSOs decide (mFRR and aFRR Art. 14, RR Art. 10(3))."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate
from typing import Literal, NamedTuple

from engine.governance.members import Member, by_country, in_region
from engine.model.problems import CaseError, Problem
from engine.reports.table import Report, Table

Scope = Literal["all", "region", "rr"]
SMALL_REGION = 5
BLOCKING_POPULATION = Fraction(35, 100)


class Majority(NamedTuple):
    title: str
    article: str
    countries: Fraction
    population: Fraction


MAJORITIES: dict[Scope, Majority] = {
    "all": Majority("All member TSOs", "mFRR and aFRR Art. 14(8)", Fraction(55, 100), Fraction(65, 100)),
    "region": Majority("A region", "mFRR and aFRR Art. 14(9) and (10)", Fraction(72, 100), Fraction(65, 100)),
    "rr": Majority("The RR platform", "RR Art. 10(3)", Fraction(72, 100), Fraction(65, 100)),
}


class CountryVote(NamedTuple):
    country: str
    population: Fraction
    in_favour: Fraction
    """The part of the country's one vote that is cast in favour."""


class Check(NamedTuple):
    condition: str
    needed: str
    reached: str
    met: bool


class Decision(NamedTuple):
    outcome: Literal["adopted", "rejected", "no quorum"]
    rule: str
    checks: list[Check]


def has_quorum(present: int, members: int) -> bool:
    """More than half of the TSOs are present or represented (Art. 14(6))."""
    return 2 * present > members


def country_votes(voters: Sequence[Member]) -> list[CountryVote]:
    """A country has one vote, which its TSOs divide by their `voting_share`."""
    return [
        CountryVote(
            country,
            tsos[0].population,
            sum((tso.voting_share for tso in tsos if tso.vote == "for"), Fraction())
            / sum(tso.voting_share for tso in tsos),
        )
        for country, tsos in by_country(voters).items()
    ]


def _percent(share: Fraction) -> str:
    """Rounded down, so that a share just short of a threshold never reads as the threshold."""
    return f"{share * 10_000 // 1 / 100:g} %"


def qualified_majority(votes: Sequence[CountryVote], majority: Majority) -> list[Check]:
    """Enough of the countries, and enough of their population (Art. 14(8) and (9))."""
    countries = sum((vote.in_favour for vote in votes), Fraction()) / len(votes)
    people = sum((vote.in_favour * vote.population for vote in votes), Fraction()) / sum(v.population for v in votes)
    return [
        Check(f"{name} in favour", f"at least {_percent(needed)}", _percent(reached), reached >= needed)
        for name, needed, reached in (
            ("Countries", majority.countries, countries),
            ("Population", majority.population, people),
        )
    ]


def is_blocked(votes: Sequence[CountryVote]) -> bool:
    """Countries with more than 35 % of the population withhold support, and one more does (RR Art. 10(3)(b))."""
    withheld = sorted(((1 - vote.in_favour) * vote.population for vote in votes if vote.in_favour < 1), reverse=True)
    threshold = BLOCKING_POPULATION * sum(vote.population for vote in votes)
    return any(people > threshold for people in accumulate(withheld[:-1]))


def consensus(present: Sequence[Member]) -> Check:
    """Someone is in favour and nobody is against (Art. 14(10))."""
    in_favour, against = (sum(member.vote == vote for member in present) for vote in ("for", "against"))
    reached = f"{in_favour} for, {against} against"
    return Check("Consensus", "some for, none against", reached, in_favour > 0 and not against)


def decide(members: Sequence[Member], scope: Scope) -> Decision:
    """The decision of the TSOs that it concerns."""
    present = [member for member in members if member.vote != "absent"]
    checks: list[Check] = []
    if scope != "rr":
        needed, met = f"{len(members) // 2 + 1} of {len(members)} TSOs", has_quorum(len(present), len(members))
        checks.append(Check("Quorum", needed, f"{len(present)} present or represented", met))
        if not met:
            return Decision("no quorum", "quorum", checks)
    if scope != "all" and len(by_country(members)) <= SMALL_REGION:
        checks.append(consensus(present))
        return Decision("adopted" if checks[-1].met else "rejected", "consensus", checks)
    votes = country_votes(members if scope == "rr" else present)
    checks += qualified_majority(votes, MAJORITIES[scope])
    if all(check.met for check in checks):
        unanimous = all(member.vote == "for" for member in present)
        return Decision("adopted", "unanimity" if unanimous else "qualified majority", checks)
    if scope == "rr":
        blocked = is_blocked(votes)
        needed = "over 35 % of the population and one more country"
        checks.append(Check("Blocking minority", needed, "formed" if blocked else "not formed", blocked))
        if not blocked:
            return Decision("adopted", "no blocking minority", checks)
    return Decision("rejected", "qualified majority", checks)


def count_votes(members: Sequence[Member], scope: Scope | None = None, region: str | None = None) -> Report:
    """Whether a proposal is adopted. Without a `scope`, it concerns all TSOs, or the `region` if one is named."""
    scope = scope or ("region" if region else "all")
    if scope == "all" and region:
        raise CaseError(Problem("a decision of all TSOs has no region; leave one of the two out", field="region"))
    concerned = [member for member in in_region(members, region) if not member.observer]
    if not concerned:
        raise CaseError("no TSO has a vote: all of those concerned are observers")
    decision, majority = decide(concerned, scope), MAJORITIES[scope]
    voters = (
        (m.tso, m.country, m.vote, float(100 * m.voting_share / sum(other.voting_share for other in tsos)))
        for tsos in by_country(concerned).values()
        for m in tsos
    )
    return Report(
        "vote",
        "Vote",
        majority.article,
        f"A decision of the region {region}."
        if region
        else f"A decision of {majority.title[0].lower()}{majority.title[1:]}.",
        {"outcome": decision.outcome, "decided_by": decision.rule},
        (
            Table.of("conditions", "Conditions", Check._fields, decision.checks),
            Table.of("votes", "Votes", ("tso", "country", "vote", "share_of_country_pct"), voters),
        ),
    )
