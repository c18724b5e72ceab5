"""Demand as a time series, given or synthetic."""

import numpy as np
import pytest

from engine.model.signals import Signal
from tests.cases import START, t, when

FIRST = int(when("10:00").timestamp())
MONTH = FIRST + np.arange(0, 30 * 86_400, 4)


def synthetic(**fields):
    return Signal(**{"area": "A", "start": START, "quarters": 2880, "seed": 7} | fields)


def test_a_value_holds_for_its_step_and_the_last_to_the_end():
    signal = Signal(area="A", start=START, step_s=10, mw=(1, 2, 3))
    assert signal.mw_at(FIRST + np.array([0, 8, 12, 20, 896])).tolist() == [1, 1, 2, 3, 3]


def test_a_synthetic_signal_has_its_mean_and_deviation():
    mw = synthetic(mean_mw=20, sigma_mw=80).mw_at(MONTH)
    assert (mw.mean(), mw.std()) == (pytest.approx(20, abs=5), pytest.approx(80, rel=0.05))


def test_it_moves_in_every_cycle_but_never_jumps():
    steps = np.abs(np.diff(synthetic(sigma_mw=100).mw_at(MONTH[:21_600])))
    assert (steps > 0).mean() > 0.999
    assert steps.max() < 35


def test_it_depends_on_the_time_and_not_on_where_its_row_starts():
    whole, later = synthetic(step_s=7), synthetic(step_s=7, start=t("10:15"))
    assert whole.mw_at(MONTH[:450])[225:].tolist() == later.mw_at(MONTH[225:450]).tolist()


@pytest.mark.parametrize("other", [{"seed": 8}, {"area": "B"}, {"seed": 2**80}])
def test_seeds_and_areas_are_independent(other):
    assert abs(np.corrcoef(synthetic().mw_at(MONTH[::50]), synthetic(**other).mw_at(MONTH[::50]))[0, 1]) < 0.1


def test_a_seed_gives_the_same_values_in_every_version():
    """Saved cases and scenarios rely on these figures."""
    assert synthetic().mw_at(MONTH[:3]).tolist() == [-54.835, -49.601, -43.253]
