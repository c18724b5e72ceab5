import json
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator

import engine
from engine.formats.exports.result_rows import Results
from engine.formats.exports.schemas import case_schema, results_schema
from tests.cases import border, case, do, document, need, row, t, up

PUBLISHED = Path(__file__).parents[3] / "docs/schemas"
ROWS = (
    up("A", 50, 20, unit="U"),
    up("A", 50, 30, product="afrr"),
    need("B", 70),
    need("A", 5, product="afrr", at=t("10:01")),
    border("A", "B"),
    row("units", id="U", area="A", fpn=[[t("09:00"), 10]], run_up=[[0, 20]]),
    do("09:00", "remove_bid", id="unknown"),
    do("09:55", "put_demand", demand={"id": "late", "area": "A", "mw": 1, "at": "now"}),
)


def faults(schema, instance):
    Draft202012Validator.check_schema(schema)
    return [error.message for error in Draft202012Validator(schema).iter_errors(instance)]


@pytest.mark.parametrize(("name", "schema"), [("case", case_schema), ("results", results_schema)])
def test_the_published_schema_is_current(name, schema):
    published = json.loads((PUBLISHED / f"{name}-schema.json").read_text(encoding="utf-8"))
    assert published == schema(), f"run: meritdesk convert --to {name}-schema --out docs/schemas/"


def test_a_case_fits_its_schema_as_written_and_as_saved():
    assert faults(case_schema(), document(*ROWS)) == []
    assert faults(case_schema(), case(*ROWS).to_dict()) == []


@pytest.mark.parametrize(
    "bad", [up("A", 0.5, 1), up("A", 10_000, 1), up("A", 5, "1"), up("A", 5, 1, colour="red"), do("09:00", "dance")]
)
def test_the_case_schema_refuses_a_bad_row(bad):
    assert len(faults(case_schema(), document(bad))) == 1


def test_real_results_fit_their_schema_and_hold_nothing_that_it_lacks():
    results = engine.run(case(*ROWS)).to_dict()
    assert all(results.values())
    assert faults(results_schema(), results) == []
    Results.model_validate(results, extra="forbid")
    del results["auctions"][0]["proven"]
    assert faults(results_schema(), results) == ["'proven' is a required property"]


def test_the_acceptance_cases_fit_the_case_schema(shared):
    validator = Draft202012Validator(case_schema())
    worked = [json.loads(path.read_text()) for path in shared.glob("cases/*/*.json")]
    assert worked
    assert [error.message for one in worked if "expect" in one for error in validator.iter_errors(one["case"])] == []
