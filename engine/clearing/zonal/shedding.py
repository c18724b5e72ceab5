"""The first objective of rule M6 as regret: one inelastic MW less outweighs all that a result can regret in surplus."""

from dataclasses import dataclass

import numpy as np

from engine.clearing.arrays import NOISE, Floats, dot, marked
from engine.clearing.price_rules import spread
from engine.clearing.relaxation import Relaxation
from engine.clearing.zonal.tables import SAME


@dataclass(frozen=True, eq=False)
class Shedding:
    per_mw: float
    """The regret of each inelastic MW that a result meets less than the relaxation."""
    scarcity: Floats
    """1 at the nodes with room towards an unmet positive demand, and −1 for a negative one. Each MW counts there."""

    @classmethod
    def of(cls, relaxation: Relaxation) -> "Shedding":
        program, values = relaxation.regrets.program, relaxation.values
        book, network = program.book, program.network
        unmet, scarcity = ~book.priced & (values[: book.orders] < book.high_mw - NOISE), np.zeros(network.nodes)
        if unmet.any():
            flow = program.flow_mw(values)
            forward, backward = flow < network.forward_mw - NOISE, -flow < network.backward_mw - NOISE
            sender = np.concatenate([network.origin[forward], network.destination[backward]])
            receiver = np.concatenate([network.destination[forward], network.origin[backward]])
            for side in (1, -1):
                short = marked(book.node[unmet & (book.side == side)], network.nodes).astype(np.float64)
                scarcity -= side * spread(short, *(sender, receiver)[::side])
        return cls(float(np.ceil(dot(np.abs(relaxation.regrets.cost), program.upper))) + 1, scarcity)

    def split(self, regret: float) -> tuple[int, float]:
        """The MW shed, and the regret in surplus."""
        shed_mw = int((regret + SAME) // self.per_mw)
        return shed_mw, regret - shed_mw * self.per_mw
