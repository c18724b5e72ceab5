"""Times as people write them: `02.03.2026 10:45`, `3/2/26 10:45 AM CET`, `10:45`, or as Excel counts them."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from functools import cache
from typing import NamedTuple
from zoneinfo import ZoneInfo, available_timezones

from engine.formats.options import DateOrder, DoubledHour, option_hint
from engine.model.fields import YEARS
from engine.model.quarters import DAY, HOUR, SECOND
from engine.model.validation import shown

_EXCEL_EPOCH = datetime(1899, 12, 30)  # noqa: DTZ001
_EXCEL_DAYS = (32_874, 109_575)
_POSIX_SECONDS = (6e8, 7.3e9)

_MONTH_NAMES = (
    "jan gen ene", "feb fev", "mar mae mrz maa mrt", "apr avr abr", "may mai mei maj mag", "jun juin giu",
    "jul juil lug", "aug aou ago", "sep set", "oct okt ott out", "nov", "dec dez des dic",
)  # fmt: skip
_MONTHS = {name: number for number, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}

# Each name's offset in hours, and the zone whose clocks show it in winter.
_WINTER = {"cet": 1, "mez": 1, "eet": 2, "wet": 0}
_SUMMER = {"cest": 2, "mesz": 2, "eest": 3, "west": 1, "bst": 1}
_ZONE_BY_OFFSET = {0: "Europe/Lisbon", 1: "Europe/Brussels", 2: "Europe/Helsinki"}
_BOTH_SEASONS = {"cet/cest": 1, "mez/mesz": 1, "ce(s)t": 1, "eet/eest": 2, "wet/west": 0, "gmt/bst": 0}

_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? |(?:mo|di|mi|do|fr|sa|so)\.?,? )?"
_DATES = tuple(
    re.compile(rf"{_WEEKDAY}{form}(?:$|t|_|,? (?:at |um |kl\.? |klo )?)", re.ASCII)
    for form in (
        r"(?P<year>\d{4})(?P<mark>[-/.]) ?(?P<month>\d\d?)(?P=mark) ?(?P<day>\d\d?)\.?",
        r"(?P<first>\d\d?)(?P<mark>[-/.]) ?(?P<second>\d\d?)(?P=mark) ?(?P<year>\d{4}|\d\d)\.?",
        r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?[ /-]?(?P<name>[a-z]{3,10})\.?,?[ /-]?(?P<year>\d{4}|\d\d)",
        r"(?P<name>[a-z]{3,10})\.? (?P<day>\d\d?)(?:st|nd|rd|th)?,? (?P<year>\d{4})",
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
    )
)
_CLOCK = re.compile(
    r"(?P<hour>\d\d?)(?:[:.h]?(?P<minute>\d\d)(?:[:.]?(?P<second>\d\d)(?P<fraction>[.,]\d{1,9})?)?|h|(?= ?[ap]\.?m))"
    r"(?: ?(?P<half>[ap])\.?m\.?(?![a-z])| ?(?:uhr|h)\b)? ?(?P<zone>.*)",
    re.ASCII,
)
_OFFSET = re.compile(r"(?:utc|gmt)? ?([+-])(\d\d?)(?::?([0-5]\d))?", re.ASCII)
_RANGE = re.compile(r" (?:-|to|bis) |(?<=z)/(?=\d{4})|(?<=:\d\d)/(?=\d{4})|(?<=^\d\d:\d\d)-(?=\d\d:\d\d$)")
_TYPOGRAPHY = str.maketrans(dict.fromkeys("−–—‐‑", "-"))  # noqa: RUF001


class Written(NamedTuple):
    """What a cell says of a time. Any part may be left to another column or to an option."""

    day: date | None
    clock: timedelta | None
    zone: str | None = None


class DoubledHourError(ValueError):
    """A local time that comes twice."""


def _tidy(text: str) -> str:
    plain = unicodedata.normalize("NFKD", text[:200].translate(_TYPOGRAPHY))
    tidy = " ".join("".join(letter for letter in plain if not unicodedata.combining(letter)).lower().split())
    tidy = tidy.lstrip("'")
    return f"{tidy[:8]}t{tidy[8:]}" if re.fullmatch(r"(?:19|2[01])\d{10}(?:\d\d)?z?", tidy) else tidy


def _date_match(tidy: str) -> re.Match[str] | None:
    return next(filter(None, (form.match(tidy) for form in _DATES)), None)


def date_orders(cells: Iterable[object]) -> set[DateOrder]:
    """The orders shown by those of the dates that can be read in one way only."""
    orders: set[DateOrder] = set()
    for cell in cells:
        if not isinstance(cell, str) or cell[4:5] == "-" == cell[7:8]:
            continue
        if (found := _DATES[1].match(_tidy(cell))) and (int(found["first"]) > 12) != (int(found["second"]) > 12):
            orders.add("dmy" if int(found["first"]) > 12 else "mdy")
    return orders


def _day(found: re.Match[str], order: DateOrder | None) -> date:
    parts = found.groupdict()
    if "first" in parts:
        first, second = int(parts["first"]), int(parts["second"])
        if parts["mark"] == "." or first > 12 or first == second:
            order = "dmy"
        elif second > 12:
            order = "mdy"
        elif order is None and first and second:
            raise ValueError(
                f"{found[0].strip(' ,t')} is ambiguous: the day or the month could come first. Write it year first, "
                f"or name the order with {option_hint('date_order', 'dmy', 'mdy')}"
            )
        day, month = (second, first) if order == "mdy" else (first, second)
    elif "name" in parts:
        day, month = int(parts["day"]), _MONTHS.get(parts["name"][:4]) or _MONTHS.get(parts["name"][:3], 0)
    else:
        day, month = int(parts["day"]), int(parts["month"])
    try:
        return date(int(parts["year"]) + (2000 if len(parts["year"]) == 2 else 0), month, day)
    except ValueError:
        raise ValueError(f"{found[0].strip(' ,t')} is not a day of the calendar") from None


def _clock(found: re.Match[str]) -> timedelta | None:
    hour, minute, second = (int(found[part] or 0) for part in ("hour", "minute", "second"))
    if found["half"]:
        hour = hour % 12 + 12 * (found["half"] == "p") if hour <= 12 else 99
    clock = timedelta(hours=hour, minutes=minute, seconds=second + float((found["fraction"] or "0").replace(",", ".")))
    return clock if minute < 60 and second < 60 and clock <= DAY else None


def _to_the_second(clock: timedelta) -> timedelta:
    """Excel's binary fractions of a day turn 10:00 into 09:59:59.999."""
    return round(clock / SECOND) * SECOND


