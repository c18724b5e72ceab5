"""What kind of value each field holds, and how a cell becomes one."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, time
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin
from unicodedata import is_normalized, normalize

from pydantic import BaseModel

from engine.formats.json_text import parse_json
from engine.formats.number_spellings import Quantity, scaled, spelled_number
from engine.formats.options import DecimalMark
from engine.formats.spellings import ACTIVATIONS, DIRECTIONS, FLAGS, PRODUCTS, read_word, word_key
from engine.formats.table_writers import FORMULA_START, json_text
from engine.formats.workbooks import NO_RESULT
from engine.model.problems import CaseError
from engine.model.validation import shown

Form = Literal["text", "number", "count", "flag", "time", "choice", "names", "conditions", "nested"]

_BLANKS = {"-", "--", "–", "—", "n/a", "n.a.", "na", "null", "none", "nil", "\\n"}
_EXCEL_ERROR = re.compile(r"#(?:[A-Z/0_]{2,12}[!?]|N/A|NV|#{3,})")
_INVISIBLE = " \t\r\n\xa0\u200b\u200e\u200f\u202f\u2060\ufeff"
_SYNONYMS: dict[str, Any] = {
    "up": DIRECTIONS,
    "mfrr": PRODUCTS,
    "direct": ACTIVATIONS,
    "allow": {"allowed": "allow", "minimize": "minimise"},
}
"""Further words for the choices that begin with each key."""
_FLAG_WORDS = {
    "available": {"available": True, "a06": True, "unavailable": False, "notavailable": False, "a11": False},
    "divisible": {"divisible": True, "a01": True, "indivisible": False, "a02": False},
    "indivisible": {"divisible": False, "indivisible": True},
}


@dataclass(frozen=True)
class Kind:
    form: Form
    quantity: Quantity = "plain"
    choices: tuple[str, ...] = ()
    required: bool = False
    may_nest: bool = False
    """Whether JSON may stand in place of the number."""


def _alternatives(annotation: Any) -> Iterator[Any]:
    origin = get_origin(annotation)
    if origin is Annotated:
        yield from _alternatives(get_args(annotation)[0])
    elif origin in (Union, UnionType):
        for part in get_args(annotation):
            yield from _alternatives(part)
    elif annotation is not NoneType:
        yield annotation


def quantity_of(name: str) -> Quantity:
    if name.endswith("mw") or name in ("fpn", "mel", "mil", "actual", "forecast"):
        return "power"
    if "price" in name:
        return "price"
    others: dict[str, Quantity] = {"run_up": "rate", "run_down": "rate", "loss": "share", "step_s": "seconds"}
    return others.get(name, "plain")


def _kind(name: str, annotation: Any, required: bool) -> Kind:
    types = list(_alternatives(annotation))
    first, choices = types[0], get_args(types[0]) if get_origin(types[0]) is Literal else ()
    if choices:
        is_words = isinstance(choices[0], str)
        return Kind("choice", choices=choices, required=required) if is_words else Kind("count")
    if get_origin(first) is tuple and list(_alternatives(get_args(first)[0])) == [str]:
        return Kind("names", required=required)
    forms: dict[Any, Form] = {str: "text", float: "number", int: "count", bool: "flag", datetime: "time"}
    form = "conditions" if name == "conditions" else forms.get(first, "nested")
    return Kind(form, quantity_of(name), required=required, may_nest=len(types) > 1)


@cache
def kinds_of(model: type[BaseModel]) -> dict[str, Kind]:
    """By the document's keys. They follow from the model, so a new field is a new column."""
    fields = {field.alias or name: field for name, field in model.model_fields.items()}
    return {key: _kind(key, field.annotation, field.is_required()) for key, field in fields.items()}


def is_blank(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip(_INVISIBLE))


def tidied(cell: Any, kind: Kind) -> Any:
    """Without padding and without what protects text in a spreadsheet; None where nothing is given."""
    if not isinstance(cell, str):
        return cell
    text = cell.strip(_INVISIBLE)
    if text[:1] == "'" and FORMULA_START.match(text):
        text = text[1:]
    elif text[:2] == '="' and text[-1] == '"':
        text = text[2:-1]
    elif text == NO_RESULT:
        raise ValueError("the formula was saved without its result; open the workbook in a spreadsheet and save it")
    elif text[:1] == "#" and _EXCEL_ERROR.fullmatch(text):
        raise ValueError(f"the cell holds the spreadsheet error {text}")
    return None if not text or (not kind.required and len(text) < 5 and text.lower() in _BLANKS) else text


