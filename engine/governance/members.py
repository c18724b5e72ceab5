"""The small tables that cost sharing and voting work from."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Literal, NamedTuple

from engine.model.problems import CaseError, Problem

Vote = Literal["for", "against", "abstain", "absent"]
CostKind = Literal["establishing", "operating", "project-office"]


class Member(NamedTuple):
    """A TSO. Cost sharing needs its consumption; voting needs its country's population and its vote."""

    tso: str
    country: str
    consumption_gwh: Fraction = Fraction(0)
    """In the TSO's own monitoring area."""
    regions: tuple[str, ...] = ()
    participating: bool = True
    appointed: str | None = None
    """The TSO that it has appointed to run the process for it (mFRR Art. 15(15) and (17))."""
    observer: bool = False
    """An observer of the RR platform (RR Art. 12(4))."""
    population: Fraction = Fraction(0)
    """Of the whole country."""
    vote: Vote = "absent"
    voting_share: Fraction = Fraction(1)
    """Its weight among the TSOs of its country."""


class Cost(NamedTuple):
    """A common cost, or a regional one when it has a `region`."""

    item: str
    kind: CostKind
    cents: int
    region: str | None = None


def regions_of(members: Sequence[Member]) -> list[str]:
    return sorted({region for member in members for region in member.regions})


def in_region(members: Sequence[Member], region: str | None) -> list[Member]:
    """The members of a region, or all of them."""
    found = [m for m in members if region is None or region.casefold() in map(str.casefold, m.regions)]
    if region is not None and not found:
        known = ", ".join(regions_of(members))
        hint = f"the regions are {known}" if known else "name each TSO's regions in a `regions` column"
        raise CaseError(Problem(f"no TSO is in the region {region!r}; {hint}", field="region"))
    return found


def by_country(members: Sequence[Member]) -> dict[str, list[Member]]:
    countries: dict[str, list[Member]] = {}
    for member in members:
        countries.setdefault(member.country, []).append(member)
    return countries
