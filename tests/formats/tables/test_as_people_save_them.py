"""Each way of saving one table of bids gives the same case as the clean file."""

from datetime import date, datetime, time

import pytest

from tests.formats.files import archive, file, loaded, problem, problems, workbook

CLEAN = """id,area,start,direction,mw,price,bsp
b1,NO1,2026-03-14T09:00:00Z,up,1250,42.5,Sørkraft
b2,NO2,2026-03-14T09:15:00Z,down,30.5,-1200.25,Müller
"""
HEADERS, *ROWS = CLEAN.splitlines()
BODY = "\n".join(ROWS)
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


def with_times(first, second, header="start"):
    text = CLEAN.replace("2026-03-14T09:00:00Z", first).replace("2026-03-14T09:15:00Z", second)
    return text.replace("start", header)


def with_column(header, first, second):
    return f"{HEADERS},{header}\n{ROWS[0]},{first}\n{ROWS[1]},{second}\n"


SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "Windows code page": CLEAN.encode("cp1252"),
    "separate accents": CLEAN.replace("ü", "u\u0308"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no last line break": CLEAN.strip(),
    "semicolons and decimal commas": GERMAN,
    "Excel's hint": f"sep=;\n{GERMAN}",
    "bars": CLEAN.replace(",", " | "),
    "all quoted": "\n".join(",".join(f'"{cell}"' for cell in line.split(",")) for line in CLEAN.splitlines()),
    "thousands with commas": CLEAN.replace("1250", '"1,250"').replace("-1200.25", '"-1,200.25"'),
    "thousands with points": GERMAN.replace("1250", "1.250").replace("1200", "1.200"),
    "thousands with spaces": GERMAN.replace("1250", "1\xa0250").replace("-1200", "−1 200"),
    "upper case": f"{HEADERS.upper()}\n{BODY.replace('up', 'UP').replace('down', 'Down')}",
    "synonyms": f"Bid ID,Bidding zone,Delivery start,Dir,Quantity,Energy price,Provider\n{BODY}",
    "German headers": f"Kennung,Gebotszone,Beginn,Richtung,Menge,Preis,Anbieter\n{BODY}",
    "words for directions": CLEAN.replace("up", "POS").replace("down", "A02"),
    "units in headers": CLEAN.replace("mw,price", "Volume (MW),Price [€/MWh]"),
    "units as suffixes": CLEAN.replace("mw,price", "volume_mw,price_eur_per_mwh"),
    "units in camel case": CLEAN.replace("mw,price", "VolumeMW,PriceEURMWh"),
    "kilowatts": CLEAN.replace("mw", "Power [kW]").replace("1250", "1250000").replace("30.5", "30500"),
    "row of units": f"{HEADERS}\n,,UTC,-,MW,EUR/MWh,\n{BODY}",
    "units in cells": CLEAN.replace("1250", "1250 MW").replace("42.5", "42.5 €/MWh"),
    "title rows": f"Bids for Saturday, by area, price and volume\nExported;today\n\n{CLEAN}",
    "empty rows": f"\n{HEADERS}\n\n{ROWS[0]}\n,,,,,,\n  \n{ROWS[1]}\n\n",
    "margin and trailing delimiters": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "extra columns": with_column("Comment,Name", "call first,one", ",two"),
    "extra columns with likely names": with_column("Type,Plant,Date", "spot,Alta,1.3.2026", "spot,Sima,1.3.2026"),
    "direction as type": CLEAN.replace("direction", "Type"),
    "copied from a chat": f"```csv\n{CLEAN}```\n",
    "headers repeated": f"{HEADERS}\n{ROWS[0]}\n{HEADERS}\n{ROWS[1]}\n",
    "total and note": f"{CLEAN}Total,,,,1280.5,,\nAll prices are before tax\n",
    "dashes for empty cells": with_column("exclusive_group,min_mw", "-,-", "n/a,null"),
    "local times": with_times("2026-03-14 10:00", "2026-03-14 10:15"),
    "day first": with_times("14/03/2026 10:00", "14/03/2026 10:15"),
    "month first": with_times("3/14/2026 10:00 AM", "3/14/2026 10:15 AM"),
    "zone in the header": with_times("14.03.2026 09:00", "14.03.2026 09:15", "Start (UTC)"),
    "zone in a column": with_times("14.03.2026 10:00,CET", "14.03.2026 11:15,EET", "start,Zeitzone"),
    "date and time apart": with_times("14.03.2026,10:00", "14.03.2026,10:15", "Date,Time"),
    "from and to": with_times("14.03.2026,10:00,10:15", "14.03.2026,10:15,10:30", "Datum,von,bis"),
    "intervals": with_times("14.03.2026 10:00 - 14.03.2026 10:15", "14.03.2026 10:15 - 10:30", "MTU (CET/CEST)"),
    "Excel's serial numbers": with_times("46095.416666667", "46095.427083333"),
}


