"""The planner, which works instruction by instruction, against rules D1 to D6 read plainly over all periods at once."""

import math
from fractions import Fraction
from itertools import pairwise
from random import Random

import numpy as np
import pytest

from engine.dispatch import unit_series
from engine.dispatch.trial import activation
from engine.model.quarters import MINUTE
from tests.cases import when
from tests.dispatch.records import record, unit

FPN, MEL, MIL = 100, 190, 20
START = when("10:00")


def level_at(profile, minute):
    for (t0, mw0), (t1, mw1) in pairwise(profile):
        if t0 <= minute <= t1 and t0 < t1:
            return mw0 + Fraction(mw1 - mw0) * (minute - t0) / (t1 - t0), mw1 > mw0
    return profile[-1][1], True


def plain_profile(periods, run_up, run_down):
    profile, edges = [(-60, FPN)], {edge for start, end, _ in periods for edge in (start, end)}
    for boundary in sorted(edges | set(range(0, 600, 15))):
        in_force = [mw for start, end, mw in periods if start <= boundary < end]
        if (boundary not in edges) if in_force else (boundary not in edges and profile[-1][1] == FPN):
            continue
        target = min(max(FPN + sum(in_force), MIL), MEL)
        for minutes in range(1, 11):
            first = boundary - math.ceil(minutes / 2)
            exact, rising = level_at(profile, first)
            leaves = math.floor(exact) if rising else math.ceil(exact)
            most = minutes * (run_up if target > leaves else run_down)
            if abs(target - leaves) <= most:
                break
        reached = leaves + max(-math.floor(most), min(math.floor(most), target - leaves))
        profile = [*(point for point in profile if point[0] < first), (first, leaves), (first + minutes, reached)]
    return profile


@pytest.mark.parametrize("seed", range(4))
def test_random_scheduled_and_direct_activations_give_the_same_profile(seed):
    random, minutes = Random(seed), np.arange(-30, 600)
    for _ in range(60):
        rates = [random.choice([1.5, 3, 4.5, 8, 20]) for _ in range(2)]
        times = {(random.choice(["mfrr-scheduled", "mfrr-direct"]), random.randrange(45)) for _ in range(5)}
        activations = sorted(
            (
                activation(kind, START + at * MINUTE, random.randint(-70, 70), bid=f"{kind}{at}")
                for kind, at in sorted(times)
            ),
            key=lambda one: one.issued,
        )
        periods = [(*((edge - START) // MINUTE for edge in one.period), one.mw) for one in activations]
        dispatched = record(unit(mel=MEL, mil=MIL, run_up=rates[0], run_down=rates[1]), *activations)
        expected = np.interp(minutes, *zip(*plain_profile(periods, *rates), strict=True))
        committed = unit_series(dispatched, START.timestamp() + 60.0 * minutes)["committed_mw"]
        assert np.allclose(committed, expected), (periods, rates)
