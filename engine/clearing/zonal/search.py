"""The best volumes of a plain network. Zones are solved alone, and join where one would move a line to another."""

from math import inf

import numpy as np

from engine.clearing.arrays import Floats
from engine.clearing.cuts import clashing_zones, price_rules
from engine.clearing.relaxation import Relaxation
from engine.clearing.solver import Deadline, SolverFailure
from engine.clearing.zonal.assembly import Assembly, Overrated
from engine.clearing.zonal.cluster import Cluster, LineEnd, Optimum, free_ends, optimum_of
from engine.clearing.zonal.items import Menu
from engine.clearing.zonal.shedding import Shedding
from engine.clearing.zonal.tables import LARGEST_REGRET, SAME, Effort, Unfit
from engine.clearing.zonal.zones import Line, Zone, zones_of

# These only steer the effort: any values give the same optimum. Regrets are in €/h.
_CROWD = 8
"""A zone with so many items that can change without regret is crowded."""
_FIRST_ITEMS, _FIRST_ITEMS_PER_NODE = 14, 2
_LEAST_BUDGET, _LEAST_STEP, _LEAST_WEIGHT = 0.5, 8.0, 2.0
_GROWTH, _SLOW_GROWTH, _COSTLY_CELLS = 3.0, 1.5, 5e6
_FIRST_MARGIN, _GUESS_IF_STUCK = 5.0, 1000.0


class _BeyondAssumption(Exception):
    """Every result regrets more than was assumed."""


def is_plain(relaxation: Relaxation) -> bool:
    """Whether all is in whole MW, and nothing but lines ties one node to another, or one group of bids to another.

    Tolerance bands are not looked at. The tables can clear such an auction only with its bands shut.
    """
    regrets, program = relaxation.regrets, relaxation.regrets.program
    book, aims = program.book, program.aims
    plain = np.where(book.is_bid, regrets.plain, ~book.is_block) & book.in_whole_mw
    more_rows = len(program.network.limit) or aims.inelastic_caps
    more_aims = aims.minimise_counter_activation or aims.flow_ranges or aims.alone_mw is not None
    return bool(book.whole and not more_rows and not more_aims and plain[book.high_mw > 0].all())


