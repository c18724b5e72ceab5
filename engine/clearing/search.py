"""The best volumes and flows of a program, with proof. `docs/clearing.md` gives the argument.

A plain auction goes to the tables of `zonal`. For any other, the relaxation splits the nodes into regions. Each is
searched alone within a budget of regret, and regions join when their prices clash or when a move between them might
cost less than they regret.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from engine.clearing.arrays import Floats, Ints, dot
from engine.clearing.cuts import Cuts, clashes_in, clashing_zones, cuts_against, price_rules, thresholds_for
from engine.clearing.hot_spots import HotSpot
from engine.clearing.options import SEALED
from engine.clearing.partition import Partition
from engine.clearing.program import Program
from engine.clearing.region import Region
from engine.clearing.relaxation import Relaxation
from engine.clearing.shortlist_search import UNDER_A_CENT
from engine.clearing.solver import NEVER, Deadline, OutOfTime, SolverFailure
from engine.clearing.zonal import Unfit, ZonalSearch, is_plain

_HOT = 10.0
"""In €/h: less regret than this is not worth remembering where it arises."""
_CAUTIOUS_JOINS = 4
"""A region that has grown in vain so often takes in all that it might need at once."""


def best_values(program: Program, deadline: Deadline, *, priorities_only: bool = False) -> Floats:
    """Where it fails, the exception carries the best result so far that keeps rules M1 to M5."""
    relaxation, values = Relaxation.of(program, deadline), None
    if is_plain(relaxation):
        if program.upper[program.band].any():  # many bands can outlast the time limit, so keep a result without any
            without_bands = Program(program.book, program.network, replace(program.aims, uses_bands=False))
            values = _by_tables(Relaxation.of(without_bands, deadline), deadline)
        elif (values := _by_tables(relaxation, deadline)) is not None:
            return values
    try:
        return Search(relaxation, deadline).run(priorities_only=priorities_only)
    except SolverFailure as failure:
        if values is not None and (failure.values is None or is_better(program, values, failure.values)):
            failure.values = values
        raise


def _by_tables(relaxation: Relaxation, deadline: Deadline) -> Floats | None:
    try:
        return ZonalSearch(relaxation, deadline).run()
    except Unfit:
        return None
    except SolverFailure as failure:
        failure.values = None if failure.values is None else _if_valid(relaxation.regrets.program, failure.values)
        raise


class Search:
    def __init__(self, relaxation: Relaxation, deadline: Deadline) -> None:
        self.deadline, program = deadline, relaxation.regrets.program
        self._best: Floats | None = None
        """The latest result that keeps rules M1 to M5."""
        self._only_flows_span = program.book.whole and program.network.quarters == 1
        self._start(relaxation)

    def _start(self, relaxation: Relaxation) -> None:
        self.program = program = relaxation.regrets.program
        self._relaxation, self._partition = relaxation, Partition(relaxation.regrets)
        self._unmoved = program.with_switches_set(relaxation.values)
        faulty = np.unique(self._partition.label[program.faulty_nodes(self._unmoved)])
        self._regions = {label: self._region(label) for label in faulty.tolist()}

    def run(self, *, priorities_only: bool = False) -> Floats:
        """Where it fails, the exception carries the best result so far."""
        steps = [self._solve_a_region, self._join_cheap_links, self._join_clashes, self._break_ties]
        try:
            while any(step() for step in (steps[::2] if priorities_only else steps)):
                self.deadline.seconds_left()
        except SolverFailure as failure:
            self._keep_if_valid()
            failure.values = self._best
            raise
        if self._best is None or len(self.program.faulty_nodes(self.program.with_switches_set(self._best))):
            raise SolverFailure("its result broke a rule")
        return self._best

    def _region(self, label: int) -> Region:
        return Region(self._relaxation, self._partition.members(label), self.deadline)

    def _assembled(self, regions: Iterable[Region], outside: Floats) -> Floats:
        values = outside.copy()
        for region in regions:
            _, order, others = region.members
            if region.values is not None:
                columns = np.concatenate([order, self.program.accepted[order], others])
                values[columns] = region.values[columns]
        return values

    def _regrets(self) -> Floats:
        regret = np.zeros(self.program.network.nodes)
        regret[list(self._regions)] = [region.regret for region in self._regions.values()]
        return regret

    def _solve_a_region(self) -> bool:
        label = min((label for label, region in self._regions.items() if not region.solved), default=None)
        if label is None:
            return False
        region = self._regions[label]
        try:
            region.try_budget()
        except OutOfTime as stop:
            region.values = region.values if stop.values is None else stop.values
            raise
        leaving = self._partition.leaving(label)
        if region.exhausted or (region.looks_hopeless and not len(leaving)):
            self._give_way(region, leaving)
        elif region.values is None:  # a neighbour may help for less than the next budget
            self._join_cheap_links(only=label)
        return True

    def _give_way(self, region: Region, leaving: Ints) -> None:
        """A region cannot reach the relaxation's priorities: tell the relaxation so, ask neighbours, or aim lower."""
        program = self.program
        if not len(leaving):
            region.lower_aim()
        elif (most_mw := region.inelastic_cap(leaving)) is not None:
            caps = (*program.aims.inelastic_caps, (region.members.inside, most_mw))
            capped = Program(program.book, program.network, replace(program.aims, inelastic_caps=caps))
            self._start(Relaxation.of(capped, self.deadline))
        else:
            self._join_over(leaving)

    def _join_cheap_links(self, only: int | None = None) -> bool:
        blocks, boundaries = self._partition.cheap_links(self._regrets())
        links, hasty = [blocks], []
        for label, region in self._regions.items():
            if region.solved and label not in boundaries and not region.with_help:
                region.with_help = HotSpot(region.members.inside, SEALED, region.regret)
        for label, boundary in boundaries.items():
            if only in (None, label):
                region = self._regions[label]
                links.append(region.flows_to_open(boundary, cautious=region.vain_joins < _CAUTIOUS_JOINS))
                hasty += [label] * (region.solved and region.vain_joins >= _CAUTIOUS_JOINS and len(links[-1]) > 0)
        joined = self._join_over(np.concatenate(links))
        for node in hasty:
            while more := self._partition.cheap_links(self._regrets())[1].get(self._partition.label.item(node)):
                self._join_over(more.column)
        return joined

    def _join_over(self, columns: Ints) -> bool:
        if len(columns):
            self._join(*self._partition.ends(columns))
        return bool(len(columns))

    def _join(self, one: Ints, other: Ints) -> None:
        before = self._partition.label
        self._partition.join(one, other)
        after = self._partition.label
        for label in np.unique(after[after != before]).tolist():
            labels = np.unique(before[after == label]).tolist()
            parts = [self._regions.pop(part) for part in labels if part in self._regions]
            joined = self._regions[label] = self._region(label)
            joined.vain_joins = 1 + max((part.vain_joins for part in parts), default=0)
            for part in parts:
                joined.cuts |= part.cuts
                spots = [*part.hot_spots, part.with_help] if part.priorities is None and self._only_flows_span else []
                joined.hot_spots += [spot for spot in spots if spot and spot.regret > _HOT]
            values = self._assembled(parts, self._unmoved)
            if all(part.values is not None and part.priorities is None for part in parts) and self._is_valid(
                values, joined
            ):
                joined.values = self._assembled([replace(joined, values=values)], self._relaxation.values)

    def _is_valid(self, values: Floats, region: Region) -> bool:
        """Whether the values keep rules M1 to M5 within a region."""
        values, inside = self.program.with_switches_set(values), region.members.inside
        if inside[self.program.faulty_nodes(values)].any():
            return False
        return not (self.program.has_prices and cuts_against(price_rules(self.program, values, inside), self.deadline))

    def _join_clashes(self) -> bool:
        """Regions were solved without regard to each other's prices. Join and cut where that went wrong."""
        values, nodes = self._assembled(self._regions.values(), self._unmoved), np.arange(self.program.network.nodes)
        clashes: list[tuple[Ints, Cuts]] = []
        if self.program.has_prices:
            rules = price_rules(self.program, values, nodes >= 0)
            clashes = [(zone, thresholds_for(rules, zone)) for zone in clashing_zones(rules)]
            if not clashes and (cuts := clashes_in(rules, self.deadline)):
                clashes = [(nodes, cuts)]
        for zone, cuts in clashes:
            self._join(zone[:-1], zone[1:])
            label = self._partition.label.item(zone[0])
            old, region = self._regions.get(label), self._region(label)
            if old is not None and old.solved and old.cuts | cuts == old.cuts:
                raise SolverFailure("HiGHS repeated a result that has no prices")
            region.hot_spots = old.hot_spots if old else []
            region.cuts, region.vain_joins = (cuts | old.cuts, old.vain_joins) if old else (cuts, 0)
            self._regions[label] = region
        if not clashes:
            self._best = values
        return bool(clashes)

    def _break_ties(self) -> bool:
        tied = [region for _, region in sorted(self._regions.items()) if not region.ties_broken]
        for region in tied:
            region.break_ties()
        return bool(tied)

    def _keep_if_valid(self) -> None:
        """Remember what the regions have found if it keeps rules M1 to M5, for the fall-back of rule T9."""
        values = _if_valid(self.program, self._assembled(self._regions.values(), self._unmoved))
        if values is not None and (self._best is None or is_better(self.program, values, self._best)):
            self._best = values


def _if_valid(program: Program, values: Floats) -> Floats | None:
    values, everywhere = program.with_switches_set(values), np.ones(program.network.nodes, np.bool_)
    if len(program.faulty_nodes(values)):
        return None
    return None if program.has_prices and cuts_against(price_rules(program, values, everywhere), NEVER) else values


def is_better(program: Program, values: Floats, than: Floats) -> bool:
    """Whether the first values win by rule M6."""
    gains = (dot(objective, than - values) for objective in program.objectives)
    return next((gain for gain in gains if abs(gain) > UNDER_A_CENT), 0) > 0