def guarded(text: str) -> str:
    """The text for a cell. What reading would change is written as a JSON string, which `_text` undoes."""
    with suppress(ValueError):
        plain = text.replace("\n", "").isprintable() and not text.startswith(('"', "'")) and "_x" not in text
        if plain and is_normalized("NFC", text) and tidied(text, Kind("text")) == text:
            return text
    return json_text(text)


def _text(cell: Any) -> str:
    if isinstance(cell, str):
        if cell[0] == '"' == cell[-1]:
            with suppress(ValueError):
                decoded: str = json.loads(cell)
                decoded.encode()
                return decoded
        return cell if cell.isascii() else normalize("NFC", cell)  # macOS may store an accent as a second character
    if isinstance(cell, date | time):
        raise ValueError(f"the spreadsheet has turned this into the date or time {cell}; format the column as text")
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def _nested(cell: Any) -> Any:
    if isinstance(cell, list | tuple | dict):
        return cell
    if not isinstance(cell, str) or cell[0] not in '[{"':
        raise ValueError(f"{shown(cell)} is not JSON text, such as a list in square brackets")
    try:
        return parse_json(cell)
    except CaseError as error:
        raise ValueError(error.problems[0].text.replace("the file seems cut off", "close its brackets")) from None


def _is_nested(cell: Any) -> bool:
    return isinstance(cell, list | tuple | dict) or (isinstance(cell, str) and cell[0] in "[{")


def _names(cell: Any) -> Any:
    return _nested(cell) if _is_nested(cell) else [name for name in re.split(r"\s*[,;|+\n]\s*", _text(cell)) if name]


def _conditions(cell: Any) -> Any:
    """JSON, or `b1:A55; b2:A56`."""
    if _is_nested(cell):
        return _nested(cell)
    links = [re.fullmatch(r"(.*[^\s:=])[\s:=]+(a\d\d)", link[:300], re.IGNORECASE) for link in _names(cell)]
    if not all(links):
        raise ValueError(f"{shown(cell)} is not a list of conditions; write it like b1:A55; b2:A56")
    return [{"bid": link[1], "code": link[2].upper()} for link in links if link]


def _number(cell: Any, kind: Kind, decimal: DecimalMark | None, factor: str) -> Any:
    if kind.may_nest and _is_nested(cell):
        if factor != "1":
            raise ValueError("a list cannot be converted from the header's unit; give the column in MW")
        return _nested(cell)
    if isinstance(cell, date | time):
        raise ValueError(f"the spreadsheet has turned this into the date or time {cell}; type the number again")
    if kind.form == "count" and factor == "1" and isinstance(cell, str) and re.fullmatch(r"[0-9]{1,60}", cell):
        return int(cell)
    number = (
        scaled(cell, factor) if isinstance(cell, float) else spelled_number(str(cell), decimal, kind.quantity, factor)
    )
    return int(number) if kind.form == "count" and number.is_integer() else number


@cache
def _choice_words(choices: tuple[str, ...]) -> dict[str, str]:
    words: dict[str, str] = _SYNONYMS.get(choices[0], {}) | {word_key(choice): choice for choice in choices}
    return words


def cell_value(cell: Any, name: str, kind: Kind, decimal: DecimalMark | None = None, factor: str = "1") -> Any:
    """The value as a case document gives it, for any form but a time. Raises ValueError."""
    if (cell := tidied(cell, kind)) is None:
        return None
    match kind.form:
        case "text":
            return _text(cell)
        case "number" | "count":
            return _number(cell, kind, decimal, factor)
        case "flag":
            return read_word(cell, FLAGS | _FLAG_WORDS.get(name, {}), "yes or no")
        case "choice":
            return read_word(cell, _choice_words(kind.choices), " or ".join(kind.choices))
        case "names":
            return _names(cell)
        case "conditions":
            return _conditions(cell)
    return _nested(cell)
