import csv
import io
import zipfile

import pytest
import xarray
from python_calamine import CalamineWorkbook

import engine
from engine.formats.exports import FORMATS, Envelope, Request, export, export_all, find_format, safe_name
from engine.model import limits
from tests.cases import border, case, need, row, up, when
from tests.formats.samples import read

SPLIT = case(up("Sør", 100, 20, id="=a"), up("B", 100, 60, id="b"), need("B", 80), border("Sør", "B", 50))


def request(given=SPLIT, **more):
    results = engine.run(given)
    return Request(Envelope(when("09:00")), given, results.market, results.to_dict, results.series, **more)


@pytest.mark.parametrize("name", ["json", "xlsx", "csv-zip"])
def test_a_saved_case_loads_again(name):
    assert read(export(name, request()).download().content).to_dict() == SPLIT.to_dict()


def test_a_case_too_large_to_load_again_is_not_saved(monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 100)
    with pytest.raises(engine.CaseError, match="shorter period"):
        export("json", request())


def test_results_are_flat_tables_that_keep_their_headers_when_empty():
    files = export("results-csv", request()).files
    accepted = csv.DictReader(io.StringIO(files["accepted_bids.csv"].decode("utf-8-sig")))
    assert [(one["auction"], one["id"], one["mw"]) for one in accepted] == [("1", "'=a", "50"), ("1", "b", "30")]
    assert files["refused.csv"] == b"at,do,reason\r\n"
    book = CalamineWorkbook.from_filelike(io.BytesIO(export("results-xlsx", request()).download().content))
    assert [f"{name}.csv" for name in book.sheet_names] == list(files)
    assert [one[4:6] for one in book.get_sheet_by_name("area_prices").to_python()[1:]] == [["B", 60], ["Sør", 20]]


@pytest.mark.parametrize("given", [SPLIT, case(up("A", 5, 1), row("units", id="U", area="A"))])
def test_netcdf_holds_the_series_with_its_units(given):
    content = export("netcdf", request(given)).download().content
    with xarray.open_dataset(io.BytesIO(content), engine="h5netcdf") as saved:
        xarray.testing.assert_identical(saved.load(), engine.run(given).series())


def test_several_files_download_as_one_archive():
    download = export("balancing", request()).download()
    assert (download.name, download.media_type) == ("balancing.zip", "application/zip")
    names = zipfile.ZipFile(io.BytesIO(download.content)).namelist()
    assert names == ["prices-B-mfrr-scheduled.xml", "prices-S-r-mfrr-scheduled.xml"]


@pytest.mark.parametrize(
    ("text", "name"),
    [("../../etc/x", "etc-x"), ('é"\r\n;', "e"), ("NUL", "NUL_"), ("..", "file"), ("a" * 300, "a" * 100)],
)
def test_names_made_from_users_text_are_safe(text, name):
    assert safe_name(text) == name


def test_areas_whose_names_differ_only_in_case_get_a_file_each():
    twins = case(up("a", 9, 1), up("A", 9, 1), need("a", 1), need("A", 1))
    assert len({name.lower() for name in export("balancing", request(twins)).files}) == 2


def test_a_format_that_fails_does_not_stop_the_others():
    written = export_all(request(case(up("A", 9, 1, bsp="a name that is too long"), need("A", 1))))
    assert {"results.json", "results.xlsx", "series.nc", "prices-A-mfrr-scheduled.xml"} < written.files.keys()
    assert [warning.split()[0] for warning in written.warnings] == ["activation", "merit-order"]


def test_a_format_is_found_under_its_usual_names():
    assert [find_format(name) for name in FORMATS] == list(FORMATS)
    assert [find_format(name) for name in ("ReserveBid_MarketDocument", "MeritOrderList", "Excel")] == [
        "reservebid",
        "merit-order",
        "xlsx",
    ]
    with pytest.raises(engine.CaseError, match="The formats are json, xlsx"):
        find_format("pdf")
