"""Impossible unit data is refused in one message that names the unit and the field."""

import json

import pytest

import engine
from tests.cases import document, row, t


@pytest.mark.parametrize(
    ("field", "value", "words"),
    [
        ("mel", -20, "MEL of -20 MW is below its MIL of -10 MW"),
        ("mel", [[t("10:00"), 5], [t("10:15"), -30], [t("10:15"), 5]], f"below its MIL of -10 MW at {t('10:15')}"),
        ("run_up", 0, "a rate of 0 MW/min would never move the unit"),
        ("run_down", [[0, 5], [50, -1]], "rate 2: a rate of -1 MW/min"),
        ("run_up", [[50, 5], [50, 2]], "from_mw must ascend"),
        ("run_up", [], "must be a number of MW/min, or [[from_mw, rate], …]"),
        ("fpn", [[t("10:15"), 5], [t("10:00"), 5]], "sort them by time"),
        ("fpn", [[t("10:15"), 5], ["soon", 5]], "point 2: 'soon' is not a time"),
        ("fpn", 1e9, "out of range"),
    ],
)
def test_impossible_data_is_refused(tmp_path, field, value, words):
    path = tmp_path / "case.json"
    path.write_text(json.dumps(document(row("units", id="Store 1", area="A", mil=-10, **{field: value}))))
    with pytest.raises(engine.CaseError) as refused:
        engine.load(path)
    [problem] = refused.value.problems
    assert "Store 1" in str(problem)
    assert problem.field == field
    assert words in problem.text