def _counted(number: float) -> Written | None:
    if 0 <= number < 1:
        return Written(None, _to_the_second(number * DAY))
    if _EXCEL_DAYS[0] <= number < _EXCEL_DAYS[1]:
        return Written((_EXCEL_EPOCH + int(number) * DAY).date(), _to_the_second(number % 1 * DAY))
    for seconds in (number, number / 1000):
        if _POSIX_SECONDS[0] <= seconds < _POSIX_SECONDS[1]:
            return written(datetime.fromtimestamp(seconds, UTC))
    return None


def written(cell: object, order: DateOrder | None = None) -> Written:
    """Raises ValueError."""
    found: Written | None = None
    if isinstance(cell, datetime):
        if cell.utcoffset() is not None:
            return written(cell.isoformat())
        found = Written(cell.date(), _to_the_second(cell - datetime.combine(cell.date(), time())))
    elif isinstance(cell, date):
        found = Written(cell, None)
    elif isinstance(cell, time):
        found = Written(None, written(datetime.combine(_EXCEL_EPOCH, cell.replace(tzinfo=None))).clock)
    elif isinstance(cell, timedelta):
        found = Written(None, _to_the_second(cell)) if timedelta() <= cell <= DAY else None
    elif isinstance(cell, int | float) and not isinstance(cell, bool):
        found = (_counted(cell) or _spelled(f"{cell:.0f}", order)) if 0 <= cell < 1e15 else None
    elif isinstance(cell, str):
        tidy = _tidy(cell)
        is_count = re.fullmatch(r"\d{5}(?:[.,]\d+)?|0[.,]\d{3,}|1\d{9}(?:\d{3})?", tidy, re.ASCII)
        found = _counted(float(tidy.replace(",", "."))) if is_count else _spelled(tidy, order)
    if found is None:
        raise ValueError(f"{shown(cell)} is not a time; write it like 2026-03-02 10:45 or 2026-03-02T09:45Z")
    return found


