"""Sharing a platform's costs by eighths (mFRR and aFRR Art. 15, RR Art. 12)."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from math import floor
from typing import NamedTuple

from engine.governance.members import Cost, CostKind, Member, by_country, in_region
from engine.model.problems import CaseError
from engine.reports.table import Report, Table

BY_COUNTRY, BY_CONSUMPTION, BY_TSO = Fraction(1, 8), Fraction(5, 8), Fraction(2, 8)


class Key(NamedTuple):
    """A TSO's share of a cost, in its three parts."""

    by_country: Fraction
    by_consumption: Fraction
    by_tso: Fraction


def bearers(members: Sequence[Member], kind: CostKind) -> list[Member]:
    """Only participating TSOs bear operating costs (Art. 15(4)). Observers share in the project office alone."""
    return [
        member
        for member in members
        if (kind == "project-office" or not member.observer) and (kind != "operating" or member.participating)
    ]


def within_country(bearing: Sequence[Member]) -> dict[str, Fraction]:
    """A country's share falls on its TSOs in proportion to their consumption (Art. 15(16))."""
    return {
        member.tso: member.consumption_gwh / sum(other.consumption_gwh for other in compatriots)
        for compatriots in by_country(bearing).values()
        for member in compatriots
    }


def counted_consumption(
    members: Sequence[Member], concerned: Sequence[Member], bearing: Sequence[Member], kind: CostKind
) -> dict[str, Fraction]:
    """For operating costs, a TSO also counts the consumption of those that appointed it (Art. 15(17)).

    A country counts with all its consumption (Art. 15(5)(b)), so what no TSO has taken on falls on those that do take
    part there.
    """
    counted = {member.tso: member.consumption_gwh for member in bearing}
    if kind != "operating":
        return counted
    shares, countries = within_country(bearing), by_country(bearing)
    for member in members:
        if member.appointed in counted:
            counted[member.appointed] += member.consumption_gwh
        elif member.tso not in counted and not member.appointed and not member.observer and member in concerned:
            for compatriot in countries.get(member.country, ()):
                counted[compatriot.tso] += member.consumption_gwh * shares[compatriot.tso]
    return counted


def cost_keys(members: Sequence[Member], kind: CostKind, region: str | None = None) -> dict[str, Key]:
    """One eighth by country, five by consumption and two by TSO (Art. 15(3), (5), (7) and (9)).

    A TSO that has appointed another bears nothing of the last two eighths (Art. 15(15)).
    """
    concerned = in_region(members, region)
    bearing = bearers(concerned, kind)
    responsible = [member.tso for member in bearing if not member.appointed]
    if not responsible:
        where = f" of the region {region}" if region else ""
        raise CaseError(f"no TSO{where} can bear {kind} costs; check `participating`, `appointed` and `observer`")
    shares, consumption = within_country(bearing), counted_consumption(members, concerned, bearing, kind)
    countries, total = len(by_country(bearing)), sum(consumption.values())
    return {
        member.tso: Key(
            BY_COUNTRY * shares[member.tso] / countries,
            BY_CONSUMPTION * consumption[member.tso] / total,
            BY_TSO * (not member.appointed) / len(responsible),
        )
        for member in bearing
    }


def apportion(cents: int, weights: Sequence[Fraction]) -> list[int]:
    """Whole cents that add up. Those left over go to the largest remainders, and to the first of equals."""
    total = sum(weights)
    exact = [cents * weight / total for weight in weights]
    whole = [floor(share) for share in exact]
    for index in sorted(range(len(whole)), key=lambda index: whole[index] - exact[index])[: cents - sum(whole)]:
        whole[index] += 1
    return whole


class Share(NamedTuple):
    cost: Cost
    tso: str
    key: Key
    parts: list[int]
    """Cents by country, by consumption and by TSO."""


def shares_of(members: Sequence[Member], cost: Cost) -> Iterator[Share]:
    keys = sorted(cost_keys(members, cost.kind, cost.region).items())
    for (tso, key), cents in zip(keys, apportion(cost.cents, [sum(key, Fraction()) for _, key in keys]), strict=True):
        yield Share(cost, tso, key, apportion(cents, key))


def share_costs(members: Sequence[Member], costs: Sequence[Cost]) -> Report:
    """What each TSO bears of each cost, and of all together."""
    shares = [share for cost in costs for share in shares_of(members, cost)]
    total = sum(cost.cents for cost in costs)
    borne = {member.tso: [0, 0] for member in members}
    for share in shares:
        borne[share.tso][share.cost.region is not None] += sum(share.parts)
    by_tso = Table.of(
        "by-tso",
        "What each TSO bears",
        ("tso", "country", "common_eur", "regional_eur", "total_eur", "share_pct"),
        (
            (
                tso,
                country,
                common / 100,
                regional / 100,
                (common + regional) / 100,
                100 * (common + regional) / (total or 1),
            )
            for tso, country, (common, regional) in ((m.tso, m.country, borne[m.tso]) for m in members)
        ),
    )
    by_item = Table.of(
        "by-cost",
        "Each cost by its eighths",
        ("item", "kind", "region", "tso", "by_country_eur", "by_consumption_eur", "by_tso_eur", "total_eur", "key_pct"),
        (
            (
                cost.item,
                cost.kind,
                cost.region or "common",
                tso,
                *(part / 100 for part in parts),
                sum(parts) / 100,
                float(100 * sum(key)),
            )
            for cost, tso, key, parts in shares
        ),
    )
    return Report(
        "cost-sharing",
        "Cost sharing",
        "mFRR and aFRR Art. 15, RR Art. 12",
        "One eighth is shared equally by country, five eighths by consumption and two eighths equally by TSO.",
        {"total_eur": total / 100, "countries": len(by_country(members)), "tsos": len(members)},
        (by_tso, by_item),
    )
