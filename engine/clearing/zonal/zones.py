"""The network as the relaxation leaves it: zones of one price, and the full lines between them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.clearing.arrays import NOISE, Floats, Ints, Mask, connected, marked
from engine.clearing.price_rules import spread
from engine.clearing.relaxation import Relaxation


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


def zones_of(relaxation: Relaxation) -> list[Zone]:
    program, regrets = relaxation.regrets.program, relaxation.regrets
    network, flow = program.network, np.rint(program.flow_mw(relaxation.values))
    ends, rooms = (network.origin, network.destination), (network.forward_mw - flow, network.backward_mw + flow)
    settled, slope = _in_scarcity(relaxation, rooms), regrets.cost[program.forward]
    live = (rooms[0] + rooms[1] > 0) & ~settled[ends[0]] & ~settled[ends[1]]
    label = connected(np.arange(network.nodes), ends[0][live & (slope == 0)], ends[1][live & (slope == 0)])
    zones = {
        first: Zone(nodes, regrets.node_price.item(first), [], [], np.zeros((len(nodes), len(nodes))))
        for first, nodes in _members(label, ~settled).items()
    }
    turned = [row for pair in (ends, rooms) for row in np.where(slope > 0, pair[::-1], pair).astype(np.intp)]
    columns = np.arange(network.lines), *turned, np.abs(slope)
    for line in map(Line, *(column[live].tolist() for column in columns)):
        one, other = zones[label.item(line.origin)], zones[label.item(line.destination)]
        if one is other:
            one.inner.append(line)
            origin, destination = one.nodes.index(line.origin), one.nodes.index(line.destination)
            one.room[origin, destination] += line.forward_room
            one.room[destination, origin] += line.backward_room
        else:
            one.outer.append(line)
            other.outer.append(line)
    return list(zones.values())


def _members(label: Ints, kept: Mask) -> dict[int, list[int]]:
    members: dict[int, list[int]] = {}
    for node in np.flatnonzero(kept).tolist():
        members.setdefault(label.item(node), []).append(node)
    return members


def _in_scarcity(relaxation: Relaxation, rooms: tuple[Floats, Floats]) -> Mask:
    """The nodes with room towards an unmet inelastic demand. They give all that they have, at any price."""
    book, network = relaxation.regrets.program.book, relaxation.regrets.program.network
    unmet = ~book.priced & (relaxation.values[: book.orders] < book.high_mw - NOISE)
    scarce = np.zeros(network.nodes, np.bool_)
    if unmet.any():
        sender = np.concatenate([network.origin[rooms[0] > 0], network.destination[rooms[1] > 0]])
        receiver = np.concatenate([network.destination[rooms[0] > 0], network.origin[rooms[1] > 0]])
        for side in (1, -1):
            short = marked(book.node[unmet & (book.side == side)], network.nodes)
            scarce |= spread(short.astype(np.float64), *(sender, receiver)[::side]) > 0
    return scarce
