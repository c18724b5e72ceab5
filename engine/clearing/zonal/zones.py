"""The network as the relaxation leaves it: zones of one price, and the full lines between them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.clearing.arrays import Floats, connected
from engine.clearing.relaxation import Relaxation
from engine.clearing.zonal.shedding import Shedding


class Line(NamedTuple):
    """Between zones it is full from its origin, and `slope` is the regret of each MW less."""

    line: int
    origin: int
    destination: int
    forward_room: int
    backward_room: int
    slope: float


@dataclass(frozen=True, eq=False)
class Zone:
    nodes: list[int]
    price: float
    inner: list[Line]
    outer: list[Line]
    room: Floats
    """[node, node]: the MW more that the lines can carry from the first to the second."""


def zones_of(relaxation: Relaxation, shedding: Shedding) -> list[Zone]:
    program, regrets = relaxation.regrets.program, relaxation.regrets
    network, flow = program.network, np.rint(program.flow_mw(relaxation.values))
    ends, rooms = (network.origin, network.destination), (network.forward_mw - flow, network.backward_mw + flow)
    slope = regrets.cost[program.forward] + shedding.per_mw * (shedding.scarcity[ends[0]] - shedding.scarcity[ends[1]])
    live = rooms[0] + rooms[1] > 0
    label = connected(np.arange(network.nodes), ends[0][live & (slope == 0)], ends[1][live & (slope == 0)]).tolist()
    members: dict[int, list[int]] = {}
    for node, first in enumerate(label):
        members.setdefault(first, []).append(node)
    zones = {
        first: Zone(nodes, regrets.node_price.item(first), [], [], np.zeros((len(nodes), len(nodes))))
        for first, nodes in members.items()
    }
    turned = [row for pair in (ends, rooms) for row in np.where(slope > 0, pair[::-1], pair).astype(np.intp)]
    columns = np.arange(network.lines), *turned, np.abs(slope)
    for line in map(Line, *(column[live].tolist() for column in columns)):
        one, other = zones[label[line.origin]], zones[label[line.destination]]
        if one is other:
            one.inner.append(line)
            origin, destination = one.nodes.index(line.origin), one.nodes.index(line.destination)
            one.room[origin, destination] += line.forward_room
            one.room[destination, origin] += line.backward_room
        else:
            one.outer.append(line)
            other.outer.append(line)
    return list(zones.values())
