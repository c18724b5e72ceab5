"""What goes into one aFRR optimisation and what comes out. Volumes are whole milliwatts, so sums are exact."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, chain, pairwise
from typing import NamedTuple, Self

import numpy as np

from engine.model.fields import SIGN
from engine.model.merit_order import MW_DECIMALS, Stack
from engine.model.network import Area, ReserveShare

UNITS_PER_MW = 10**9
RANKS = ("own area", "control area", "LFC block", "reserve share")
"""Whom bids serve first in a shortage (rule A3, aFRR Art. 11(4)(b))."""


class SolverFailure(Exception):
    """The solver ended without an optimum."""


@dataclass(frozen=True, eq=False)
class Curve:
    """A stack as steps of rising cost: the price of an upward bid, or minus that of a downward one, in cents."""

    area: int
    sign: int
    local: bool
    cost: list[int]
    depth: list[int]
    """0, and then the volume up to the end of each step."""

    @classmethod
    def of(cls, stack: Stack) -> Self:
        cost = np.rint(stack.price * stack.sign * 100).astype(np.int64)
        last = np.append(cost[1:] != cost[:-1], True)
        watts = np.rint(stack.end_mw[last] * 10**MW_DECIMALS).astype(np.int64)
        depth = watts * (UNITS_PER_MW // 10**MW_DECIMALS)
        return cls(stack.area, stack.sign, stack.local, cost[last].tolist(), [0, *depth.tolist()])

    @cached_property
    def spent(self) -> list[int]:
        """The cost of all that is selected at each depth."""
        steps = zip(self.cost, pairwise(self.depth), strict=True)
        return list(accumulate((cost * (end - start) for cost, (start, end) in steps), initial=0))


class Claim(NamedTuple):
    """In a shortage, the `holders` have this rank on the bids of the `providers`."""

    rank: int
    sign: int
    holders: tuple[int, ...]
    providers: tuple[int, ...]
    mw: float = np.inf


@dataclass(frozen=True, eq=False)
class Book:
    """The bids, and who has a claim on them. It serves all the cycles of a block."""

    areas: tuple[Area, ...]
    stacks: tuple[Stack, ...] = ()
    reserve_shares: tuple[ReserveShare, ...] = ()

    @cached_property
    def curves(self) -> list[Curve]:
        return [Curve.of(stack) for stack in self.stacks]

    @cached_property
    def curves_in(self) -> dict[int, list[list[int]]]:
        """The numbers of the curves, by sign and area."""
        found: dict[int, list[list[int]]] = {sign: [[] for _ in self.areas] for sign in (1, -1)}
        for number, curve in enumerate(self.curves):
            found[curve.sign][curve.area].append(number)
        return found

    @cached_property
    def costs(self) -> dict[int, list[int]]:
        """The costs of all steps of a direction, in order."""
        return {
            sign: sorted(chain.from_iterable(curve.cost for curve in self.curves if curve.sign == sign))
            for sign in (1, -1)
        }

    @cached_property
    def local_groups(self) -> list[tuple[int, tuple[int, ...], list[int]]]:
        """A sign, a TSO's areas, and its `local_only` curves, which may only serve its own demand (rule T7)."""
        groups = [
            (sign, areas, [n for area in areas for n in self.curves_in[sign][area] if self.curves[n].local])
            for areas in self._grouped("tso_id")
            for sign in (1, -1)
        ]
        return [group for group in groups if group[2]]

    @cached_property
    def claims(self) -> list[Claim]:
        """The priorities of rule A3, as far as there are bids to claim."""
        index = {area.id: number for number, area in enumerate(self.areas)}
        claims = [
            Claim(rank, sign, areas, areas)
            for rank, field in enumerate(("id", "control_area_id", "lfc_block_id"))
            for areas in self._grouped(field)
            for sign in (1, -1)
            if rank == 0 or len(areas) > 1
        ] + sorted(
            Claim(3, SIGN[share.direction], (index[share.area],), (index[share.from_area],), share.mw)
            for share in self.reserve_shares
            if share.area in index and share.from_area in index
        )
        return [claim for claim in claims if any(self.curves_in[claim.sign][area] for area in claim.providers)]

    @cached_property
    def privileged(self) -> set[tuple[int, int]]:
        """The sign and area of each claim on another area's bids."""
        return {(claim.sign, area) for claim in self.claims if claim.rank for area in claim.holders}

    def _grouped(self, field: str) -> list[tuple[int, ...]]:
        groups = defaultdict(list)
        for number, area in enumerate(self.areas):
            groups[getattr(area, field)].append(number)
        return [tuple(group) for group in groups.values()]


class SharedLimit(NamedTuple):
    """Bounds on a signed sum of flows."""

    shares: dict[int, int]
    """By border: 1 or −1."""
    lowest: int
    highest: int

    def used(self, flow: list[int]) -> int:
        return sum(share * flow[border] for border, share in self.shares.items())


class Room(NamedTuple):
    """The range of each border's flow. A range holds 0, or else is a single value."""

    origin: list[int]
    destination: list[int]
    lowest: list[int]
    highest: list[int]
    limits: list[SharedLimit]


class Selection(NamedTuple):
    """The volumes of one optimisation."""

    depth: list[int]
    """Selected from each curve."""
    met: list[int]
    """For each area, signed."""
    flow: list[int]
