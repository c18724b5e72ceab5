"""The grid of one auction, unrolled over its quarter hours.

A node is an area in one quarter hour, and so has one price. A line is a border in one quarter hour.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from engine.clearing.arrays import Floats, Ints, Mask
from engine.model.auction import Tender


@dataclass(frozen=True, eq=False)
class Network:
    areas: int
    quarters: int
    tso: Ints
    """The number of each area's TSO."""
    origin: Ints
    destination: Ints
    kept: Floats
    """The share of each line's flow that arrives."""
    forward_mw: Floats
    backward_mw: Floats
    limit: Ints
    """Each shared limit that can bind, as quarter hour × limits of the grid + its place in the grid."""
    shares: Floats
    """[limit, line]: how a forward flow counts towards the limit."""
    limit_forward_mw: Floats
    limit_backward_mw: Floats

    @classmethod
    def of(cls, tender: Tender) -> "Network":
        grid, quarters = tender.grid, tender.quarters
        first_node = np.arange(quarters)[:, None] * len(grid.areas)
        forward, backward = np.floor(grid.forward_mw.ravel()), np.floor(grid.backward_mw.ravel())
        shares = np.kron(np.eye(quarters), grid.limit_shares) if grid.limits else np.zeros((0, len(forward)))
        most, least = np.floor(grid.limit_forward_mw.ravel()), np.floor(grid.limit_backward_mw.ravel())
        along, against = np.maximum(shares, 0), np.maximum(-shares, 0)
        binds = (along @ forward + against @ backward > most) | (along @ backward + against @ forward > least)
        tsos: dict[str, int] = {}
        return cls(
            areas=len(grid.areas),
            quarters=quarters,
            tso=np.array([tsos.setdefault(area.tso_id, len(tsos)) for area in grid.areas], np.intp),
            origin=(first_node + grid.origin).ravel(),
            destination=(first_node + grid.destination).ravel(),
            kept=np.tile(1.0 - tender.losses, quarters),
            forward_mw=forward,
            backward_mw=backward,
            limit=np.flatnonzero(binds),
            shares=shares[binds],
            limit_forward_mw=most[binds],
            limit_backward_mw=least[binds],
        )

    @property
    def nodes(self) -> int:
        return self.areas * self.quarters

    @property
    def lines(self) -> int:
        return len(self.origin)

    @cached_property
    def lossy(self) -> Mask:
        return self.kept < 1

    @cached_property
    def node_tso(self) -> Ints:
        return np.tile(self.tso, self.quarters)

    def with_open(self, lines: Mask) -> "Network":
        """The same network with no capacity on any other line."""
        return replace(self, forward_mw=self.forward_mw * lines, backward_mw=self.backward_mw * lines)