class ZonalSearch:
    """A crowded zone gets no tables. It is trusted to regret nothing, until the assembly shows otherwise."""

    def __init__(self, relaxation: Relaxation, deadline: Deadline) -> None:
        program = relaxation.regrets.program
        self._relaxation, self._effort = relaxation, Effort(deadline)
        self._faulty_nodes = set(program.faulty_nodes(program.with_switches_set(relaxation.values)).tolist())
        self._alone: dict[Zone, Optimum | None] = {}

    def run(self) -> Floats:
        """Where the solver fails, the exception may carry a result so far. Nothing has checked that one."""
        relaxation, program = self._relaxation, self._relaxation.regrets.program
        if not self._faulty_nodes:
            return program.with_switches_set(relaxation.values)
        self._shedding = Shedding.of(relaxation)
        self._zones, self._menu = zones_of(relaxation, self._shedding), Menu(relaxation, self._shedding)
        self._zone = {node: zone for zone in self._zones for node in zone.nodes}
        self._faulty = [zone for zone in self._zones if not self._faulty_nodes.isdisjoint(zone.nodes)]
        self._crowded = {zone for zone in self._zones if self._menu.free_items(zone.nodes) >= _CROWD}
        self._guess = dict.fromkeys(self._zones, 0.0)
        margin, growth = _FIRST_MARGIN, 4
        while True:
            self._seal_zones()
            guess, in_surplus = sum(self._guess.values()), sum(map(self._in_surplus, self._guess.values()))
            assumed = min(guess + in_surplus / 10 + margin, LARGEST_REGRET)
            try:
                return self._within(assumed)
            except _BeyondAssumption:
                if assumed == LARGEST_REGRET:
                    raise Unfit("the regret is too large to be exact") from None
                margin, growth = growth * margin + in_surplus, 4 * growth
            except Overrated as overrated:
                if self._crowded.isdisjoint(overrated.zones):
                    raise Unfit("no result reaches the least regret of the tables") from None
                self._crowded -= set(overrated.zones)

    def _in_surplus(self, regret: float) -> float:
        return self._shedding.split(regret)[1]

    def _seal_zones(self) -> None:
        """Guess each zone's regret as what it has with its lines at rest, unless that leaves it stuck or shedding."""
        for zone in self._faulty:
            if zone not in self._crowded and zone not in self._alone:
                self._alone[zone] = found = self._best_of(zone, [])
                if found and (found.regret < self._shedding.per_mw or not zone.outer):
                    self._guess[zone] = found.regret
                elif helped := self._best_of(zone, free_ends(zone)):
                    self._guess[zone] = helped.regret + _GUESS_IF_STUCK

    def _best_of(self, zone: Zone, ends: list[LineEnd]) -> Optimum | None:
        entries = self._menu.entries(zone.nodes)
        budget = float(entries[: _FIRST_ITEMS + _FIRST_ITEMS_PER_NODE * len(zone.nodes)].max(initial=_LEAST_BUDGET))
        while not (found := optimum_of(Cluster([zone]), ends, budget, self._menu, self._effort)):
            if budget == LARGEST_REGRET:
                break
            budget = LARGEST_REGRET if budget > _GROWTH * entries.max(initial=0) else _GROWTH * budget
        return found

    def _share(self, zone: Zone, beyond: Zone) -> float:
        """The more a zone regrets, the larger its share of the regret of a line."""
        own, other = (self._in_surplus(self._guess[each]) + _LEAST_WEIGHT for each in (zone, beyond))
        return 1.0 if beyond in self._crowded else own / (own + other)

    def _within(self, assumed: float) -> Floats:
        """The optimum, on the assumption that it regrets no more than this. That limits every node's price."""
        self._assumed = assumed
        self._cluster = {zone: Cluster([zone], solved=zone not in self._alone) for zone in self._zones}
        while True:
            for cluster in sorted(self._clusters, key=self._regret_if_sealed, reverse=True):
                if not cluster.solved:
                    self._solve(cluster)
            for cluster in self._clusters:
                if any(self._neighbour_has_narrowed(end) for end in self._ends_to_join(cluster)):
                    self._solve(cluster)
            lines = [end.line for cluster in self._clusters for end in self._ends_to_join(cluster)]
            if not lines and not (lines := self._clashing_lines(values := self._assembled())):
                return values
            self._join(lines)

    @property
    def _clusters(self) -> list[Cluster]:
        return list(dict.fromkeys(self._cluster.values()))

    @property
    def _spare(self) -> float:
        return self._assumed - sum(cluster.least for cluster in self._clusters)

    def _regret_if_sealed(self, cluster: Cluster) -> float:
        alone = (self._alone[zone] for zone in cluster.zones if zone in self._alone)
        return sum(found.regret if found else inf for found in alone)

    def _ends_to_join(self, cluster: Cluster) -> list[LineEnd]:
        return [end for end in cluster.moved_ends if self._zone[end.other_node] not in self._crowded]

    def _neighbour_has_narrowed(self, end: LineEnd) -> bool:
        """Whether the price that let a line move has since come to cost the neighbour too much."""
        budget, side = self._cluster[self._zone[end.other_node]].least + self._spare, end.node != end.line.origin
        return self._menu.prices_at(end.other_node, budget)[side] != end.other_prices[side]

    def _solve(self, cluster: Cluster) -> None:
        """Raise the ceiling until a result lies below it."""
        zones, sealed, least = cluster.zones, self._regret_if_sealed(cluster), cluster.least
        ceiling = sealed if len(zones) == 1 else least + max(_LEAST_STEP, self._in_surplus(least) / 32)
        most = least + self._spare
        while True:
            ceiling, cells = min(ceiling, most), self._effort.cells
            ends = self._ends(cluster.budgets(ceiling))
            as_sealed = self._alone[zones[0]] if len(zones) == 1 and not ends and ceiling == sealed else None
            if found := as_sealed or optimum_of(cluster, ends, ceiling, self._menu, self._effort):
                break
            if ceiling >= most:
                raise _BeyondAssumption
            growth = _GROWTH if self._effort.cells - cells < _COSTLY_CELLS else _SLOW_GROWTH
            higher = least + growth * max(ceiling - least, _LEAST_STEP)
            if ceiling - least > self._menu.entries([node for zone in zones for node in zone.nodes]).max(initial=0):
                higher = most  # every item is open already
            ceiling = sealed if ceiling < sealed < higher + (higher - ceiling) / 4 else higher
        cluster.solved, cluster.least, cluster.optimum, cluster.ends = True, found.regret, found, ends

    def _ends(self, budgets: dict[Zone, float]) -> list[LineEnd]:
        """The zones' lines that both sides can afford to move, and whose ends can reach one price (rule M5)."""
        ends, spare = [], self._spare
        for zone, budget in budgets.items():
            for line in zone.outer:
                at_origin = self._zone[line.origin] is zone
                node, other = (line.origin, line.destination) if at_origin else (line.destination, line.origin)
                beyond = self._zone[other]
                share, other_budget = (
                    self._share(zone, beyond),
                    budgets.get(beyond, self._cluster[beyond].least + spare),
                )
                affordable = min(budget / share, other_budget / (1 - share) if share < 1 else inf)
                if most_mw := min(int((affordable + SAME) / line.slope), line.backward_room):
                    own, far = self._menu.prices_at(node, budget), self._menu.prices_at(other, other_budget)
                    if own[1] >= far[0] if at_origin else own[0] <= far[1]:
                        ends.append(LineEnd(line, node, share, most_mw, far))
        return ends

    def _join(self, lines: list[Line]) -> None:
        before = len(self._clusters)
        for line in lines:
            one, other = (self._cluster[self._zone[node]] for node in (line.origin, line.destination))
            if one is not other:
                joined = one.joined(other)
                self._cluster |= dict.fromkeys(joined.zones, joined)
        if len(self._clusters) == before:
            raise Unfit("prices clash within a cluster")

    def _assembled(self) -> Floats:
        assembly = Assembly(self._relaxation, self._menu, self._shedding, self._effort.deadline)
        for zone in self._faulty:
            if zone in self._crowded:
                assembly.add_crowded(zone)
        for cluster in self._clusters:
            if cluster.optimum:
                helpers = [self._zone[end.other_node] for end in cluster.moved_ends]
                assembly.add_cluster(cluster.zones, cluster.optimum, helpers)
        try:
            return assembly.finished()
        except SolverFailure as failure:
            failure.values = assembly.values if failure.values is None else failure.values
            raise

    def _clashing_lines(self, values: Floats) -> list[Line]:
        """Clusters were solved without regard to each other's prices. These lines lie where that went wrong."""
        program = self._relaxation.regrets.program
        rules = price_rules(program, values, np.ones(program.network.nodes, np.bool_))
        clashes = [set(nodes.tolist()) for nodes in clashing_zones(rules)]
        outer = (line for zone in self._zones for line in zone.outer)
        lines = [line for line in outer if any({line.origin, line.destination} <= nodes for nodes in clashes)]
        zones = [self._zone[node] for line in lines for node in (line.origin, line.destination)]
        if clashes and (not lines or not self._crowded.isdisjoint(zones)):
            raise Overrated(zones)
        return lines
