"""Numbers as people write them: `1 234,5`, `1,234.50 €/MWh`, `−20 MW`."""

import math
import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from typing import Literal

from engine.formats.options import DecimalMark, option_hint
from engine.model.validation import shown

Quantity = Literal["power", "price", "rate", "share", "seconds", "plain"]

_EUROS = ("€", "eur", "euro", "euros")
UNITS: dict[Quantity, dict[str, str]] = {
    "power": {"mw": "1", "maw": "1", "megawatt": "1", "megawatts": "1", "kw": "0.001", "gw": "1000"},
    "price": {f"{euro}{per}": "1" for euro in _EUROS for per in ("", "/mwh", "mwh")}
    | {f"{euro}/kwh": "1000" for euro in _EUROS}
    | {f"{cent}/kwh": "10" for cent in ("c", "ct", "cent", "cents")},
    "rate": {"mw/min": "1", "mw/minute": "1", "mw/s": "60", "kw/min": "0.001"},
    "share": {"%": "0.01", "percent": "0.01", "pct": "0.01"},
    "seconds": {"s": "1", "sec": "1", "seconds": "1", "min": "60"},
    "plain": {},
}
"""The units of each kind of quantity, and what turns each into the case's own."""

OTHER_CURRENCY = re.compile(r"(?:gbp|£|usd|\$|nok|sek|dkk|chf|pln|czk|huf|ron|bgn|kr)(?:/mwh?)?|(?:€|euro?)/mw")

UNIT_NAMES: dict[Quantity, str] = {
    "power": "MW",
    "price": "€/MWh",
    "rate": "MW/min",
    "share": "% or as a share of 1",
    "seconds": "seconds",
    "plain": "plain figures",
}

_PLAIN = re.compile(r"-?\d{1,20}(?:[.,]\d{1,2})?", re.ASCII)
_PARTS = re.compile(
    r"(?P<sign>[+-]?) ?(?P<currency>[€£$]|eur(?=[ \d-]))? ?(?P<late>[+-]?)"
    r"(?P<digits>[.,]?\d(?:[\d.,' ]*[\d.,])?)(?P<exponent>e[+-]?\d{1,3})?(?P<trailing>-?) ?(?P<unit>[^\d.,+-]*)",
    re.ASCII,
)
_TYPOGRAPHY = str.maketrans(dict.fromkeys("−–—‐‑‒", "-") | dict.fromkeys("’‘`´", "'") | dict.fromkeys("¹²³", "?"))  # noqa: RUF001
_TWO_WAYS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_FORMS: dict[DecimalMark, re.Pattern[str]] = {
    ".": re.compile(r"(\d*|[1-9]\d{0,2}(?:[, ']\d{3})+|[1-9]\d?(?:,\d\d)+,\d{3})(?:\.(\d*))?"),
    ",": re.compile(r"(\d*|[1-9]\d{0,2}(?:[. ']\d{3})+)(?:,(\d*))?"),
}


def unit_key(text: str) -> str:
    return re.sub(r"\s", "", re.sub(r"\bper\b", "/", text.lower())).rstrip(".")


def _parts(text: str) -> re.Match[str] | None:
    if len(text) > 400:
        return None
    tidy = " ".join(unicodedata.normalize("NFKC", text.translate(_TYPOGRAPHY)).lower().split()).lstrip("'")
    if tidy.startswith("(") and tidy.endswith(")"):  # an accountant's minus
        tidy = f"-{tidy[1:-1].strip()}"
    return _PARTS.fullmatch(tidy)


def decimal_marks(texts: Iterable[object]) -> set[DecimalMark]:
    """The decimal marks shown by those of the numbers that can be read in one way only."""
    marks: set[DecimalMark] = set()
    for text in texts:
        if not isinstance(text, str) or ("." not in text and "," not in text):
            continue
        if _PLAIN.fullmatch(text):
            marks.add("." if "." in text else ",")
        elif parts := _parts(text):
            fitting = [mark for mark, form in _FORMS.items() if form.fullmatch(parts["digits"])]
            marks.update(fitting if len(fitting) == 1 else ())
    return marks


def spelled_number(text: str, decimal: DecimalMark | None, quantity: Quantity | None, factor: str = "1") -> float:
    """`decimal` settles a number that reads two ways, and `factor` converts one that names no unit of its own."""
    if factor == "1" and _PLAIN.fullmatch(text):
        return float(text.replace(",", "."))
    parts = _parts(text)
    signs = parts["sign"] + parts["late"] + parts["trailing"] if parts else ""
    forms = {mark: found for mark, form in _FORMS.items() if parts and (found := form.fullmatch(parts["digits"]))}
    if parts is None or len(signs) > 1 or not forms:
        raise ValueError(f"{shown(text)} is not a number")
    if _TWO_WAYS.fullmatch(parts["digits"]) and not parts["exponent"]:
        if decimal is None:
            raise ValueError(_two_ways_text(parts["digits"]))
        form = forms[decimal]
    else:
        form = next((found for found in forms.values() if found[2] is not None), next(iter(forms.values())))
    if unit := unit_key((parts["currency"] or "") + parts["unit"]):
        factor = _factor(text, unit, quantity)
    whole = re.sub(r"\D", "", form[1])
    number = float(Decimal(f"{signs}{whole or 0}.{form[2] or 0}{parts['exponent'] or ''}") * Decimal(factor))
    if not math.isfinite(number):
        raise ValueError(f"{shown(text)} is far too large")
    return number


def scaled(number: float, factor: str) -> float:
    """In decimal arithmetic, so that 2.3 % is exactly what 0.023 is."""
    return number if factor == "1" or not math.isfinite(number) else float(Decimal(repr(number)) * Decimal(factor))


def _factor(text: str, unit: str, quantity: Quantity | None) -> str:
    for kind in [quantity] if quantity else UNITS:
        if unit in UNITS[kind]:
            return UNITS[kind][unit]
    raise ValueError(f"{shown(text)} is not a number{f' in {UNIT_NAMES[quantity]}' if quantity else ''}")


def _two_ways_text(digits: str) -> str:
    whole, fraction = re.split("[.,]", digits)
    return (
        f"{digits} is ambiguous: it could be {whole}{fraction} or {whole}.{fraction}0. Write it one of these ways, "
        f"or name the decimal mark with {option_hint('decimal', 'point', 'comma')}"
    )
