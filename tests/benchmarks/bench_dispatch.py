"""Dispatch: instructions for many units, and for one unit with a long history.

Each unit has a moving FPN and elbows, a third have a BOA, and a tenth RR. The time covers the instructions with
their points and reasons, the committed profile and the deviation, on fresh records; it is the best of three.
The history is of back-to-back activations, each added to the record and planned as a desk does.
"""

import time
from collections.abc import Iterator
from dataclasses import replace
from random import Random

from engine.dispatch import dispatch_unit
from engine.dispatch.trial import activation
from engine.model.quarters import QUARTER, quarter_span
from tests.benchmarks.figures import Figure
from tests.cases import when
from tests.dispatch.records import boa, record, rr, scheduled, unit


def _records(count):
    random = Random(1)
    for number in range(count):
        fpn = f"09:30 {random.randint(50, 150)}, 10:05 {random.randint(50, 150)}, 10:40 {random.randint(50, 150)}"
        rates = [[0, random.randint(1, 9)], [random.randint(80, 180), random.randint(3, 20)]]
        earlier = [boa("09:40 100, 09:45 130, 10:30 130, 10:35 100")] * (number % 3 == 0)
        earlier += [rr("10:00", 20)] * (number % 10 == 0)
        yield record(unit(rates, fpn=fpn), *earlier, scheduled("10:00", random.choice([-1, 1]) * random.randint(5, 90)))


def _many_units_s():
    records = list(_records(1000))
    started = time.perf_counter()
    for one in map(dispatch_unit, records):
        assert [instruction.to_dict() for instruction in one.instructions]
        assert one.committed
        assert abs(one.deviation_mwh) < 1000
    return time.perf_counter() - started


def _growing_history_ms(days):
    """The cost of one more activation, over the last day of a history."""
    growing, first = record(unit()), when("10:00")
    for number in range(96 * days):
        if number == 96 * (days - 1):
            started = time.perf_counter()
        start = first + number * QUARTER
        latest = activation("mfrr-scheduled", start, 10 + number % 50, bid=f"b{number}")
        growing = replace(growing, activations=(*growing.activations, latest))
        assert dispatch_unit(growing).instructions_in(quarter_span(start))
    return (time.perf_counter() - started) / 96 * 1000


def measure() -> Iterator[Figure]:
    yield Figure("Instructions for 1,000 activated units", min(_many_units_s() for _ in range(3)), "s", at_most=1)
    yield Figure("One more activation of a unit, on its first day", _growing_history_ms(1), "ms", at_most=5)
    yield Figure("One more activation of a unit, after 30 days of them", _growing_history_ms(30), "ms", at_most=5)
