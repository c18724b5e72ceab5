"""Single values as people type them. Tables, pasted rows, forms and the command line all read them this way.

Each function raises ValueError with a message for the user.
"""

import math
import unicodedata
from collections.abc import Mapping
from datetime import datetime
from functools import lru_cache
from typing import TypeVar
from zoneinfo import ZoneInfo

from engine.formats.number_spellings import Quantity, spelled_number
from engine.formats.options import NO_OPTIONS, DecimalMark, Options
from engine.formats.time_spellings import moment_of, written
from engine.model.fields import Direction
from engine.model.gates import Product
from engine.model.orders import ActivationType
from engine.model.quarters import MARKET_ZONE
from engine.model.validation import shown

Choice = TypeVar("Choice")


@lru_cache(maxsize=4096)
def word_key(text: str) -> str:
    """A word without its case, accents, spaces and punctuation."""
    return "".join(letter for letter in unicodedata.normalize("NFKD", text[:200]).casefold() if letter.isalnum())


def _words(spellings: Mapping[Choice, str]) -> dict[str, Choice]:
    return {word_key(word) or word: choice for choice, words in spellings.items() for word in words.split()}


DIRECTIONS: dict[str, Direction] = _words(
    {
        "up": "up upward upwards u pos positive positiv plus + ↑ ▲ A01 up-regulation upward-regulation increase inc "
        "raise hoch auf aufwärts opp upp op ylös hausse subir salire",
        "down": "down downward downwards d dn dwn neg negative negativ minus - − – ↓ ▼ A02 down-regulation decrease "
        "downward-regulation dec lower runter ab abwärts ned ner af alas baisse bajar scendere",
    }
)
FLAGS: dict[str, bool] = _words(
    {
        True: "true yes y t 1 x ✓ ✔ on wahr ja j oui vrai si verdadero vero waar sant sann tosi kyllä tak prawda",
        False: "false no n f 0 ✗ ✘ off falsch nein non faux falso onwaar nee nei nej usann falskt epätosi ei nie fałsz",
    }
)
PRODUCTS: dict[str, Product] = _words(
    {
        "mfrr": "mFRR manual-FRR MARI A47 MRL mFRR-SA mFRR-DA",
        "rr": "RR replacement-reserve replacement-reserves TERRE A46",
        "afrr": "aFRR automatic-FRR PICASSO A51 SRL",
    }
)
ACTIVATIONS: dict[str, ActivationType] = _words(
    {
        "direct": "direct both DA SA+DA DA+SA scheduled-and-direct direct-and-scheduled A07",
        "scheduled-only": "scheduled-only scheduled SA SA-only A05",
        "direct-only": "direct-only DA-only A06",
    }
)


def read_word(text: object, words: Mapping[str, Choice], expected: str) -> Choice:
    spelled = str(int(text)) if isinstance(text, float) and text.is_integer() else str(text).strip().lstrip("'")
    signed_number = spelled[:1] in "+-−" and spelled[1:2].isdigit()
    if signed_number or (key := word_key(spelled) or spelled) not in words:
        raise ValueError(f"{shown(text)} is not allowed; use {expected}")
    return words[key]


def read_flag(text: object) -> bool:
    return read_word(text, FLAGS, "yes or no")


def typed_decimal(text: str, decimal: DecimalMark | None) -> DecimalMark | None:
    """The console and the command line print a decimal point, so a typed 1.234 means what it would mean there."""
    return decimal or (None if "," in text else ".")


def read_number(text: object, decimal: DecimalMark | None = None, quantity: Quantity | None = None) -> float:
    """With a `quantity`, such as "power" or "price", the unit of another is refused."""
    if isinstance(text, float) and math.isfinite(text):
        return float(text)
    return spelled_number(str(text).strip(), typed_decimal(str(text), decimal), quantity)


def read_time(text: object, options: Options = NO_OPTIONS, near: datetime | None = None) -> datetime:
    """In UTC. A time without an offset is in the option's zone, or else in market time."""
    if near is not None and isinstance(text, str) and text.strip().lower() == "now":
        return near
    zone = ZoneInfo(options.timezone) if options.timezone else MARKET_ZONE
    return moment_of(written(text, options.date_order), zone, options.doubled_hour, near)
