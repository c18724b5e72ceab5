"""Rules M1 to M3, M6, M8, M9 and R3 as one mixed-integer program. Rules M4 and M5 come later, as cuts.

The columns are each order's volume, then whether each order is accepted, then flows and the rest. How an order's
two columns hang together is left to whoever solves a part of the program.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from engine.clearing.arrays import NO_INTS, NOISE, Entries, Floats, Ints, Mask, marked, ranges, sums
from engine.clearing.book import Book
from engine.clearing.network import Network
from engine.clearing.solver import Model


class FlowRange(NamedTuple):
    line: int
    min_mw: float
    max_mw: float


@dataclass(frozen=True, eq=False)
class Aims:
    """What one run strives for beyond the objectives that always hold."""

    minimise_counter_activation: bool = False
    most_volume: bool = False
    uses_bands: bool = True
    alone_mw: Floats | None = None
    """The inelastic MW that each TSO would get alone (rule R3)."""
    flow_ranges: tuple[FlowRange, ...] = ()
    """With these the run is the second one of rule M9, free of M4 and M5."""
    inelastic_caps: tuple[tuple[Mask, float], ...] = ()
    """Sets of nodes and the most inelastic MW that they can get. True of every result, but unknown to a relaxation."""


class Program:
    """`objectives` are all minimised, in strict order. Those before `surplus` are the priorities."""

    def __init__(self, book: Book, network: Network, aims: Aims) -> None:
        self.book, self.network, self.aims = book, network, aims
        self.has_prices = not aims.flow_ranges
        """Whether rules M4 and M5 hold."""
        self._model, self._homes = Model(), [NO_INTS]
        self._columns(book.high_mw, book.node, book.in_whole_mw)
        self.accepted = self._columns(book.high_mw > 0, book.node, True)
        self.forward = self._columns(network.forward_mw, network.origin, book.whole)
        self.backward = self._columns(network.backward_mw, network.origin, book.whole)
        self.banded = np.flatnonzero(book.offers.tolerance_mw)
        self.band = self._columns(self._band_mw(), book.offers.node[self.banded], book.in_whole_mw[self._band_orders])
        self._balance()
        self._shared_limits()
        self._one_way_links()
        self._links()
        self._local_only()
        self._tolerance_bands()
        self._inelastic_caps()
        self._rank_objectives()
        _, self.upper, self.integer = self._model.column_bounds()
        self.row_lower, self.row_upper = self._model.row_bounds()
        self.entries = self._model.entries()
        self.home = np.concatenate(self._homes)
        """A node that each column touches."""

    @property
    def columns(self) -> int:
        return self._model.columns

    @property
    def rows(self) -> int:
        return self._model.rows

    def _columns(self, upper: ArrayLike, home: Ints, integer: ArrayLike = False) -> Ints:
        self._homes.append(home)
        return self._model.add_columns(0, upper, integer)

    def _at_most(self, upper: ArrayLike, *terms: Entries) -> Ints:
        return self._model.add_rows(-np.inf, upper, *terms)

    def _flows(self, row: Ints, line: Ints, value: Floats | float) -> tuple[Entries, Entries]:
        return Entries.of(row, self.forward[line], value), Entries.of(row, self.backward[line], -value)

    def _balance(self) -> None:
        """Supply less consumption equals net export (rule M1). A loss falls on the receiving end (rule R2)."""
        network, offers = self.network, self.book.offers
        step, demand = ranges(np.zeros(len(self.banded), np.intp), offers.quarters[self.banded])
        node = offers.node[self.banded][demand] + step * network.areas
        self.band_legs = Entries(node, self.band[demand], offers.sign[self.banded][demand])
        self._model.add_rows(
            0,
            np.zeros(network.nodes),
            self.book.injection,
            self.band_legs,
            Entries.of(network.origin, self.forward, -1),
            Entries.of(network.destination, self.forward, network.kept),
            Entries.of(network.destination, self.backward, -1),
            Entries.of(network.origin, self.backward, network.kept),
        )

    def _shared_limits(self) -> None:
        network = self.network
        limit, line = np.nonzero(network.shares)
        flows = self._flows(limit, line, network.shares[limit, line])
        self._model.add_rows(-network.limit_backward_mw, network.limit_forward_mw, *flows)

    def _one_way_links(self) -> None:
        """A lossy link never carries both directions at once (rule M5)."""
        network = self.network
        self.lossy = line = np.flatnonzero(network.lossy)
        self.carries_forward = self.carries_backward = NO_INTS
        if not len(line):
            return
        each = np.arange(len(line))
        ways = []
        for flow, capacity in ((self.forward, network.forward_mw), (self.backward, network.backward_mw)):
            ways.append(self._columns(capacity[line] > 0, network.origin[line], True))
            terms = Entries.of(each, flow[line], 1), Entries.of(each, ways[-1], -capacity[line])
            self._at_most(np.zeros(len(line)), *terms)
        self.carries_forward, self.carries_backward = ways
        self._at_most(np.ones(len(line)), *(Entries.of(each, way, 1) for way in ways))

    def _links(self) -> None:
        """Exclusive groups, multipart groups and children (rule M3)."""
        book, links = self.book, self.book.links
        accepted = self.accepted[book.order]
        members = Entries.of(links.exclusive.group, accepted[links.exclusive.offer], 1)
        self.exclusive_rows = self._at_most(np.ones(links.exclusive.count), members)
        pair = np.arange(len(links.worse))
        self.multipart_rows = self._at_most(
            np.zeros(len(pair)),
            Entries.of(pair, accepted[links.worse], book.high_mw[book.order[links.better]]),
            Entries.of(pair, book.order[links.better], -1),
        )
        pair = np.arange(len(links.child))
        terms = Entries.of(pair, accepted[links.child], 1), Entries.of(pair, accepted[links.parent], -1)
        self._at_most(np.zeros(len(pair)), *terms)

    def _local_only(self) -> None:
        """A TSO's local-only bids go only as far as its own met demand in their direction (Art. 9(5))."""
        book, offers, network = self.book, self.book.offers, self.network
        if not offers.local_only.any():
            return
        owner = np.arange(network.nodes) // network.areas * network.areas + network.node_tso
        for sign in (1, -1):
            bids = book.legs(offers.local_only & (offers.sign == sign))
            needs = book.legs(~offers.is_bid & (offers.sign == -sign), -1.0)
            owners = np.unique(owner[bids.row])
            terms = Entries.joined([bids, needs.take(np.isin(owner[needs.row], owners))])
            self._at_most(np.zeros(len(owners)), terms._replace(row=np.searchsorted(owners, owner[terms.row])))

    @property
    def _band_orders(self) -> Ints:
        return self.book.order[self.banded]

    def _band_mw(self) -> Floats:
        """No band is of use to a demand that cannot be met in full, or in an area without minimum volumes."""
        book, offers = self.book, self.book.offers
        tolerance = offers.tolerance_mw[self.banded] * self.aims.uses_bands
        if len(tolerance):
            lumpy = (book.has_minimum & (book.high_mw > 0))[book.order[book.leg_offer]]
            side = 2 * book.leg_node[lumpy] + (offers.sign[book.leg_offer[lumpy]] > 0)
            tolerance = tolerance * np.isin(2 * offers.node[self.banded] + (offers.sign[self.banded] < 0), side)
        return np.where(book.in_whole_mw[self._band_orders], np.floor(tolerance + NOISE), tolerance)

    def _tolerance_bands(self) -> None:
        """A demand is over-met only as far as a minimum volume in its own area needs it (rule M8)."""
        book, offers, first_row = self.book, self.book.offers, self.rows
        band_mw = self._band_mw()
        self.uses_band = self._columns(band_mw > 0, offers.node[self.banded], True)
        for index in np.flatnonzero(band_mw).tolist():
            demand, band, used = self.banded[index], self.band[index], self.uses_band[index]
            self._at_most([0], Entries.of(0, [band, used], [1, -band_mw[index]]))
            self._at_most([0], Entries.of(0, [used, book.order[demand]], [book.full_mw[demand], -1]))
            for node in self.band_legs.row[self.band_legs.column == band].tolist():
                self._band_conditions(node, -offers.sign[demand], used)
        self.band_rows = np.arange(first_row, self.rows)

    def _band_conditions(self, node: int, sign: float, used: int) -> None:
        book, offers, network = self.book, self.book.offers, self.network
        here = book.leg_offer[book.leg_node == node]
        here = here[book.high_mw[book.order[here]] > 0]
        bands = self.band_legs.take(self.band_legs.row == node)
        reach = (network.forward_mw + network.backward_mw)[(network.origin == node) | (network.destination == node)]
        most = min(reach.sum(), (offers.mw + offers.tolerance_mw)[here[offers.sign[here] != sign]].sum())
        taken_from_abroad = (
            Entries.of(0, book.order[here], -sign * (offers.sign * book.share)[here]),
            Entries.of(0, bands.column, -sign * bands.value),
        )
        self._at_most([most], *taken_from_abroad, Entries.of(0, [used], most))
        bids = here[offers.is_bid[here] & (offers.sign[here] == sign)]
        order = np.unique(book.order[bids])
        lumpy = book.has_minimum[order]
        spare = book.high_mw[order] - book.low_mw[order] * lumpy
        loose, lumpy, spare = order[spare > 0], lumpy[spare > 0], spare[spare > 0]
        each = np.arange(len(loose))
        self._at_most(
            spare,
            Entries.of(each, loose, 1),
            Entries.of(each[lumpy], self.accepted[loose[lumpy]], -book.low_mw[loose[lumpy]]),
            Entries.of(each, np.full(len(loose), used), spare),
        )
        own_bands = Entries.of(0, bands.column[bands.value == -sign], 1)
        self._at_most([0], own_bands, Entries.of(0, book.order[bids], -book.share[bids]))

    def inelastic_within(self, inside: Mask) -> Entries:
        """One row: the inelastic MW of the demands that lie wholly within these nodes."""
        met = self.book.legs(self.book.offers.inelastic)
        met = met.take(~np.isin(met.column, met.column[~inside[met.row]]))
        return Entries.of(0, met.column, met.value)

    def _inelastic_caps(self) -> None:
        for inside, most_mw in self.aims.inelastic_caps:
            self._at_most([most_mw], self.inelastic_within(inside))

    def _rank_objectives(self) -> None:
        """Rule M6, with R3 before it, M9 after its first objective and M8 at its end."""
        book, offers, aims = self.book, self.book.offers, self.aims
        orders = np.arange(book.orders)
        self.counter_rows = NO_INTS
        priorities = {
            "shortfall": aims.alone_mw is not None and (self._shortfall(aims.alone_mw), 1.0),
            "inelastic": (orders, -book.per_order(offers.inelastic)),
            "distance": bool(aims.flow_ranges) and (self._distance(), 1.0),
            "counter-activation": aims.minimise_counter_activation and (self._counter_activation(), 1.0),
        }
        others = {
            "surplus": (orders, book.cost),
            "exchange": (np.concatenate([self.forward, self.backward]), 1.0),
            "volume": aims.most_volume and (orders, -book.per_order(offers.is_bid)),
            "minimum volumes": (orders, book.per_order(offers.has_minimum)),
            "band": bool(len(self.band)) and (self.band, offers.quarters[self.banded]),
        }
        self.names: list[str] = []
        self.objectives: list[Floats] = []
        for name, terms in (priorities | others).items():
            if isinstance(terms, tuple):
                self.names.append(name)
                self.objectives.append(np.zeros(self.columns))
                self.objectives[-1][terms[0]] = terms[1]
        self.surplus = self.names.index("surplus")

    def _shortfall(self, alone_mw: Floats) -> Ints:
        """How far each TSO stays below the inelastic MW that it would get alone (RR Art. 13(2))."""
        met, tsos = self.book.legs(self.book.offers.inelastic, -1.0), np.arange(len(alone_mw))
        shortfall = self._columns(alone_mw, np.unique(self.network.tso, return_index=True)[1])
        self._at_most(-alone_mw, met._replace(row=self.network.node_tso[met.row]), Entries.of(tsos, shortfall, -1))
        return shortfall

    def _distance(self) -> Ints:
        """How far each flow lies outside its desired range (RR Art. 3(1)(b))."""
        line, least, most = (np.array(values) for values in zip(*self.aims.flow_ranges, strict=True))
        network, each = self.network, np.arange(len(line))
        widest = np.maximum(least + network.backward_mw[line], network.forward_mw[line] - most).clip(0)
        distance = self._columns(widest, network.origin[line])
        self._at_most(most, *self._flows(each, line, 1.0), Entries.of(each, distance, -1))
        self._at_most(-least, *self._flows(each, line, -1.0), Entries.of(each, distance, -1))
        return distance

    def _counter_activation(self) -> Ints:
        """The MW of downward bids beyond the met negative demand, in each quarter hour (RR Art. 13(5))."""
        offers, network = self.book.offers, self.network
        terms = self.book.legs(offers.is_bid == (offers.sign < 0), -offers.sign)
        quarters = np.arange(network.quarters)
        excess = self._columns(np.full(len(quarters), offers.mw.sum()), quarters * network.areas)
        terms = terms._replace(row=terms.row // network.areas)
        self.counter_rows = self._at_most(np.zeros(len(quarters)), terms, Entries.of(quarters, excess, -1))
        return excess

    @cached_property
    def switched(self) -> Mask:
        """Which orders' acceptance appears in a row."""
        return marked(self.entries.column, self.columns)[self.accepted]

    def nodes_in_band(self, column: Ints) -> Ints:
        """The nodes of the bands whose use is among these columns."""
        if not len(self.band):
            return NO_INTS
        return self.band_legs.row[np.isin(self.band_legs.column, self.band[np.isin(self.uses_band, column)])]

    def is_flow(self, column: Ints) -> Mask:
        return (column >= 2 * self.book.orders) & (column < 2 * self.book.orders + 2 * self.network.lines)

    def line_of(self, flow: Ints) -> Ints:
        return (flow - 2 * self.book.orders) % max(self.network.lines, 1)

    def flow_mw(self, values: Floats) -> Floats:
        return values[self.forward] - values[self.backward]

    def inelastic_mw(self, values: Floats) -> Floats:
        """The inelastic MW met for each TSO, summed over the quarter hours."""
        met = self.book.legs(self.book.offers.inelastic)
        tso = self.network.node_tso[met.row]
        return sums(tso, met.value * values[met.column], int(self.network.tso.max(initial=-1)) + 1)

    def with_switches_set(self, values: Floats) -> Floats:
        """The same volumes and flows, with every yes-or-no column as they imply it."""
        values = values.copy()
        values[self.accepted] = values[: self.book.orders] > NOISE
        values[self.carries_forward] = values[self.forward[self.lossy]] > NOISE
        values[self.carries_backward] = values[self.backward[self.lossy]] > NOISE
        values[self.uses_band] = values[self.band] > NOISE
        return values

    def faulty_nodes(self, values: Floats) -> Ints:
        """Nodes at which these values break a row, a bound, a minimum volume or the rule of whole MW."""
        volume, activity = values[: self.book.orders], self.entries.times(values, self.rows)
        faulty = self.integer & (np.abs(values - np.rint(values)) > NOISE) | (values > self.upper + 100 * NOISE)
        faulty[: len(volume)] |= (volume > NOISE) & (volume < self.book.low_mw - NOISE)
        broken = (activity > self.row_upper + 100 * NOISE) | (activity < self.row_lower - 100 * NOISE)
        if broken.any():
            faulty[self.entries.column[broken[self.entries.row]]] = True
        return self.home[faulty]
