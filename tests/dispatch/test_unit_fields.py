"""A unit's data as people type it into the console."""

import pytest

from console.screens.dispatch.unit_fields import read_unit, unit_texts
from engine.model.problems import CaseError
from engine.model.units import Unit
from tests.cases import when
from tests.dispatch.records import points

NAMED = {"id": "U", "area": "A"}


def read(**texts):
    return read_unit(NAMED | texts, "Europe/Oslo", when("10:00"))


@pytest.mark.parametrize(
    "text",
    ["11:00 100\n11:30 -2.5", "11:00\t100 MW\r\n\r\n11:30;−2,5\n", "2026-03-02T10:00:00Z, 100\n2026-03-02 11:30,-2.5"],
)
def test_points_are_read_as_typed_or_pasted(text):
    assert read(fpn=text).fpn == points("10:00 100, 10:30 -2.5")


def test_a_single_value_is_a_number():
    unit = read(fpn=" 12,5 ", mel="1 200", mil="-30 MW", run_up="8 MW/min", run_down="0 5\n120 10")
    assert (unit.fpn, unit.mel, unit.mil, unit.run_up, unit.run_down) == (12.5, 1200, -30, 8, ((0, 5), (120, 10)))


def test_what_is_shown_reads_back_even_in_the_doubled_hour():
    fpn = [["2026-10-25T00:30:00Z", 1.234], ["2026-10-25T01:30:00Z", 1000], ["2026-10-25T03:00:20Z", -1e-05]]
    unit = Unit(**NAMED, fpn=fpn, mel=1234.5, run_up=[[-50, 0.4], [100, 300]], run_down=[[0, 5]])
    assert read(**{name: text for name, text in unit_texts(unit, "Europe/Oslo").items() if text}) == unit


def test_every_faulty_field_is_named_with_its_line():
    with pytest.raises(CaseError) as refused:
        read(fpn="11:00 100\nsoon 5", run_up="fast")
    assert refused.value.problems[0].text.startswith("line 2:")
    assert [one.field for one in refused.value.problems] == ["fpn", "run_up"]
