"""The volumes of one aFRR optimisation (rules A2 and A3). Each starts cold, so the past cannot sway a tie."""

from engine.clearing.cycle.by_flows import select_by_flows
from engine.clearing.cycle.problem import UNITS_PER_MW, Book, Room, Selection, SolverFailure

__all__ = ["UNITS_PER_MW", "Book", "Room", "Selection", "SolverFailure", "select"]


def select(book: Book, room: Room, demand: list[int]) -> Selection:
    """Network flows settle nearly every cycle; a linear programme takes those that are more than a network."""
    if (selection := select_by_flows(book, room, demand)) is not None:
        return selection
    from engine.clearing.cycle.by_programme import select_by_programme  # HiGHS loads only if it is needed

    return select_by_programme(book, room, demand)