@pytest.mark.parametrize("way", SAVED)
def test_a_saved_table_gives_the_clean_case(way):
    assert loaded(SAVED[way]).to_dict() == loaded(CLEAN).to_dict()


def test_the_clean_table_is_read_as_written_and_without_warnings():
    case = loaded(CLEAN)
    second = {"id": "b2", "area": "NO2", "start": "2026-03-14T09:15:00Z", "direction": "down", "mw": 30.5}
    assert case.to_dict()["bids"][1] == second | {"price": -1200.25, "bsp": "Müller"}
    assert [area.id for area in case.areas] == ["NO1", "NO2"]
    assert case.warnings == []


@pytest.mark.parametrize(
    ("way", "says"),
    [
        ("Windows code page", "read as cp1252, which gives 'Sørkraft, Müller'"),
        ("title rows", "rows 1, 2: above the headers"),
        ("extra columns", "columns Comment, Name"),
        ("total and note", "row 4: a total"),
        ("local times", "market time, Europe/Brussels; name another zone with --timezone"),
    ],
)
def test_what_is_left_out_or_assumed_is_a_warning(way, says):
    assert says in loaded(SAVED[way]).warnings[0]


def test_a_workbook_with_dates_a_margin_and_a_title():
    local = datetime(2026, 3, 14, 10)  # noqa: DTZ001
    rows = [
        [],
        [None, "Bids of the day"],
        [None, *HEADERS.split(",")],
        [None, "b1", "NO1", local, "up", 1250, 42.5, "Sørkraft"],
        [],
        [None, "b2", "NO2", local.replace(minute=15), "down", "30,5", -1200.25, "Müller"],
    ]
    case = loaded(workbook(Sheet1=rows, Notes=[["Ask at the desk"]], Old=rows, Empty=[], hidden=["Old"]))
    assert case.to_dict() == loaded(CLEAN).to_dict()
    assert "book.xlsx, sheet Notes: left out, as it holds no table of a case" in case.warnings
    assert "book.xlsx, sheet Old: left out, as it is hidden" in case.warnings


def test_an_opendocument_spreadsheet():
    def cells(line):
        cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
        return f"<table:table-row>{''.join(map(cell.format, line.split(',')))}</table:table-row>"

    table = f'<table:table table:name="Sheet1">{"".join(map(cells, CLEAN.splitlines()))}</table:table>'
    parts = {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest:manifest/>",
        "content.xml": f"<office:spreadsheet>{table}</office:spreadsheet>",
    }
    assert loaded(file("bids.ods", archive(parts))).to_dict() == loaded(CLEAN).to_dict()


def test_a_workbook_with_date_and_time_apart_and_numbers_as_ids():
    rows = [["id", "area", "date", "time", "mw"], [7, "A", date(2026, 3, 2), time(11, 15), 5]]
    expected = {"id": "7", "area": "A", "start": "2026-03-02T10:15:00Z", "mw": 5}
    assert loaded(workbook(Sheet1=rows)).to_dict()["demands"] == [expected]


@pytest.mark.parametrize(
    ("cell", "says"),
    [
        ("#N/A", "spreadsheet error #N/A"),
        ("=1+1", "without its result"),
        (date(2026, 5, 12), "into the date"),
        (True, "TRUE"),
    ],
)
def test_a_broken_cell_does_not_make_a_demand_inelastic(cell, says):
    start = "2026-03-02T10:00Z"
    rows = [
        [],
        [None, "id", "area", "start", "mw", "price"],
        [None, "n", "A", start, 1, 1],
        [None, "m", "A", start, 5, cell],
    ]
    found = problem(workbook(needs=rows))
    assert found.startswith("book.xlsx, sheet needs, row 4, price: ")
    assert says in found


@pytest.mark.parametrize(
    ("name", "page"),
    [
        ("Łódź Południe", "cp1250"),
        ("Šťastný Plzeň Děčín", "cp1250"),
        ("Šiaulių Klaipėda", "cp1257"),
        ("Énergie €", "cp1252"),
    ],
)
def test_other_code_pages(name, page):
    content = CLEAN.replace("Sørkraft", name).replace("Müller", "x").encode(page)
    assert loaded(content).bids.bsp[0] == name


def test_the_option_names_a_code_page_that_is_not_clear():
    content = CLEAN.replace("Sørkraft", "東京電力").replace("Müller", "x").encode("cp932")
    assert "--encoding" in problem(content)
    assert loaded(content, encoding="cp932").bids.bsp[0] == "東京電力"


def test_text_that_reads_well_in_two_code_pages_is_western_with_a_warning():
    content = CLEAN.replace("Sørkraft", "Rīga").encode("cp1257")
    assert "read as cp1252, which gives 'Rîga" in loaded(content).warnings[0]
    assert loaded(content, encoding="cp1257").bids.bsp[0] == "Rīga"