def _spelled(tidy: str, order: DateOrder | None) -> Written | None:
    dated = _date_match(tidy)
    day, rest = (_day(dated, order), tidy[dated.end() :]) if dated else (None, tidy)
    if not rest:
        return Written(day, None) if day else None
    if not (found := _CLOCK.fullmatch(rest)) or (clock := _clock(found)) is None:
        return None
    zone = found["zone"]
    if zone.startswith(("(", "[")):
        zone = zone[1:].removesuffix(")").removesuffix("]")
    zone = re.sub(r"(?<=[\dz]) ?[\[(][a-z_/]+[\])]$", "", zone)  # the name behind an offset adds nothing
    return Written(day, clock, zone or None) if not zone or zone_named(zone) else None


def split_range(cell: object) -> tuple[object, str | None]:
    """`10:00 - 10:15` as its start and its end."""
    if not isinstance(cell, str) or len(ends := _RANGE.split(_tidy(cell))) != 2:
        return cell, None
    zone = re.search(r" ?\(?[a-z][a-z/]{2,}\)?$", ends[1])
    return ends[0] + (zone[0] if zone and ends[0][-1:].isdigit() else ""), ends[1]


@cache
def _zone_names() -> dict[str, str]:
    return {name.lower(): name for name in available_timezones() if "/" in name}


def zone_named(name: str) -> tzinfo | None:
    """UTC, an offset, a name such as CEST, or a zone such as Europe/Oslo. CET here follows summer time."""
    key = _tidy(name)
    if key in ("z", "utc", "gmt", "zulu"):
        return UTC
    if found := _OFFSET.fullmatch(key):
        offset = timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
        return timezone(offset if found[1] == "+" else -offset) if offset <= 14 * HOUR else None
    if key in _SUMMER:
        return timezone(_SUMMER[key] * HOUR)
    if (hours := (_WINTER | _BOTH_SEASONS).get(key)) is not None:
        return ZoneInfo(_ZONE_BY_OFFSET[hours])
    return ZoneInfo(_zone_names()[key]) if "/" in key and key in _zone_names() else None


def moment_of(
    parts: Written, zone: tzinfo, doubled: DoubledHour | None = None, near: datetime | None = None
) -> datetime:
    """In UTC. `zone` serves a time that names none, and one without a day is the nearest to `near`."""
    if parts.zone and (zone := zone_named(parts.zone)) is None:  # type: ignore[assignment]
        raise ValueError(f"{shown(parts.zone)} is not a time zone; use UTC, CET, CEST, +01:00 or Europe/Oslo")
    local = _local(parts, zone, near)
    if local.year not in YEARS:
        raise ValueError(f"the year {local.year} is outside {YEARS[0]} to {YEARS[-1]}")
    first, second = (local.replace(tzinfo=zone, fold=fold).astimezone(UTC) for fold in (0, 1))
    if first > second:
        raise ValueError(
            f"{local:%Y-%m-%d %H:%M} does not exist in {zone}, whose clocks skip that hour; "
            f"correct it, or name another zone with {option_hint('timezone', 'UTC')}"
        )
    if parts.zone and (name := _tidy(parts.zone)) in _WINTER:
        if second.astimezone(zone).dst():
            choices = f"{name[:2].upper()}S{name[2].upper()} or +0{_WINTER[name]}:00"
            raise ValueError(f"{local:%Y-%m-%d %H:%M} {name.upper()} is ambiguous in summer time; write {choices}")
        return second
    if first != second and doubled is None:
        offsets = " or ".join(one.astimezone(zone).isoformat()[-6:] for one in (first, second))
        raise DoubledHourError(
            f"{local:%Y-%m-%d %H:%M} is ambiguous: it comes twice in {zone}, as the clocks go back. Add its offset, "
            f"{offsets}, or choose with {option_hint('doubled_hour', 'first', 'second')}"
        )
    return second if doubled == "second" else first


def _local(parts: Written, zone: tzinfo, near: datetime | None) -> datetime:
    clock = parts.clock or timedelta()
    if parts.day is not None:
        return datetime.combine(parts.day, time()) + (clock if parts.day.year in YEARS else timedelta())
    if near is None:
        raise ValueError("the time has no date; write it like 2026-03-02 10:45, or add a `date` column")
    here = near.astimezone(zone).replace(tzinfo=None)
    days = (datetime.combine(here.date(), time()) + shift * DAY + clock for shift in (1, 0, -1))
    return min(days, key=lambda local: abs(local - here))
