import numpy as np
import pytest

from engine.dispatch.drawing import range_near_profiles, unit_drawing, unit_traces
from engine.model.quarters import Span
from tests.cases import when
from tests.dispatch.records import boa, record, rr, scheduled, unit

SPAN = Span(when("09:45"), when("10:45"))


def area_mwh(trace):
    x = trace.x - trace.x[0]
    return abs(np.dot(x, np.roll(trace.y, 1)) - np.dot(trace.y, np.roll(x, 1))) / 2 / 3600


def test_the_shaded_areas_differ_by_the_deviation():
    traces = unit_traces(record(unit(30, mel=140), scheduled("10:00", 60)), SPAN, ["excess", "shortfall"])
    assert area_mwh(traces["excess"]) - area_mwh(traces["shortfall"]) == pytest.approx(-5, abs=1e-3)


def test_only_what_the_unit_has_is_drawn():
    roles = ["fpn", "prcl", "mel", "boa", "raised", "lowered"]
    assert set(unit_traces(record(unit(mel=None), scheduled("10:00", -20)), SPAN, roles)) == {"fpn", "lowered"}
    busy = record(unit(), rr("10:00", 20), boa("10:00 100, 10:05 130"))
    assert set(unit_traces(busy, SPAN, roles)) == set(roles) - {"lowered"}


def test_a_near_limit_is_in_the_picture_and_a_far_one_is_named_at_its_edge():
    traces = unit_traces(record(unit(mel=130, mil=-500), scheduled("10:00", 20)), SPAN, ["committed", "mel", "mil"])
    drawing = unit_drawing(traces, SPAN, range_near_profiles(traces))
    assert drawing.y_range == (95, 135)
    assert [label.text for label in drawing.labels] == ["MEL", "MIL -500 MW ↓"]
