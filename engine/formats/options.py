"""What a user says about files that do not say it themselves."""

import codecs
from dataclasses import dataclass
from typing import Literal
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from engine.model.problems import CaseError, Problem

DateOrder = Literal["dmy", "mdy"]
DecimalMark = Literal[".", ","]
DoubledHour = Literal["first", "second"]

_CHOICES: dict[str, dict[str, str]] = {
    "date_order": {"dmy": "dmy", "day-first": "dmy", "mdy": "mdy", "month-first": "mdy"},
    "decimal": {".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","},
    "doubled_hour": {"first": "first", "summer": "first", "second": "second", "winter": "second"},
}


@dataclass(frozen=True)
class Options:
    """Each option settles one kind of ambiguity. What a file states itself goes first."""

    timezone: str | None = None
    """The zone of times without an offset, such as Europe/Berlin or UTC."""
    date_order: DateOrder | None = None
    """Whether 03/04/2026 is 3 April (dmy) or 4 March (mdy)."""
    decimal: DecimalMark | None = None
    """The decimal mark, which decides whether 1,234 is over a thousand."""
    encoding: str | None = None
    """The code page of text that is not Unicode, such as cp1250."""
    doubled_hour: DoubledHour | None = None
    """Which of the two is meant by a local time that comes twice in autumn."""

    def __post_init__(self) -> None:
        problems = []
        for name, choices in _CHOICES.items():
            if (given := getattr(self, name)) is None:
                continue
            if (chosen := choices.get(str(given).strip().lower())) is None:
                allowed = " or ".join(repr(choice) for choice in dict.fromkeys(choices.values()))
                problems.append(Problem(f"{given!r} is not a choice; use {allowed}", field=name))
            object.__setattr__(self, name, chosen)
        if self.timezone is not None and not is_zone(self.timezone):
            text = f"{self.timezone!r} is not a time zone; use a name such as Europe/Brussels or UTC"
            problems.append(Problem(text, field="timezone"))
        if self.encoding is not None and not _is_encoding(self.encoding):
            text = f"{self.encoding!r} is not a text encoding; use a name such as utf-8 or cp1252"
            problems.append(Problem(text, field="encoding"))
        if problems:
            raise CaseError(problems)


def is_zone(name: str) -> bool:
    try:
        ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError, TypeError):
        return False
    return True


def _is_encoding(name: str) -> bool:
    try:
        "a".encode(codecs.lookup(name).name)
    except (LookupError, ValueError, TypeError):
        return False
    return True


def option_hint(name: str, *values: str) -> str:
    """How a message names an option: by its flag, and by its keyword in `engine.load`."""
    flags = " or ".join(f"--{name.replace('_', '-')} {value}" for value in values)
    return f"{flags} (the option `{name}`)"


NO_OPTIONS = Options()
