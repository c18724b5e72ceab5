"""A unit's data as people type it: a number, or one pair to a line."""

import re
from collections.abc import Callable
from datetime import datetime
from zoneinfo import ZoneInfo

from console.kit import Field, Values
from engine.formats import Options
from engine.formats.spellings import read_number, read_time
from engine.model.fields import plain_number
from engine.model.problems import CaseError, Problem
from engine.model.units import Unit

Pairs = tuple[tuple[datetime | float, float], ...]

POINTS_HINT = "A number, or a time and its MW on each line."
RATES_HINT = "A number, or on each line a level in MW and the rate from there up."
PROFILE_FIELDS = (
    Field("fpn", "FPN", "lines", unit="MW", placeholder="such as 100, or\n10:00 100\n10:30 140", hint=POINTS_HINT),
    Field("mel", "MEL", "lines", unit="MW", placeholder="no limit"),
    Field("mil", "MIL", "lines", unit="MW", placeholder="no limit", hint="Zero or negative."),
    Field("run_up", "Run-up rate", "lines", unit="MW/min", placeholder="such as 10, or\n0 5\n120 10", hint=RATES_HINT),
    Field("run_down", "Run-down rate", "lines", unit="MW/min", placeholder="none"),
)
_PAIR = re.compile(
    r"(.*?[^\s;,])(?:,?\s+|\s*;\s*)([-+−]?\s?[\d.,]+(?:e[-+]?\d+)?)(?:\s*(?:MW(?:/min)?|€/MWh))?", re.IGNORECASE
)
_LONGEST_LINE = 100


def written_time(moment: datetime, timezone: str) -> str:
    """With its day, so that it means the same whenever it is read."""
    local = moment.astimezone(ZoneInfo(timezone))
    if local.microsecond or local.replace(fold=1 - local.fold).utcoffset() != local.utcoffset():
        return local.isoformat()
    return f"{local:%Y-%m-%d %H:%M:%S}".removesuffix(":00")


def written(value: float | Pairs | None, timezone: str) -> str:
    """The text that reads back as this value."""

    def word(part: datetime | float) -> str:
        return written_time(part, timezone) if isinstance(part, datetime) else str(plain_number(part))

    if isinstance(value, tuple):
        return "\n".join(" ".join(map(word, pair)) for pair in value)
    return "" if value is None else word(value)


def unit_texts(unit: Unit, timezone: str) -> Values:
    return {field.name: written(getattr(unit, field.name), timezone) for field in PROFILE_FIELDS}


def _halves(line: str) -> tuple[str, str]:
    if len(line) <= _LONGEST_LINE and (found := _PAIR.fullmatch(line)):
        return found[1], found[2]
    if line.count(",") == 1:
        first, second = line.split(",")
        return first, second
    raise ValueError("give two values with a space between them")


def read_pairs(text: str, field: str, read_first: Callable[[str], datetime | float] = read_number) -> Pairs:
    pairs = []
    for number, line in enumerate(text.splitlines(), 1):
        try:
            if line.strip():
                first, second = _halves(line.strip())
                pairs.append((read_first(first), read_number(second)))
        except ValueError as error:
            raise CaseError(Problem(f"line {number}: {error}", field=field)) from None
    return tuple(pairs)


def time_reader(timezone: str, near: datetime) -> Callable[[str], datetime]:
    return lambda text: read_time(text, Options(timezone=timezone), near=near)


def _number_or_pairs(text: str, field: str, read_first: Callable[[str], datetime | float]) -> float | Pairs:
    one_pair = _PAIR.fullmatch(text.strip()[:_LONGEST_LINE]) if read_first is read_number else ":" in text
    if "\n" in text.strip() or one_pair:
        return read_pairs(text, field, read_first)
    try:
        return read_number(re.sub(r"(?i)MW/min", "", text))
    except ValueError as error:
        raise CaseError(Problem(str(error), field=field)) from None


def read_unit(values: Values, timezone: str, near: datetime) -> Unit:
    """From a form with `id`, `area` and `PROFILE_FIELDS`. Times without a day are those nearest to `near`."""
    given: Values = {name: values[name] for name in ("id", "area", "bsp") if name in values}
    problems: list[Problem] = []
    for name in (field.name for field in PROFILE_FIELDS if field.name in values):
        try:
            read_first = read_number if name.startswith("run_") else time_reader(timezone, near)
            given[name] = _number_or_pairs(values[name], name, read_first)
        except CaseError as error:
            problems += error.problems
    if problems:
        raise CaseError(problems)
    return Unit.model_validate(given)
