"""Regret that is sure to arise in one place, and so cannot be spent anywhere else."""

from dataclasses import dataclass

import numpy as np

from engine.clearing.arrays import NOISE, Floats, Ints, Mask
from engine.clearing.options import FlowEnds
from engine.clearing.regrets import Regrets


@dataclass(frozen=True, eq=False)
class HotSpot:
    """A former region that regrets at least so much, whatever it does with the flows of its boundary.

    To move any other flow costs as much on that line, or in the orders at its far end. So those count with it.
    """

    inside: Mask
    boundary: FlowEnds
    regret: float

    def holds_with(self, boundary: FlowEnds) -> bool:
        """Whether it still holds in a larger region that may move this boundary."""
        return self.boundary.covers(boundary.take(self.inside[boundary.node]))


def spent_elsewhere(regrets: Regrets, spots: list[HotSpot], column: Ints) -> tuple[Floats, Floats]:
    """For each node and each of these columns, the regret that is sure to arise somewhere else."""
    program, network = regrets.program, regrets.program.network
    at_nodes, on_lines = np.zeros(network.nodes), np.zeros(network.lines)
    for spot in spots:
        lines, nodes = spot.inside[network.origin] | spot.inside[network.destination], spot.inside.copy()
        move = np.minimum(regrets.least_move[program.forward], regrets.least_move[program.backward])
        affordable = lines & (move <= spot.regret + NOISE)
        nodes[network.origin[affordable]] = nodes[network.destination[affordable]] = True
        at_nodes, on_lines = np.maximum(at_nodes, spot.regret * ~nodes), np.maximum(on_lines, spot.regret * ~lines)
    on_columns, flows = np.zeros(len(column)), program.is_flow(column)
    on_columns[flows] = on_lines[program.line_of(column[flows])]
    return at_nodes, on_columns
