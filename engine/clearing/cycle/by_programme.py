"""The general path: the objectives of rule A2 one after the other, on a linear programme."""

from bisect import bisect_left, bisect_right
from itertools import pairwise

from engine.clearing.cycle.balance import add_network
from engine.clearing.cycle.by_flows import select_by_flows
from engine.clearing.cycle.problem import UNITS_PER_MW, Book, Curve, Room, Selection
from engine.clearing.cycle.programme import ZERO, Programme
from engine.clearing.cycle.shortage import serve_claims, share_rest

_NEAR = (0, 1, 2, 4, 8, 16, 32, 64, 256, 1024, 4096)
"""At how many steps from its present depth a curve is cut into pieces."""
_NOISE = 10
"""Milliwatts by which the solver's floating-point results may be off."""


def select_by_programme(book: Book, room: Room, demand: list[int]) -> Selection:
    programme, demand_mw = Programme(), [need / UNITS_PER_MW for need in demand]
    signs = [1 if need > 0 else -1 for need in demand]
    met = [programme.column(0, abs(mw)) for mw in demand_mw]
    depth = [programme.column(0, curve.depth[-1] / UNITS_PER_MW) for curve in book.curves]
    put_in: list[dict[int, float]] = [{column: -sign} for column, sign in zip(met, signs, strict=True)]
    for column, curve in zip(depth, book.curves, strict=True):
        put_in[curve.area][column] = curve.sign
    flows = add_network(programme, room, put_in)
    for sign, areas, curves in book.local_groups:
        own_demand = {met[area]: -1 for area in areas if signs[area] == sign}
        programme.row({depth[curve]: 1 for curve in curves} | own_demand, highest=0)

    programme.minimise(dict.fromkeys(met, -1))
    programme.hold()
    if any(programme.values[column] < abs(mw) - ZERO for column, mw in zip(met, demand_mw, strict=True)):
        unmet_mw = serve_claims(programme, book, room, demand_mw, met)
        # With the claims settled, and no shared limit, what remains is a network again.
        unclaimed = [
            min(abs(need), round(mw * UNITS_PER_MW) + _NOISE) for need, mw in zip(demand, unmet_mw, strict=True)
        ]
        if not room.limits and (selection := select_by_flows(book, room, demand, unclaimed)):
            return selection
        share_rest(programme, demand_mw, unmet_mw, met)
    programme.minimise(dict.fromkeys(depth, 1))
    programme.hold()
    _most_surplus(programme, dict(zip(depth, book.curves, strict=True)))
    programme.hold()
    programme.minimise({column: 1 for pair in flows for column in pair})

    units = [round(value * UNITS_PER_MW) for value in programme.values]
    return Selection(
        depth=[units[column] for column in depth],
        met=[sign * units[column] for sign, column in zip(signs, met, strict=True)],
        flow=[units[forward] - units[backward] for forward, backward in flows],
    )


def _most_surplus(programme: Programme, curves: dict[int, Curve]) -> None:
    """Minimise the cost of the selected bids without a column for each.

    A curve is cut finely near its depth and coarsely elsewhere, each piece at its mean cost. Costs are convex, so a
    result is optimal once the steps on both sides of every depth are pieces of their own.
    """
    curves = {column: curve for column, curve in curves.items() if not programme.is_zero(column)}
    rows = {column: programme.row({column: -1}, 0, 0) for column in curves}
    programme.flush()
    cuts = {column: {0, len(curve.cost)} for column, curve in curves.items()}
    pieces: dict[int, dict[int, float]] = {}
    while True:
        exact = True
        for column, curve in curves.items():
            depth, steps = round(programme.values[column] * UNITS_PER_MW), range(len(curve.depth))
            below, above = bisect_left(curve.depth, depth - _NOISE) - 1, bisect_right(curve.depth, depth + _NOISE)
            if column in pieces and cuts[column].issuperset(steps[max(below, 0) : above + 1]):
                continue
            exact = False
            near = {below + 1, *(below - far for far in _NEAR), *(above + far for far in _NEAR)}
            cuts[column].update(cut for cut in near if cut in steps)
            programme.bound(pieces.get(column, ()), 0, 0)
            pieces[column] = {
                programme.column(0, mw, {rows[column]: 1}): cost for mw, cost in _pieces(curve, sorted(cuts[column]))
            }
        if exact:
            return
        programme.minimise({piece: cost for costs in pieces.values() for piece, cost in costs.items()})


def _pieces(curve: Curve, cuts: list[int]) -> list[tuple[float, float]]:
    """The MW and the mean cost in euros between each cut and the next."""
    found = []
    for first, end in pairwise(cuts):
        volume = curve.depth[end] - curve.depth[first]
        found.append((volume / UNITS_PER_MW, (curve.spent[end] - curve.spent[first]) / volume / 100))
    return found
