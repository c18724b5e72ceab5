"""Elexon's files: the BMRS physical data CSV, and the Insights API's replies as JSON or as a table."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from datetime import UTC, datetime
from functools import lru_cache
from typing import Any

from engine.formats.elexon.profiles import Rates, Segment
from engine.formats.elexon.units import PROFILES, RATE_DATASETS, PhysicalReading, join_units
from engine.formats.published import Fault, Header, Ignored, header_key, shown
from engine.formats.reading import Reading
from engine.formats.sheets import Cells, Sheet
from engine.formats.source import Source
from engine.model.fields import YEARS
from engine.model.quarters import EPOCH

TITLE = "PHYSICAL BM DATA"
ACCEPTANCES = "BOALF"
_SEGMENT = ("timefrom", "levelfrom", "timeto", "levelto")
_PROFILE_ROW = ("dataset", "bmunit", "period", *_SEGMENT)
_ACCEPTANCE_ROW = ("dataset", "bmunit", "acceptancenumber", "acceptancetime", *["flag"] * 5, *_SEGMENT)
_NUMBER = re.compile(r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]{1,3})?")

Record = Mapping[str, Any]
"""A row under the names of the Insights API, in lower case."""

_key = lru_cache(maxsize=256)(header_key)


def _text(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer():  # a workbook's 20220319130000.0
        return f"{cell:.0f}"
    return "" if cell is None else str(cell).strip()


def _optional_number(record: Record, name: str) -> float | None:
    value = record.get(name.lower())
    if not (text := _text(value)):
        return None
    if record.get("decimal comma"):
        text = text.replace(",", ".")
    if not (isinstance(value, float) or _NUMBER.fullmatch(text)) or not math.isfinite(number := float(text)):
        raise Fault(name, f"{shown(value)} is not a number")
    return number


def _number(record: Record, name: str) -> float:
    if (number := _optional_number(record, name)) is None:
        raise Fault(name, "this value is missing")
    return number


@lru_cache(maxsize=4096)
def _parsed_time(name: str, text: str) -> datetime:
    if not text:
        raise Fault(name, "this value is missing")
    compact = re.fullmatch(r"([0-9]{8})([0-9]{6})(\.0+)?", text)
    try:
        moment = datetime.fromisoformat(f"{compact[1]}T{compact[2]}" if compact else text)
    except ValueError:
        advice = "a spreadsheet has rounded it, so use the file as published" if "E+" in text else None
        advice = advice or "Elexon writes 20260302100000 or 2026-03-02T10:00:00Z"
        raise Fault(name, f"{shown(text)} is not a time; {advice}") from None
    if moment.year not in YEARS:
        raise Fault(name, f"the year {moment.year} is outside {YEARS[0]} to {YEARS[-1]}")
    return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)  # Elexon's times are all UTC


def _time(record: Record, name: str) -> datetime:
    return _parsed_time(name, _text(record.get(name.lower())))


def _segment(record: Record, row: int) -> Segment:
    start, end = _time(record, "timeFrom"), _time(record, "timeTo")
    if end < start:
        raise Fault("timeTo", "the segment ends before it starts")
    sequence = _optional_number(record, "notificationSequence") or 0
    return Segment(sequence, row, start, end, _number(record, "levelFrom"), _number(record, "levelTo"))


def _rates(record: Record) -> Rates:
    rates, elbows = [_number(record, "rate1")], []
    for stage in (2, 3):
        elbow, rate = _optional_number(record, f"elbow{stage}"), _optional_number(record, f"rate{stage}")
        if elbow is None or rate is None or (elbow == 0 and rate == 0):
            break
        rates.append(rate)
        elbows.append(elbow)
    return Rates(_time(record, "time") if record.get("time") else EPOCH, tuple(rates), tuple(elbows))


def _take(record: Record, row: int, reading: PhysicalReading, ignored: Ignored) -> None:
    accepted = _text(record.get("acceptancenumber"))
    dataset = ACCEPTANCES if accepted else _text(record.get("dataset")).upper()
    if not dataset:
        raise Fault("dataset", "this value is missing, so it is not clear what the row holds")
    if not dataset.isalnum():
        raise Fault("dataset", f"{shown(dataset)} is not a kind of row, such as PN or MEL")
    if dataset != ACCEPTANCES and dataset not in PROFILES and dataset not in RATE_DATASETS:
        ignored.note(f"{dataset[:20]} is not modelled and was ignored", f"row {row}")
    elif not (unit := _text(record.get("bmunit"))):
        ignored.note("a row without an Elexon unit id (bmUnit) was left out", f"row {row}")
    elif dataset == ACCEPTANCES:
        piece = (_time(record, "acceptanceTime"), _segment(record, row))
        reading.units[unit].acceptances[_number(record, "acceptanceNumber")].append(piece)
    elif dataset in PROFILES:
        reading.units[unit].profiles[PROFILES[dataset]].append(_segment(record, row))
    else:
        reading.units[unit].rates[dataset].append(_rates(record))


def _read(source: Source, reading: PhysicalReading, records: Iterable[tuple[int, Record]]) -> Reading:
    ignored = Ignored()
    for row, record in records:
        try:
            _take(record, row, reading, ignored)
        except Fault as fault:
            reading.fault(fault.text, row, fault.field)
    ignored.tell(reading)
    if reading.problems:
        reading.units.clear()
    elif not reading.units:
        text = "this Elexon file holds no PN, MEL, MIL, run-up or run-down rate or acceptance"
        raise source.refusal("; ".join([text, *reading.warnings[:5]]))
    return reading


def _physical_reading(source: Source) -> PhysicalReading:
    return PhysicalReading(source.name, joint=join_units, field_names={"id": "bmUnit", "fpn": "PN"})


def _json_rows(document: object) -> object:
    return document.get("data") if isinstance(document, dict) else document


def is_reply(source: Source) -> bool:
    if not isinstance(rows := _json_rows(source.json), list):
        return False
    marks = {"bmunit", "nationalgridbmunit", "dataset"}
    marked = any(isinstance(row, dict) and marks & set(map(_key, row)) for row in rows[:50])
    return marked or (isinstance(source.json, dict) and source.json.keys() <= {"data", "metadata"})


def read_reply(source: Source) -> Reading:
    reading = _physical_reading(source)

    def records(rows: Any) -> Iterator[tuple[int, Record]]:
        for number, row in enumerate(rows, start=1):
            if number % 5000 == 0:
                source.report(number / len(rows))
            if isinstance(row, dict):
                yield number, {_key(name): value for name, value in row.items()}
            else:
                reading.fault(f"{shown(row)} is not a row with named values", number)

    return _read(source, reading, records(_json_rows(source.json)))


def _insights_header(sheet: Sheet) -> Header | None:
    return Header.find(sheet, ("bmunit", "timefrom", "levelfrom")) or Header.find(sheet, ("bmunit", "rate1"))


def _opens_with_header(sheet: Sheet) -> bool:
    return any(len(cells) > 1 and _text(cells[0]).upper() == "HDR" for cells in sheet.head[:10])


def is_table(source: Source) -> bool:
    return any(_opens_with_header(sheet) or _insights_header(sheet) for sheet in source.sheets)


def _filled(cells: Cells) -> list[str]:
    texts = list(map(_text, cells))
    while texts and not texts[-1]:
        texts.pop()
    return texts


def _bmrs_records(source: Source, sheet: Sheet, reading: Reading) -> Iterator[tuple[int, Record]]:
    """The rows between each HDR and its FTR. Several half hours may stand one below the other."""
    count: int | None = None
    for number, cells in enumerate(map(_filled, sheet.rows()), start=1):
        if number % 5000 == 0:
            source.report(number / sheet.length)
        if not cells:
            continue
        kind, second = cells[0].upper(), "".join(cells[1:2])
        names = _ACCEPTANCE_ROW if kind == ACCEPTANCES else _PROFILE_ROW
        if kind == "HDR":
            if second.upper() != TITLE:
                raise source.refusal(f"this Elexon file is titled {shown(second)}; only {TITLE} can be loaded", number)
            count = 0
        elif kind == "FTR":
            if second != str(count):
                reading.warn(f"the footer in row {number} counts {second[:20]} rows, but there are {count or 0}")
            count = None
        elif count is None and kind not in PROFILES and kind != ACCEPTANCES:
            reading.warn(f"row {number} stands outside HDR and FTR and was ignored")
        else:
            count = (count or 0) + 1
            if kind not in PROFILES and kind != ACCEPTANCES:
                yield number, {"dataset": kind}
            elif len(cells) != len(names):
                reading.fault(f"a {kind} row has {len(names)} cells, and this one has {len(cells)}", number)
            else:
                yield number, dict(zip(names, cells, strict=True))
    if count is not None:
        raise source.refusal("the closing FTR row is missing; the file seems cut off")


def read_table(source: Source) -> Reading:
    reading = _physical_reading(source)

    def records(sheet: Sheet) -> Iterator[tuple[int, Record]]:
        if header := _insights_header(sheet):
            keys = header.keys
            yield from (
                (number, dict(zip(keys, cells, strict=False))) for number, cells in header.rows(source, reading)
            )
        elif _opens_with_header(sheet):
            yield from _bmrs_records(source, sheet, reading)
        elif sheet.head:
            reading.warn(f"the sheet {shown(sheet.name)} holds no physical data and was ignored")

    # Elexon writes no thousands separators, so a comma within a number is a spreadsheet's decimal mark.
    found = (
        (number, {**record, "decimal comma": sheet.delimiter not in (",", None)})
        for sheet in source.sheets
        for number, record in records(sheet)
    )
    return _read(source, reading, found)