NEED = "id;area;start;mw\nn;A;{};{}\n"


@pytest.mark.parametrize(("mw", "with_point", "with_comma"), [("1,234", 1234, 1.234), ("1.234", 1.234, 1234)])
def test_a_number_that_reads_two_ways_names_the_option(mw, with_point, with_comma):
    text = NEED.format("2026-03-02T10:00Z", mw)
    assert problem(text).startswith(f"table.csv, row 2, mw: {mw} is ambiguous")
    assert "--decimal" in problem(text)
    assert [loaded(text, decimal=mark).demands[0].mw for mark in (".", ",")] == [with_point, with_comma]


def test_commas_between_cells_settle_a_point_but_not_a_comma():
    text = NEED.replace(";", ",")
    assert loaded(text.format("2026-03-02T10:00Z", "1.234")).demands[0].mw == 1.234
    assert "ambiguous" in problem(text.format("2026-03-02T10:00Z", '"1,234"'))


def test_a_date_that_reads_two_ways_is_settled_by_another_row_the_header_or_the_option():
    text = NEED.format("03/04/2026 10:00", 5)
    assert "--date-order" in problem(text)
    assert loaded(text, date_order="mdy").demands[0].start.month == 3
    assert loaded(text + "m;A;13/04/2026 10:00;5\n").demands[0].start.month == 4
    assert loaded(text.replace("start", "start (MM/DD/YYYY hh:mm)")).demands[0].start.month == 3


def test_the_option_gives_the_zone_of_local_times():
    case = loaded(NEED.format("2026-07-01 10:00", 5), timezone="Europe/London")
    assert (case.demands[0].start.hour, case.warnings) == (9, [])


def test_the_doubled_hour_is_settled_by_the_option_or_by_a_whole_pass_in_order():
    text = NEED.format("25.10.2026 02:30", 5)
    assert "--doubled-hour" in problem(text)
    assert loaded(text, doubled_hour="second").demands[0].start.hour == 1
    clocks = ["01:45", *["02:00", "02:15", "02:30", "02:45"] * 2, "03:00"]
    night = "area;start;mw\n" + "".join(f"{area};25.10.2026 {clock};5\n" for area in "AB" for clock in clocks)
    starts = [demand.start.timestamp() for demand in loaded(night).demands]
    assert [start - starts[0] for start in starts] == [900 * n for n in range(10)] * 2
    assert len(problems("area;start;mw\nA;25.10.2026 02:30;5\nA;25.10.2026 02:15;5\n")) == 2


@pytest.mark.parametrize(
    ("text", "says"),
    [
        (CLEAN.replace("42.5", "42,5"), "row 2: 'Sørkraft' stands beyond the last of the 7 columns"),
        (CLEAN[:-10], "row 3: the last row has too few cells; the file seems cut off"),
        (CLEAN.replace("Müller", '"Müller'), "row 3: a quotation mark is opened and never closed"),
        (
            CLEAN.replace("price", "prise"),
            "row 1, price: the table `bids` needs this column, which is missing; is it prise?",
        ),
        (CLEAN.replace("bsp", "Price"), "the columns price and Price mean the same"),
        (CLEAN.replace("mw", "Volume (MWh)"), "the column is in 'MWh'; give it in MW"),
        (CLEAN.replace("mw", "Volume").replace("1250", "NaN"), "row 2, Volume (mw): 'NaN' is not a number"),
        (with_column("min_mw", 0, 60), "table.csv, row 3, min_mw: 60 is more than the bid's 30.5 MW"),
        (CLEAN.replace("09:15", "09:10"), "row 3, start: 2026-03-14T09:10:00Z is not the start of a quarter hour"),
        (HEADERS, "there are no rows to load"),
        ("auction,process,start,at,id,mw\n1,rr,,,b,5\n", "these are results"),
        ("name,age\nAda,36\n", "unknown format"),
        ("process,start,id,price,net_position_mw\nrr,2026-03-02T10:00Z,A,1,2\n", "these are results"),
    ],
)
def test_a_faulty_table_says_where_and_what(text, says):
    assert says in problem(text)


def test_a_misspelt_optional_column_is_pointed_out():
    assert "exclusiv_grup (did you mean exclusive_group?)" in loaded(with_column("exclusiv_grup", "g", "g")).warnings[0]


def test_every_problem_is_listed_in_the_order_of_the_rows():
    text = f"{HEADERS}\nb1,XX,2026-03-14T09:00Z,up,0,1.005,\nb1,A,2026-03-14T09:00Z,up,5,x,\nb3,A,,left,5,1,\n"
    found = problems(text, file("areas.csv", "id\nA\n"))
    assert [one.split(":")[0].removeprefix("table.csv, row ") for one in found] == [
        *("2, mw", "2, price", "2, area"),
        *("3, price", "3, id"),
        *("4, direction", "4, start"),
    ]
