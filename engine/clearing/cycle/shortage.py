"""Who is served in a shortage (rule A3, aFRR Art. 11(4)(b)).

Rank by rank, claims secure part of each area's demand. A claim counts only as far as the borders could carry it
beside the claims before it. Claims decide whose demand is met, not which bids are selected.
"""

from collections import defaultdict
from math import inf

from engine.clearing.cycle.balance import add_network
from engine.clearing.cycle.problem import RANKS, UNITS_PER_MW, Book, Room
from engine.clearing.cycle.programme import ZERO, Programme

_WATT = 1e-6


def serve_claims(programme: Programme, book: Book, room: Room, demand_mw: list[float], met: list[int]) -> list[float]:
    """Keep the `met` columns at what the claims secure, and return each area's demand beyond that.

    The programme stands at, and holds, the most demand met.
    """
    signs = {1 if mw > 0 else -1 for area, mw in enumerate(demand_mw) if programme.values[met[area]] < abs(mw) - ZERO}
    taken: list[dict[int, dict[int, float]]] = [defaultdict(dict) for _ in RANKS]
    for sign in (1, -1):
        if room.limits or sign in signs:  # only a shared limit can move a shortage to the other direction
            _add_claims(programme, book, room, sign, demand_mw, taken)
    # An area's gain at each rank, closed until its turn.
    gains = [{area: programme.column(0, 0) for area in sorted(rank)} for rank in taken]
    for rank, columns in zip(taken, gains, strict=True):
        for area, gain in columns.items():
            programme.row(rank[area] | {gain: -1}, 0, 0)
    for area, column in enumerate(met):
        programme.row({columns[area]: 1 for columns in gains if area in columns} | {column: -1}, highest=0)
    unmet_mw = [abs(mw) for mw in demand_mw]
    for number, columns in enumerate(gains):
        claimants = {gain: unmet_mw[area] for area, gain in columns.items() if unmet_mw[area] > _WATT}
        if claimants:
            most_mw = sum(claimants.values()) if number else sum(_own_mw(book, area, demand_mw) for area in columns)
            _share(programme, claimants, most_mw)
            for area, gain in columns.items():
                unmet_mw[area] -= programme.values[gain]
    return unmet_mw


def share_rest(programme: Programme, demand_mw: list[float], unmet_mw: list[float], met: list[int]) -> None:
    """Fix the `met` columns: what no claim took goes to all areas as one rank."""
    claimants = {}
    for column, mw, unmet in zip(met, demand_mw, unmet_mw, strict=True):
        if unmet > _WATT:
            claimants[gain := programme.column()] = unmet
            programme.row({column: 1, gain: -1}, abs(mw) - unmet, abs(mw) - unmet)
    _share(programme, claimants, sum(claimants.values()))


def _own_mw(book: Book, area: int, demand_mw: list[float]) -> float:
    curves = book.curves_in[1 if demand_mw[area] > 0 else -1][area]
    return min(abs(demand_mw[area]), sum(book.curves[curve].depth[-1] for curve in curves) / UNITS_PER_MW)


def _add_claims(
    programme: Programme,
    book: Book,
    room: Room,
    sign: int,
    demand_mw: list[float],
    taken: list[dict[int, dict[int, float]]],
) -> None:
    """Add what holders take from providers in one direction, over a network of its own. `taken` is by rank and area."""
    put_in: list[dict[int, float]] = [{} for _ in book.areas]
    given: dict[int, dict[int, float]] = defaultdict(dict)
    for claim in book.claims:
        holders = [area for area in claim.holders if sign * demand_mw[area] > 0]
        if claim.sign != sign or not holders:
            continue
        pool: dict[int, float] = {}
        tsos = {book.areas[area].tso_id for area in holders}
        for area in holders:
            column = programme.column(0, claim.mw)
            pool[column], put_in[area][column], taken[claim.rank][area][column] = -1, -sign, 1
        for area in claim.providers:
            for curve in book.curves_in[sign][area]:
                if not book.curves[curve].local or tsos == {book.areas[area].tso_id}:
                    column = programme.column()
                    pool[column], put_in[area][column], given[curve][column] = 1, sign, 1
        programme.row(pool, 0, 0)
    for curve, terms in given.items():
        programme.row(terms, highest=book.curves[curve].depth[-1] / UNITS_PER_MW)
    if given:
        ranges = [(low, high) if low < high else (0, 0) for low, high in zip(room.lowest, room.highest, strict=True)]
        open_room = room._replace(lowest=[low for low, _ in ranges], highest=[high for _, high in ranges])
        add_network(programme, open_room, put_in)


def _share(programme: Programme, unmet_mw: dict[int, float], most_mw: float) -> None:
    """Give one rank all it can get, in proportion to unmet demand; what one cannot take goes to the others."""
    programme.bound(unmet_mw, 0, inf)
    programme.minimise(dict.fromkeys(unmet_mw, -1))
    total_mw = sum(programme.values[gain] for gain in unmet_mw)
    rising = dict(unmet_mw) if ZERO < total_mw < most_mw - ZERO else {}
    if len(rising) > 1:
        programme.row(dict.fromkeys(unmet_mw, 1), total_mw)
    while len(rising) > 1:
        # The common ratio is scaled to MW of the largest claimant, so that tolerances mean the same as elsewhere.
        level, largest = programme.column(), max(rising.values())
        rows = {gain: programme.row({gain: 1, level: -mw / largest}, 0) for gain, mw in rising.items()}
        programme.minimise({level: -1})
        if programme.values[level] > largest - ZERO:
            break
        for gain, row in rows.items():
            if abs(programme.row_duals[row]) > ZERO:
                programme.bound([gain], programme.values[gain], programme.values[gain])
                del rising[gain]
    for gain in unmet_mw:
        programme.bound([gain], programme.values[gain], programme.values[gain])
