import csv
import io
from pathlib import Path

import numpy as np
import pytest
from openpyxl import load_workbook

from engine.formats import table_writers
from engine.formats.case_tables import case_csv, case_workbook
from engine.formats.saving import write_file, write_files
from engine.formats.table_writers import Table, csv_bytes, csv_zip_bytes, table_of, workbook_bytes
from engine.formats.templates import TEMPLATE_TABLES, template_csv, template_workbook
from engine.model.problems import CaseError
from engine.model.tables import ROW_TYPES
from tests.cases import START, case, need, row, up, when
from tests.formats.files import file, loaded, members

FORMULAS = ["=1+1", "+cmd", "-2+3", "@SUM(A1)", "\t=1", " =1"]


def test_text_is_no_formula_in_csv_and_numbers_stay_numbers():
    content = csv_bytes(Table("t", ["=head"], [[text] for text in [*FORMULAS, -2.5]]))
    cells = [cell for (cell,) in csv.reader(io.StringIO(content.decode()))]
    assert cells == ["'=head", *(f"'{text}" for text in FORMULAS), "-2.5"]


def test_text_is_no_formula_in_a_workbook():
    texts = [*FORMULAS, "#N/A"]
    sheet = load_workbook(io.BytesIO(workbook_bytes([Table("t", ["=head"], [[text] for text in texts])]))).active
    assert [(cell.value, cell.data_type) for (cell,) in sheet] == [(text, "s") for text in ["=head", *texts]]


def test_every_kind_of_value_has_a_cell():
    rows = [{"a": when("10:00"), "b": np.float64("nan"), "c": np.int64(3)}, {"d": True, "a": [1, {"é": None}]}]
    lines = csv_bytes(table_of("t", rows)).decode().splitlines()
    assert lines == ["\ufeffa,b,c,d", f"{START},,3,", '"[1,{""é"":null}]",,,true']


def test_names_of_sheets_and_members_are_safe_and_distinct():
    tables = [Table(name, ["a"], [["\0"]]) for name in ("../x", "Bids", "bids", "y" * 50)]
    assert list(members(csv_zip_bytes(tables)))[:3] == ["___x.csv", "Bids.csv", "bids 2.csv"]
    assert load_workbook(io.BytesIO(workbook_bytes(tables))).sheetnames == ["___x", "Bids", "bids 2", "y" * 31]


def test_what_exceeds_excel_continues_in_further_columns_and_sheets(monkeypatch):
    monkeypatch.setattr(table_writers, "ROWS_IN_SHEET", 2)
    signal = row("signals", area="A", quarters=96, mw=[n / 8 for n in range(21_600)])
    day = case(signal, row("signals", area="B", mw=[1]), *[up("A", 5, 1)] * 5)
    content = case_workbook(day)
    book = load_workbook(io.BytesIO(content))
    assert {"bids", "bids 2", "bids 3"} < set(book.sheetnames)
    assert max(len(str(cell.value)) for cells in book["signals"] for cell in cells) < 32_767
    assert loaded(file("day.xlsx", content)).to_dict() == day.to_dict()


def test_a_single_csv_needs_a_name_only_among_several_tables():
    assert case_csv(case(up("A", 5, 1))).decode().splitlines() == [
        "id,product,area,start,direction,mw,price",
        f"bid1,mfrr,A,{START},up,5,1",
    ]
    both = case(up("A", 5, 1), need("A", 3))
    assert loaded(case_csv(both, "demands")).demands == both.demands
    with pytest.raises(CaseError, match="has bids, demands; name one"):
        case_csv(both)
    with pytest.raises(CaseError, match="did you mean bids"):
        case_csv(both, "bid")


def test_the_templates_cover_every_table_and_load_as_one_case_under_any_names():
    assert set(TEMPLATE_TABLES) == {*ROW_TYPES, "bids", "settings", "script"}
    whole = loaded(file("template.xlsx", template_workbook()))
    apart = loaded(*(file(f"{number}.csv", template_csv(table)) for number, table in enumerate(TEMPLATE_TABLES)))
    assert whole.to_dict() == apart.to_dict()
    assert whole.warnings == []
    assert all(whole.to_dict()[table] for table in TEMPLATE_TABLES if table != "settings")


def test_a_file_is_replaced_whole(tmp_path):
    write_file(tmp_path / "new" / "a.json", b"one")
    write_file(tmp_path / "new" / "a.json", b"two")
    assert [path.read_bytes() for path in (tmp_path / "new").iterdir()] == [b"two"]


def test_an_input_is_never_overwritten_by_any_name(tmp_path):
    source = tmp_path / "in.json"
    source.write_bytes(b"input")
    (tmp_path / "link.json").hardlink_to(source)
    for name in ("in.json", "link.json"):
        with pytest.raises(CaseError, match="one of the input files"):
            write_files({tmp_path / "other.json": b"x", tmp_path / name: b"x"}, inputs=[source])
    assert source.read_bytes() == b"input"
    assert not (tmp_path / "other.json").exists()


def test_if_one_file_cannot_be_written_none_is(tmp_path):
    (tmp_path / "a.json").write_bytes(b"old")
    with pytest.raises(CaseError, match="cannot be written"):
        write_files({tmp_path / "a.json": b"new", Path(tmp_path, "a.json", "b.json"): b"new"})
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]
