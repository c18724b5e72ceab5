"""Rule M1 as rows of a linear programme."""

from engine.clearing.cycle.problem import UNITS_PER_MW, Room
from engine.clearing.cycle.programme import Programme


def add_network(programme: Programme, room: Room, put_in: list[dict[int, float]]) -> list[tuple[int, int]]:
    """Balance what each area puts in with flows that fit. Return each border's forward and backward column."""
    balances, flows = [dict(terms) for terms in put_in], []
    for origin, destination, lowest, highest in zip(*room[:4], strict=True):
        forward = programme.column(max(lowest, 0) / UNITS_PER_MW, max(highest, 0) / UNITS_PER_MW)
        backward = programme.column(max(-highest, 0) / UNITS_PER_MW, max(-lowest, 0) / UNITS_PER_MW)
        balances[origin] |= {forward: -1, backward: 1}
        balances[destination] |= {forward: 1, backward: -1}
        flows.append((forward, backward))
    for terms in balances:
        programme.row(terms, 0, 0)
    for limit in room.limits:
        terms = {flows[b][side]: way * share for b, share in limit.shares.items() for side, way in enumerate((1, -1))}
        programme.row(terms, limit.lowest / UNITS_PER_MW, limit.highest / UNITS_PER_MW)
    return flows
