import json

import pytest

from engine.desk.play import open_market
from engine.model.problems import CaseError
from engine.model.quarters import quarter_span
from engine.reports.catalogue import REPORTS, build_report
from engine.reports.period import Period
from engine.reports.quarter_hours import quarter_hours
from engine.reports.table import column
from tests.cases import case, need, run, up, when
from tests.settlement.test_random_days import random_day


@pytest.fixture(scope="module")
def day():
    return random_day(7)


@pytest.mark.parametrize("name", REPORTS)
def test_an_empty_period_gives_an_empty_report_that_says_so(name, day):
    for period in (
        Period(day, quarter_span(when("00:00").replace(year=2020))),
        Period(open_market(case())),
        Period(open_market(case(up("A", 9, 1), need("A", 5)))),
    ):
        made = build_report(name, period)
        assert (made.empty, made.tables) == (REPORTS[name].nothing, ())


@pytest.mark.parametrize("name", REPORTS)
def test_every_report_is_a_plain_document(name, day):
    for span in (None, quarter_span(day.span.start)):
        made = build_report(name, Period(day, span))
        document = json.loads(json.dumps(made.to_dict(), allow_nan=False))
        assert bool(document["tables"]) != bool(document["empty"])
        assert all(len(table.texts("Europe/Oslo")) == len(table) for table in made.tables)


def test_only_publication_is_public_and_only_its_statement_is_for_a_provider():
    open_to = {name: kind.audience for name, kind in REPORTS.items() if kind.audience != "operators"}
    assert open_to == {"publication": "public", "provider-statement": "provider"}


def test_an_unknown_report_is_refused_with_the_nearest_name(day):
    with pytest.raises(CaseError, match="did you mean settlement"):
        build_report("setlement", Period(day))


def test_the_dataset_has_a_unit_on_every_variable():
    dataset = quarter_hours(Period(run(up("A", 9, 1), need("A", 5)).market))
    assert dataset["activated_mw"].sel(process="mFRR scheduled", area="A", direction="up").item() == 5
    assert {variable.attrs["units"] for variable in dataset.values()} == {"MW", "MWh", "EUR/MWh"}


def test_a_columns_name_gives_its_label_unit_and_format():
    assert (column("between_tsos_eur").heading, column("mean_price").heading) == (
        "Between TSOs (€)",
        "Mean price (€/MWh)",
    )
    assert [column("total_eur").text(value) for value in (-1234.5, -0.001, None)] == ["−1,234.50", "0.00", "–"]
