import pytest

from engine.formats import Options, Upload
from engine.formats.table_writers import Table, workbook_bytes
from engine.governance.members import Cost
from engine.governance.reading import read_tables, tables_as_text
from engine.model.problems import CaseError


def read(text, purpose="costs", encoding="utf-8", **options):
    return read_tables(Upload("t.csv", text.encode(encoding)), purpose=purpose, options=Options(**options))


def test_a_table_as_a_german_spreadsheet_saves_it():
    text = "2026;;\r\n\r\nTSO;Country;Consumption (GWh);Participating\r\nSüd;DE;1.200,5;ja\r\n;;\r\nOst;de;3;nein\r\n"
    members, _ = read(text, encoding="utf-16")
    assert [(m.tso, m.country, float(m.consumption_gwh), m.participating) for m in members] == [
        ("Süd", "DE", 1200.5, True),
        ("Ost", "DE", 3, False),
    ]


def test_a_workbook_holds_both_tables_and_can_be_turned_into_text():
    sheets = [
        Table("Costs", ["item", "kind", "amount"], [["=x", "Operation", 10.1]]),
        Table("TSOs", ["tso", "country", "consumption"], [[50, "A", 2.0]]),
    ]
    upload = Upload("t.xlsx", workbook_bytes(sheets))
    members, costs = read_tables(upload, purpose="costs")
    assert (members[0].tso, costs) == ("50", [Cost("=x", "operating", 1010)])
    assert tables_as_text(upload) == ("tso,country,consumption\n50,A,2\n", "item,kind,amount\n=x,Operation,10.1\n")


def test_a_countrys_population_need_stand_in_only_one_of_its_rows():
    members, _ = read("tso,country,population,vote,represented_by\nA1,A,5,yes,\nA2,A,,no,a1", "vote")
    assert [(member.population, member.vote) for member in members] == [(5, "for"), (5, "against")]


def test_remarks_and_padding_are_ignored():
    assert read("tso,country,consumption,Remarks\nA\0, A ,1,new").members[0][:2] == ("A", "A")


def test_an_ambiguous_number_needs_its_decimal_mark():
    text = "tso;country;consumption\nA;A;1.200"
    with pytest.raises(CaseError, match=r"row 2, consumption_gwh: 1\.200 is ambiguous"):
        read(text)
    assert read(text, decimal="comma").members[0].consumption_gwh == 1200


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("tso,country\nA,A", "row 1, consumption_gwh: this column is missing"),
        ("tso,country,consumption,particpating\nA,A,1,no", "did you mean participating"),
        ("tso,country,consumption\nA,A,0", "row 2, consumption_gwh: .* must be more than 0"),
        ("tso,country,consumption\nA,,1", "row 2, country: fill this in"),
        ("tso,country,consumption\nA,A,1,5", "row 2: .* stands in a column without a name"),
        ("tso,country,consumption\nA,A,1\na,B,1", "row 3, tso: a is already in row 2"),
        ("tso,country,consumption,appointed\nA,A,1,A", "row 2, appointed: A is no other TSO"),
        ("tso,country,consumption,appointed\nA,A,1,B\nB,B,1,A", "B does not take part itself"),
        ("tso,country,consumption,appointed,participating\nA,A,1,B,yes\nB,B,1,,", "row 2, participating"),
        ("tso,country,consumption\n", "no TSO is listed"),
        ("kind,amount\nnational,5", "row 2, kind: .* use establishing, operating, project-office"),
        ("kind,amount\noperating,0.0015", "finer than a cent"),
        ("id,mw\n1,2", "t.csv: no table of TSOs or costs"),
        ("tso,country,consumption\n" + "A,A,1\n" * 1001, "limit of 1,000 rows"),
    ],
    ids=lambda value: value[:30],
)
def test_a_fault_names_its_row_and_field(text, message):
    with pytest.raises(CaseError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A,A,1,maybe,", "row 2, vote: .* use for, against, abstain, absent"),
        ("A,A,,for,", "A has no population"),
        ("A,A,1,for,\nB,A,2,for,", "row 3, population: A has two populations"),
        ("A,A,1,for,B\nB,B,1,absent,", "B is not present itself"),
        ("A,A,1,absent,B\nB,B,1,for,", "give the vote that B casts"),
    ],
)
def test_a_faulty_vote_is_refused(rows, message):
    with pytest.raises(CaseError, match=message):
        read(f"tso,country,population,vote,represented_by\n{rows}", "vote")
