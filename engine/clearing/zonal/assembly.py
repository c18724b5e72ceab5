"""From the clusters' best moves to one result: the flows, and the later objectives of rule M6 where moves tie."""

from dataclasses import dataclass, field, replace

import numpy as np

from engine.clearing.arrays import NO_INTS, Floats, Ints, Mask, dot, marked
from engine.clearing.choices import Choices
from engine.clearing.cuts import Cuts
from engine.clearing.relaxation import Relaxation
from engine.clearing.shortlist import Shortlist
from engine.clearing.shortlist_search import UNDER_A_CENT, ShortlistSearch
from engine.clearing.solver import Deadline, Solver
from engine.clearing.zonal.cluster import Optimum
from engine.clearing.zonal.crowd import Crowd
from engine.clearing.zonal.items import Menu
from engine.clearing.zonal.shedding import Shedding
from engine.clearing.zonal.tables import Unfit
from engine.clearing.zonal.zones import Zone


class Overrated(Exception):
    """These zones cannot keep the rules with as little regret as was hoped."""

    def __init__(self, zones: list[Zone]) -> None:
        super().__init__()
        self.zones = zones


@dataclass
class _Tie:
    """Zones with several best results, among which the solver chooses."""

    zones: list[Zone]
    crowded: list[Zone] = field(default_factory=list)
    orders: list[int] = field(default_factory=list)
    """The open ones outside the crowded zones."""
    regret: float = 0.0


class Assembly:
    def __init__(self, relaxation: Relaxation, menu: Menu, shedding: Shedding, deadline: Deadline) -> None:
        self._relaxation, self._program, self._menu = relaxation, relaxation.regrets.program, menu
        self._shedding, self._deadline, self._regret = shedding, deadline, 0.0
        self._decided: list[Zone] = []
        self._ties: list[_Tie] = []
        self.values = relaxation.values.copy()

    def add_crowded(self, zone: Zone) -> None:
        self._ties.append(_Tie([zone], crowded=[zone]))

    def add_cluster(self, zones: list[Zone], optimum: Optimum, helpers: list[Zone]) -> None:
        """`helpers` are the crowded zones to which a best result moves a line."""
        tie = _Tie(zones + helpers, helpers, regret=optimum.regret)
        self._regret += optimum.regret
        for item, picked in optimum.picks.items():
            if len(picked) > 1:
                tie.orders += item.orders
            elif item.orders:
                for order, mw in self._menu.volumes(item, *next(iter(picked))):
                    self.values[order], self.values[self._program.accepted[order]] = mw, mw > 0
        if not tie.orders and not helpers:
            self._decided += zones
            return
        for other in [each for each in self._ties if not set(each.crowded).isdisjoint(helpers)]:
            self._ties.remove(other)
            tie = _Tie(
                tie.zones + other.zones,
                tie.crowded + other.crowded,
                tie.orders + other.orders,
                tie.regret + other.regret,
            )
        self._ties.append(tie)

    def finished(self) -> Floats:
        """A result that keeps rules M1 to M3 with just the regret of the tables, which no other can undercut."""
        program, relaxation = self._program, self._relaxation
        if self._decided:
            self._route()
        for tie in self._ties:
            self._break(tie)
        values = program.with_switches_set(self.values)
        missed = np.subtract(self._levels(values, 0), self._levels(relaxation.values, self._regret))
        if len(program.faulty_nodes(values)) or np.abs(missed).max() > UNDER_A_CENT:
            raise Unfit("the tables' best moves break a rule that they do not know")
        return values

    def _nodes(self, zones: list[Zone]) -> Mask:
        return marked(np.array([node for zone in zones for node in zone.nodes], np.intp), self._program.network.nodes)

    def _shortlist(self, choices: Choices, inside: Mask) -> Shortlist:
        program, network = self._program, self._program.network
        line = np.flatnonzero(inside[network.origin] & inside[network.destination])
        flow = np.concatenate([program.forward[line], program.backward[line]])
        choices = replace(choices, column=flow, low=np.zeros(len(flow)), high=program.upper[flow])
        return Shortlist(program, choices, self.values, program.entries.times(self.values, program.rows))

    def _free(self, order: Ints) -> Choices:
        book = self._program.book
        return Choices(order, book.is_bid[order], book.low_mw[order], book.high_mw[order], NO_INTS, *np.zeros((2, 0)))

    def _route(self) -> None:
        """The least exchange for the volumes that are decided."""
        shortlist = self._shortlist(self._free(NO_INTS), self._nodes(self._decided))
        if (found := Solver(shortlist.model, self._deadline).minimise(np.ones(shortlist.model.columns))) is None:
            raise Overrated(self._decided)
        self.values = shortlist.values(np.rint(found))

    def _break(self, tie: _Tie) -> None:
        relaxation, inside = self._relaxation, self._nodes(tie.zones)
        tied, crowd = self._free(np.array(sorted(tie.orders), np.intp)), Crowd(relaxation, self._nodes(tie.crowded))
        levels = self._levels(np.where(inside[self._program.home], relaxation.values, self.values), tie.regret)
        while True:
            shortlist = self._shortlist(_both(tied, crowd.choices), inside)
            search = ShortlistSearch(shortlist, relaxation.objectives, inside, Cuts(), self._deadline)
            if (found := search.best_of_ties(levels)) is None:
                raise Overrated(tie.zones)
            if not crowd.dismiss_overdrawn(found := crowd.netted(found)):
                break
        self.values = found

    def _levels(self, values: Floats, regret: float) -> list[float]:
        """The objectives of inelastic MW and of surplus, with this much more regret than these values have."""
        objectives = zip(self._relaxation.objectives, self._shedding.split(regret), strict=False)
        return [dot(objective, values) + more for objective, more in objectives]


def _both(one: Choices, other: Choices) -> Choices:
    """The orders of both."""
    return replace(
        one,
        order=np.append(one.order, other.order),
        optional=np.append(one.optional, other.optional),
        low_mw=np.append(one.low_mw, other.low_mw),
        high_mw=np.append(one.high_mw, other.high_mw),
    )
