import csv
import json
import re

import openpyxl
import pytest
import xarray as xr

from engine.governance.reading import EXAMPLES
from engine.reports.catalogue import REPORTS
from tests.cases import border, document, need, row, t, up
from tests.command_line import meritdesk

FORMULAS = ["=1+1", "+SUM(A1)", "-2+3", "@cmd"]
MARKUP = "</script><img src=x onerror=alert(1)>"


@pytest.fixture(scope="module")
def case_file(tmp_path_factory):
    bids = [up("A", 10, 20, id=f"{name}!", bsp=name) for name in FORMULAS]
    rows = *bids, up("B", 100, 60, bsp="../../P"), need("B", 80), border("A", "B", 40), row("areas", id="A", tso=MARKUP)
    path = tmp_path_factory.mktemp("case") / "case.json"
    path.write_text(json.dumps(document(*rows, title=MARKUP)))
    return path


@pytest.fixture(scope="module")
def out(case_file):
    done = meritdesk("report", case_file, "--out", case_file.parent / "out")
    assert done.status == 0, done.err
    return case_file.parent / "out"


def rows_of(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))


def test_the_page_has_every_report_and_needs_no_other_file(out):
    page = (out / "report.html").read_text(encoding="utf-8")
    assert re.findall(r'<section id="([^"]+)"', page) == list(REPORTS)
    assert "1,000.00 €" in page
    assert "<img src=x" not in page
    assert not re.search(r'(src|href)="(?!#|data:)', page[: page.index("<script")])
    assert not re.search(r"<script[^>]+src=", page)


def test_text_stays_text_in_the_workbook_and_the_tables(out):
    book = openpyxl.load_workbook(out / "report.xlsx")
    cells = [cell for sheet in book for line in sheet.iter_rows() for cell in line]
    assert {cell.data_type for cell in cells} <= {"s", "inlineStr", "n", "b"}
    assert set(FORMULAS) <= {cell.value for cell in cells}
    listed = {name for name, *_ in book["contents"].iter_rows(min_row=2, values_only=True)}
    assert listed == set(book.sheetnames[2:])
    providers = [line["provider"] for line in rows_of(out / "tables" / "settlement-providers.csv")]
    assert {f"'{name}" for name in FORMULAS} < set(providers)


def test_each_party_has_its_statement_under_a_safe_name(out):
    assert len(list((out / "statements").iterdir())) == 7
    assert sum(float(line["amount_eur"]) for line in rows_of(out / "statements" / "tso-B.csv")) == -1100
    assert [line["amount_eur"] for line in rows_of(out / "statements" / "provider-P.csv")] == ["600.0"]


def test_the_netcdf_files_open_with_their_units(out):
    with xr.open_dataset(out / "quarter-hours.nc") as quarters, xr.open_dataset(out / "series.nc") as series:
        assert quarters["activated_mwh"].sum().item() == 20
        assert series["activation_mw"].attrs["units"] == "MW"


def test_one_providers_statement_holds_nothing_of_the_others(case_file, tmp_path):
    assert meritdesk("report", case_file, "--out", tmp_path, "--provider", "@cmd").status == 0
    texts = [path.read_text(encoding="utf-8") for path in tmp_path.rglob("*") if path.suffix in (".csv", ".html")]
    assert any("@cmd!" in text for text in texts)
    assert not any("1+1" in text for text in texts)
    assert not list(tmp_path.glob("*.nc"))


def test_an_empty_period_gives_a_report_that_says_so(case_file, tmp_path):
    done = meritdesk("report", case_file, "--out", tmp_path, "--from", t("15:00"), "--until", t("16:00"))
    assert (done.status, "nothing to report" in done.err) == (0, True)
    assert "There is nothing to report" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--only", "setlement"], "did you mean settlement"),
        (["--tso", "Nobody"], "--tso: the files have no 'Nobody'"),
        (["--tso", "B", "--provider", "P"], "only one of"),
        (["--max-bid-mw", "0"], "--max-bid-mw"),
    ],
)
def test_bad_options_write_nothing(case_file, tmp_path, options, message):
    done = meritdesk("report", case_file, "--out", tmp_path / "out", *options)
    assert (done.status, message in done.err, (tmp_path / "out").exists()) == (2, True, False)


def test_costs_are_shared_from_a_table_and_an_amount(tmp_path):
    (table := tmp_path / "tsos.csv").write_text("tso,country,consumption\nA,A,80\nB,B,20\n")
    done = meritdesk("costs", table, "--operating", "800 €", "--out", tmp_path / "shares.csv")
    assert re.search(r"A +A +550.00 +0.00 +550.00 +68.8", done.out)
    assert [line["total_eur"] for line in rows_of(tmp_path / "shares.csv")] == ["550.0", "250.0"]
    for options, message in (([], "no cost to share"), (["--operating", "much"], "--operating")):
        refused = meritdesk("costs", table, *options)
        assert (refused.status, message in refused.err) == (2, True)


def test_the_example_table_serves_both_commands(tmp_path):
    (table := tmp_path / "tsos.csv").write_text(meritdesk("vote", "--example").out)
    assert (
        json.loads(meritdesk("costs", table, EXAMPLES / "costs.csv", "--json").out)["figures"]["total_eur"] == 8_960_000
    )
    assert "Outcome: adopted" in meritdesk("vote", table).out
    assert "Outcome: rejected" in meritdesk("vote", table, "--region", "Coast").out
