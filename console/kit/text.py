"""How numbers, times and abbreviations are written on the page."""

import math
import re
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from console.kit.nodes import Child, h
from engine.model.phrases import counted as counted

NOTHING = "–"
PRICE_UNIT = "€/MWh"

GLOSSARY = {
    "mFRR": "Manual frequency restoration reserve: activated every quarter hour, or directly",
    "aFRR": "Automatic frequency restoration reserve: activated in cycles of 4 seconds",
    "RR": "Replacement reserve: activated in one auction an hour",
    "TSO": "Transmission system operator",
    "DSO": "Distribution system operator",
    "BSP": "Balancing service provider",
    "EIC": "Energy identification code",
    "LFC": "Load-frequency control",
    "FRCE": "Frequency restoration control error",
    "FPN": "Final physical notification: what the unit planned to do",
    "MEL": "Maximum export limit",
    "MIL": "Maximum import limit",
    "BOA": "Bid-offer acceptance: an instruction from the national balancing mechanism",
    "PRRL": "Post-RR level: the unit's target after RR",
    "PRCL": "Post-RR committed level: the unit's profile after RR, with its ramps",
    "PmFRRL": "Post-mFRR level: the unit's target after mFRR",
    "PmFRRCL": "Post-mFRR committed level: the profile that the unit is to follow",
    "MW": "Megawatts",
    "MWh": "Megawatt hours",
}
_ABBREVIATION = re.compile(rf"\b({'|'.join(GLOSSARY)})(?=s?\b)")


def explained(text: Child) -> Child:
    """The text with a tooltip on each abbreviation."""
    if not isinstance(text, str) or len(parts := _ABBREVIATION.split(text)) == 1:
        return text
    return h("span", (h("abbr", part, tip=GLOSSARY[part]) if odd % 2 else part for odd, part in enumerate(parts)))


def number(value: float | None, decimals: int | None = None, *, signed: bool = False) -> str:
    """`1,250`, `−3.5`; a missing value is a dash, never 0. Without `decimals`, one is shown where it is needed."""
    if value is None or math.isnan(value):
        return NOTHING
    rounded = round(float(value), 1 if decimals is None else decimals) + 0.0
    places = int(not rounded.is_integer()) if decimals is None else decimals
    return f"{rounded:{'+' if signed and rounded else ''},.{places}f}".replace("-", "−")


def _with_unit(text: str, unit: str) -> str:
    return text if text == NOTHING else f"{text} {unit}"


def mw(value: float | None, *, signed: bool = False) -> str:
    return _with_unit(number(value, signed=signed), "MW")


def mwh(value: float | None) -> str:
    return _with_unit(number(value, 2), "MWh")


def price(value: float | None) -> str:
    return _with_unit(number(value, 2), PRICE_UNIT)


def hhmm(moment: datetime, timezone: str) -> str:
    """A time without its zone, for where the zone stands close by. Elsewhere use `Market.time_text`."""
    return f"{moment.astimezone(ZoneInfo(timezone)):%H:%M}"


def zone_name(moment: datetime, timezone: str) -> str:
    return f"{moment.astimezone(ZoneInfo(timezone)):%Z}"


def countdown(left: timedelta) -> str:
    """`01:48`, or `2:05:00` from an hour on."""
    minutes, seconds = divmod(max(0, math.ceil(left.total_seconds())), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}" if minutes >= 60 else f"{minutes:02}:{seconds:02}"


def sentence(text: str) -> str:
    """An engine's message as a sentence. A first word such as `mFRR` or an id keeps its spelling."""
    first = text.split(" ", 1)[0]
    opened = text[:1].upper() + text[1:] if first.isalpha() and first.islower() else text
    return opened if opened.endswith((".", "?", "!", "…")) or not opened else f"{opened}."
