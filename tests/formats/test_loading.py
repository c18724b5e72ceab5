"""Bad files, archives and limits."""

import gc
import json
import struct
from zipfile import ZIP_BZIP2, ZIP_STORED

import pytest

from engine.formats import load
from engine.model import limits
from engine.model.problems import CaseError
from tests.cases import START, do, document, down, need, row, t, up
from tests.formats.files import archive, file, loaded, members, problem, problems, workbook

CASE = document(up("A", 10, 20), need("A", 5))
TEXT = json.dumps(CASE)
NEEDS = f"id,area,start,mw\nn,A,{START},5\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32"])
def test_json_in_any_unicode_encoding(encoding):
    assert loaded(file("case", f"\n {TEXT}".encode(encoding))).to_dict() == loaded(CASE).to_dict()


@pytest.mark.parametrize(
    ("content", "says"),
    [
        ("", "the file is empty"),
        ("\ufeff \r\n", "the file is empty"),
        (TEXT[:-30], "cut off"),
        (f"{TEXT}\n{TEXT}", "a file holds one case"),
        (f"// saved today\n{TEXT}", "allows no comments"),
        ('{"bids": [],}', "line 1, column 13: this is not valid JSON: remove the comma"),
        (TEXT.replace("20}", "NaN}"), "bids row 1 (bid1), price: NaN is not a finite number"),
        (TEXT.replace("20}", "-1e999}"), "price: -Infinity is not a finite number"),
        (TEXT.replace("20}", "9" * 400 + "}"), "price: the number is far too large"),
        (TEXT.replace("20}", "9" * 5000 + "}"), "thousands of digits"),
        (TEXT.replace("20}", '"20"}'), "price: must be a number, not '20'"),
        (TEXT.replace("20}", "20.001}"), "price: 20.001 is finer than a cent"),
        (TEXT.replace("20}", '20, "price": 30}'), "id bid1, price: this key is given twice"),
        (TEXT.replace("20}", '20, "min_MW": 3}'), "min_MW: unknown key; did you mean min_mw?"),
        (TEXT.replace("bid1", "\\ud800"), "half of a Unicode character"),
        (TEXT.replace('"demands"', '"demand"'), "demand: unknown key; did you mean demands?"),
        (TEXT.replace('"format": 1', '"format": 2'), "format 2 is newer than format 1"),
        (TEXT.replace('"format": 1', '"format": true'), "true is not a format"),
        ('{"bids": {"id": "b"}}', "bids: must be a list of rows, not an object"),
        ('{"bids": [7]}', "bids row 1: must be an object with named fields, not 7"),
        ('{"settings": {"timezone": "Mars"}}', "settings.timezone: 'Mars' is not a time zone"),
        ('{"bids":' + "[" * 100_000, "nested deeper than the limit"),
        ("[1, 2]", "not a list"),
        ("{}", "holds no case"),
        ('{"format": 1, "auctions": [], "units": []}', "a results document"),
        (b"%PDF-1.7\n", "a PDF document"),
        (bytes(range(256)), "a binary file"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "no workbook that can be read"),
        (archive({"a.csv": NEEDS})[:-30], "damaged or cut off"),
        (archive({}), "the archive is empty"),
        (archive({"a.csv": NEEDS}, ZIP_BZIP2), "unusual compression"),
        (archive({"[Content_Types].xml": "<a/>", "word/document.xml": "<a/>"}), "no workbook"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_bad_file_is_named_for_what_it_is(content, says):
    found = problem(file("input", content))
    assert found.startswith("input")
    assert says in found


def test_brackets_in_text_are_no_nesting():
    title = '\\"' + "[" * 100
    assert loaded(CASE | {"title": title}).title == title


def test_null_is_a_field_left_out():
    case = loaded(document(up("A", 10, 20, min_mw=None, start=None), need("A", 5, tolerance_mw=None)) | {"units": None})
    assert case.to_dict() == loaded(CASE).to_dict()


def test_paths_that_are_no_files(tmp_path):
    with pytest.raises(CaseError) as refusal:
        load(tmp_path / "gone.json", tmp_path, "a\0b")
    missing, folder, invalid = map(str, refusal.value.problems)
    assert missing == f"{tmp_path / 'gone.json'}: there is no such file"
    assert "this is a folder" in folder
    assert "cannot be read" in invalid
    assert gc.isenabled()


def test_one_error_lists_the_problems_of_all_files_but_not_their_echoes():
    grid = document(row("borders", id="AB", forward_mw=-1, **{"from": "A", "to": "B"}), row("capacities", border="AB"))
    orders = document(up("A", 0, 20, id="p", start="soon"), down("A", 5, 20, parent="p"), need("A", 5, mv=1))
    found = problems(file("grid.json", grid), file("orders.json", orders), file("cut.json", TEXT[:40]))
    assert [one.split(": ")[0] for one in found[1:]] == [
        "grid.json, borders row 1 (AB), forward_mw",
        "orders.json, bids row 1 (p), start",
        "orders.json, bids row 1 (p), mw",
        "orders.json, demands row 1 (demand1), mv",
    ]
    assert found[0].startswith("cut.json")


def test_a_script_is_checked_for_its_form_but_not_for_market_rules():
    elastic_direct = {"id": "d", "area": "nowhere", "mw": 5, "price": 9, "at": "now"}
    played = document(
        up("A", 5, 9), do("09:55", "remove_bid", id="?"), do("09:56", "put_demand", demand=elastic_direct)
    )
    assert len(loaded(played).script) == 2
    assert "script row 1 (wait), at: this is missing" in problem({"script": [{"do": "wait"}]})
    assert "script row 1 (put_bid), bid.mw: 0 is below" in problem(
        document(do("09:00", "put_bid", bid=up("A", 0, 1, id="b")[1]))
    )


def test_areas_are_those_named_unless_a_file_lists_them():
    unlisted = {key: value for key, value in CASE.items() if key != "areas"}
    later = {"script": [do("09:00", "put_bid", bid=up("B", 5, 1, id="b")[1])[1]]}
    assert [area.id for area in loaded(unlisted | later).areas] == ["A", "B"]
    assert len(problems(unlisted, file("areas.json", {"areas": [{"id": "B"}]}))) == 2


def test_an_archive_is_read_through_folders_and_inner_archives_and_litter():
    inner = archive({"needs.csv": NEEDS})
    packed = archive(
        {"day/": "", "day/case.json": CASE, "day/more.zip": inner, "README.txt": "Hello", "scan.pdf": "%PDF-1"}
        | {"__MACOSX/day/._case.json": "\0\5\26", "day/.DS_Store": "\0"}
    )
    case = loaded(file("all.zip", packed))
    assert [demand.id for demand in case.demands] == ["demand1", "n"]
    assert [warning.split(";")[0] for warning in case.warnings] == [
        "all.zip/README.txt: left out",
        "all.zip/scan.pdf: left out",
    ]
    assert problem(file("all.zip", archive({"more.zip": archive({"n.csv": NEEDS.replace(",5", ",x")})}))).startswith(
        "all.zip/more.zip/n.csv, row 2, mw"
    )
    assert "unknown format" in problem(file("all.zip", archive({"README.txt": "Hello"})))


def patched(content, offset, form, value):
    """With one field of the last entry in the archive's directory changed."""
    changed = bytearray(content)
    struct.pack_into(form, changed, content.rindex(b"PK\x01\x02") + offset, value)
    return file("a.zip", bytes(changed))


def test_archives_that_are_encrypted_huge_understated_or_too_deep():
    packed = archive({"a.csv": NEEDS * 100})
    assert "encrypted" in problem(patched(packed, 8, "<H", 1))
    assert "past the limit of 1 GB" in problem(patched(packed, 24, "<I", 1_000_000_001))
    assert "limit of 200 MB" in problem(patched(packed, 24, "<I", 200_000_001))
    assert "more than it declares" in problem(patched(packed, 24, "<I", 10))
    for _ in range(4):
        packed = archive({"inner.zip": packed}, ZIP_STORED)
    assert "nested deeper" in problem(file("a.zip", packed))


def test_inner_archives_count_towards_the_limit(monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 15_000)
    inner = archive({"a.csv": " " * 10_000})
    assert "unpacks to" in problem(file("a.zip", archive({"one.zip": inner, "two.zip": inner})))


def test_a_file_past_the_limit_is_not_read(tmp_path):
    with (tmp_path / "big.csv").open("wb") as stream:
        stream.truncate(limits.FILE_BYTES + 1)
    assert "limit of 200 MB" in problem(tmp_path / "big.csv")


def test_a_workbook_with_one_far_cell_is_refused_before_it_is_laid_out():
    parts = members(workbook(needs=[["area", "start", "mw", *"abcd"], ["A", START, 5]]).content)
    sheet = "xl/worksheets/sheet1.xml"

    def with_cell(cell):
        far = f'<row r="1048576">{cell}</row></sheetData>'.encode()
        return file("a.xlsx", archive(parts | {sheet: parts[sheet].replace(b"</sheetData>", far)}))

    assert "1,048,576 rows and 16,384 columns" in problem(with_cell('<c r="XFD1048576"><v>1</v></c>'))
    assert len(loaded(with_cell('<c r="A1048576" s="0"/><c r="XFD1048576" s="0"/>')).demands) == 1


def bids_csv(count, quarters=1):
    rows = (f"b{n},A,{t(f'10:{n % quarters * 15:02}')},up,5,20\n" for n in range(count))
    return "id,area,start,direction,mw,price\n" + "".join(rows)


def test_count_limits_are_exact_and_named(monkeypatch):
    monkeypatch.setattr(limits, "BIDS_IN_AUCTION", 3)
    monkeypatch.setattr(limits, "BIDS_IN_CASE", 8)
    assert len(loaded(bids_csv(3)).bids) == 3
    assert len(loaded(bids_csv(8, quarters=4)).bids) == 8
    assert "limit of 3 bids in one auction" in problem(bids_csv(4))
    assert "limit of 3 bids in one auction" in problem(document(*[up("A", 5, 1)] * 4))
    assert "limit of 3 bids in one auction" in problem(bids_csv(2), document(*[up("A", 5, 1)] * 2))
    assert "limit of 8 bids in a case" in problem(bids_csv(9, quarters=4))
    assert "limit of 8 bids in a case" in problem(bids_csv(5, quarters=4), file("b.csv", bids_csv(5, quarters=4)))


def test_reading_stops_where_a_count_limit_is_passed(monkeypatch):
    monkeypatch.setattr(limits, "BIDS_IN_AUCTION", 3)
    assert "limit of 3" in problem(bids_csv(12_000) + '"never closed')


def test_the_limits_on_areas_and_days():
    assert len(loaded({"areas": [{"id": f"A{n}"} for n in range(500)]}).areas) == 500
    assert "limit of 500 areas" in problem({"areas": [{"id": f"A{n}"} for n in range(501)]})
    assert "limit of 500 areas" in problem("area,start,mw\n" + "".join(f"A{n},{START},5\n" for n in range(501)))
    assert len(loaded(document(need("A", 5), need("A", 5, start="2027-04-06T09:45:00Z"))).demands) == 2
    assert "limit of 400 days" in problem(document(need("A", 5), need("A", 5, start="2027-04-06T10:00:00Z")))
    assert "limit of 400 days" in problem(document(need("A", 5), row("script", do="wait", at="2030-01-01T00:00Z")))


def test_progress_rises_to_the_whole_file():
    seen = []
    load(file("bids.csv", bids_csv(25_000)), progress=lambda name, share: seen.append((name, share)))
    assert seen == sorted(seen)
    assert (len(seen), seen[0], seen[-1]) == (5, ("bids.csv", 0), ("bids.csv", 1))
