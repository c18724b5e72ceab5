"""The activated aFRR of Germany, by quarter hour, that netztransparenz.de publishes."""

from contextlib import suppress
from datetime import UTC, datetime, time, timedelta, timezone

from engine.formats.published import Fault, Header, Ignored, header_key, imply_area, shown
from engine.formats.published_cells import date_reader, number_reader
from engine.formats.reading import Reading
from engine.formats.source import Source
from engine.formats.time_spellings import written
from engine.model.quarters import HOUR, QUARTER

AREA = "DE"
DAY, ZONE, START, UNIT = "Datum", "Zeitzone", "von", "Einheit"
UP, DOWN = "Deutschland (Positiv)", "Deutschland (Negativ)"
OFFSET_HOURS = {"CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2, "UTC": 0}
NOT_PUBLISHED = ("", "N.A.", "N.E.")


def _headers(source: Source) -> list[Header | None]:
    return [
        Header.find(sheet, ("datum", "zeitzone", "von")) or Header.find(sheet, [header_key(UP)])
        for sheet in source.sheets
    ]


def recognises(source: Source) -> bool:
    return any(_headers(source))


def _since_midnight(cell: object) -> timedelta:
    with suppress(ValueError):
        if (clock := written(cell).clock) is not None and clock < 24 * HOUR and not clock % QUARTER:
            return clock
    raise Fault(START, f"{shown(cell)} is not the start of a quarter hour, such as 10:15")


def _offset(cell: object) -> timezone:
    """Only this column tells the two hours apart that share their times in October."""
    if (name := str(cell).strip().upper()) not in OFFSET_HOURS:
        raise Fault(ZONE, f"{shown(cell)} is not CET, CEST or UTC")
    return timezone(OFFSET_HOURS[name] * HOUR)


def _read_sheet(source: Source, header: Header, reading: Reading, ignored: Ignored) -> None:
    if header_key(UP) not in header.keys and header_key(DOWN) not in header.keys:
        text = f"this netztransparenz.de table is not the activated aFRR: it has no {UP} and {DOWN}"
        raise source.refusal(text, header.number)
    at = header.columns(source, [DAY, ZONE, START, UP, DOWN, *([UNIT] if header_key(UNIT) in header.keys else [])])
    figures = set(header.texts([at[UP], at[DOWN]]))
    number = number_reader(figures, source.options, "," if any("," in text for text in figures) else ".")
    day_of = date_reader(header.texts([at[DAY]]), source.options)
    rows_by_start: dict[datetime, int] = {}
    for row, cells in header.rows(source, reading):
        try:
            midnight = datetime.combine(day_of(cells[at[DAY]], DAY), time(), _offset(cells[at[ZONE]]))
            start = (midnight + _since_midnight(cells[at[START]])).astimezone(UTC)
            if (first := rows_by_start.setdefault(start, row)) != row:
                raise Fault(START, f"row {first} already gives this quarter hour; check {ZONE}, or keep one")
            if UNIT in at and str(cells[at[UNIT]]).strip().upper() != "MW":
                raise Fault(UNIT, f"the figures are in {shown(cells[at[UNIT]])}, and must be in MW")
            if all(str(cells[at[side]]).strip().upper() in NOT_PUBLISHED for side in (UP, DOWN)):
                ignored.note("a quarter hour without published figures was left out", f"row {row}")
                continue
            up_mw, down_mw = (number(cells[at[side]], side, "power") for side in (UP, DOWN))
            if min(up_mw, down_mw) < 0:
                raise Fault(
                    UP if up_mw < 0 else DOWN, "this is negative, but both columns are published without a sign"
                )
        except Fault as fault:
            reading.fault(fault.text, row, fault.field)
            continue
        if mw := round(up_mw - down_mw, 3):
            name = f"afrr-{imply_area(reading, AREA)}-{'up' if mw > 0 else 'down'}-{start:%Y%m%dT%H%MZ}"
            reading.add("demands", {"id": name, "product": "afrr", "area": AREA, "at": start, "mw": mw}, row)


def read(source: Source) -> Reading:
    reading, ignored = Reading(source.name, field_names={"id": START, "at": START, "mw": UP}), Ignored()
    for sheet, header in zip(source.sheets, _headers(source), strict=True):
        if header:
            _read_sheet(source, header, reading, ignored)
        elif sheet.head:
            reading.warn(f"the sheet {shown(sheet.name)} holds no activated aFRR and was ignored")
    if not reading.rows and not reading.problems:
        raise source.refusal("this netztransparenz.de table has no quarter hour with activated aFRR")
    ignored.tell(reading)
    return reading
