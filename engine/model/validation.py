"""Reading rows and commands from documents, and saying in plain words what is wrong with them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from difflib import get_close_matches
from functools import cache
from typing import Any, TypeVar, cast, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from engine.model.bid_table import BidTable
from engine.model.commands import Command
from engine.model.fields import plain_number
from engine.model.orders import Bid
from engine.model.problems import CaseError, Problem
from engine.model.tables import FORMAT

Model = TypeVar("Model", bound=BaseModel)
Location = Sequence[int | str]

_TEXTS = {
    "missing": "this is missing",
    "finite_number": "{given} is not a finite number",
    "greater_than": "{given} must be more than {gt}",
    "greater_than_equal": "{given} is below the least allowed, {ge}",
    "less_than": "{given} must be less than {lt}",
    "less_than_equal": "{given} is above the most allowed, {le}",
    "literal_error": "{given} is not allowed; use {expected}",
    "string_too_short": "this is empty",
    "string_too_long": "{given} is longer than {max_length} characters",
    "string_unicode": "this holds half of a Unicode character",
    "too_short": "give at least {min_length}, not {actual_length}",
    "too_long": "give at most {max_length} values, not {actual_length}",
    "union_tag_not_found": "say which command this is in `do`",
    "union_tag_invalid": "{tag!r} is not a command",
    "value_error": "{error}",
    "row": "{text}",
}
_EXPECTED = {
    "float_type": "a number",
    "int_type": "a whole number",
    "bool_type": "true or false",
    "string_type": "text",
    "list_type": "a list",
    "tuple_type": "a list",
    **dict.fromkeys(("dict_type", "model_type", "model_attributes_type"), "an object with named fields"),
}
_MISSING_HINTS = {"start": "this is missing; give the start of the quarter hour, here or as the case's `start`"}
_MISTAKEN_KEYS = {"from_area": "from", "to_area": "to", "from_areas": "from", "to_areas": "to", "zone": "area"} | {
    "volume": "mw",
    "quantity": "mw",
    "needs": "demands",
}


def shown(value: object) -> str:
    """A user's value within a message: short, and with nothing in it that a terminal would obey."""
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    if isinstance(value, dict | list | tuple):
        return "an object" if isinstance(value, dict) else "a list"
    if isinstance(value, float):
        return f"{value:.12g}".replace("nan", "NaN").replace("inf", "Infinity")
    if isinstance(value, int):
        return str(value) if abs(value) < 1e18 else "a huge number"
    text = str(value)
    return repr(text if len(text) <= 60 else f"{text[:60]}…")


def name_text(name: object) -> str:
    """A user's id or key within a message, without quotation marks where it needs none."""
    return name if isinstance(name, str) and name.isprintable() and 0 < len(name) <= 80 else shown(name)


def suggestion(given: object, known: Iterable[str]) -> str:
    """`; did you mean …?`, or nothing."""
    by_case = {name.casefold(): name for name in sorted(known)}
    close = get_close_matches(str(given)[:80].casefold(), by_case, n=1, cutoff=0.72)
    return f"; did you mean {name_text(by_case[close[0]])}?" if close else ""


@cache
def document_keys(model: type[BaseModel]) -> dict[str, str]:
    """The attribute behind each key that a document may give."""
    return {field.alias or name: name for name, field in model.model_fields.items()}


def unknown_key_text(key: object, known: Iterable[str]) -> str:
    keys = list(known)
    meant = _MISTAKEN_KEYS.get(str(key))
    hint = f"; did you mean {meant}?" if meant in keys else suggestion(key, keys)
    return f"unknown key{hint or (keys and '; the keys are ' + ', '.join(keys)) or ''}"


def format_fault(given: object) -> str | None:
    if given is None or (given == FORMAT and not isinstance(given, bool)):
        return None
    if isinstance(given, int | float) and given > FORMAT:
        return f"format {shown(given)} is newer than format {FORMAT}, which this version reads; update Merit Desk"
    return f"{shown(given)} is not a format of case documents; write the number {FORMAT}"


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if annotation is BidTable:
        yield Bid
    elif isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    else:
        for part in get_args(annotation):
            yield from _models_in(part)


def _tags(model: type[BaseModel]) -> tuple[object, ...]:
    """The constants by which a union tells this model from the others."""
    return tuple(tag for field in model.model_fields.values() for tag in get_args(field.annotation))


def _follow(model: type[BaseModel] | None, location: Location) -> tuple[str, list[type[BaseModel]]]:
    """The path as a user would write it, without the labels of unions, and the models that it leads to."""
    models, path = [model] if model else [], ""
    for part in location:
        if isinstance(part, int):
            path += f"[{part + 1}]"
        elif len(models) > 1 and (tagged := [one for one in models if part in _tags(one)]):
            models = tagged[:1]
        elif owner := next((one for one in models if part in document_keys(one)), None):
            models = list(_models_in(owner.model_fields[document_keys(owner)[part]].annotation))
            path += f".{part}"
        elif models or not ("[" in part or part.startswith("constrained-") or part in ("float", "int", "str")):
            models, path = [], f"{path}.{name_text(part)}"
    return path.lstrip("."), models


def error_text(error: ErrorDetails) -> str:
    kind, given = error["type"], error.get("input")
    if kind in _EXPECTED:
        if kind == "float_type" and type(given) is int:
            return "the number is far too large"
        return f"must be {_EXPECTED[kind]}, not {shown(given)}"
    context = {
        key: f"{plain_number(value):,}" if isinstance(value, int | float) else value
        for key, value in error.get("ctx", {}).items()
    }
    if kind in _TEXTS:
        return _TEXTS[kind].format(**context | {"given": shown(given)})
    return error["msg"][:1].lower() + error["msg"][1:]


def problems_of(
    error: ValidationError, model: type[BaseModel] | None, file: str | None = None, row: str | None = None
) -> list[Problem]:
    """One problem for each value at fault. Positions in lists count from 1."""
    return [Problem(text, file, row, field or None) for field, text in field_faults(error.errors(), model)]


def field_faults(errors: Iterable[ErrorDetails], model: type[BaseModel] | None) -> list[tuple[str, str]]:
    by_path: dict[str, list[ErrorDetails]] = defaultdict(list)
    for error in errors:
        path = _follow(model, error["loc"])[0]
        if error["type"] == "row":
            path = f"{path}.{error['ctx']['field']}".lstrip(".")
        by_path[path].append(error)
    outer = {path[:end] for path in by_path for end, mark in enumerate(path) if mark == "["}
    # Each branch of a union reports, and a list whose items fail is also too short: keep the most precise.
    return [(path, _fault_text(path, found, model)) for path, found in by_path.items() if path not in outer]


def _fault_text(path: str, errors: list[ErrorDetails], model: type[BaseModel] | None) -> str:
    error = next((one for one in errors if one["type"] not in _EXPECTED), None)
    if error is None and len(errors) > 1:
        expected = " or ".join(dict.fromkeys(_EXPECTED[one["type"]] for one in errors))
        return f"must be {expected}, not {shown(errors[0]['input'])}"
    error = error or errors[0]
    if error["type"] == "extra_forbidden":
        owners = _follow(model, error["loc"][:-1])[1]
        return unknown_key_text(error["loc"][-1], document_keys(owners[0]) if owners else ())
    if error["type"] == "missing" and path in _MISSING_HINTS:
        return _MISSING_HINTS[path]
    if error["type"] == "literal_error" and path.rpartition(".")[2] == "format":
        return format_fault(error["input"]) or error_text(error)
    return error_text(error)


def parse_row(model: type[Model], raw: object, file: str | None = None, row: str | None = None) -> Model:
    """A row as a document writes it. Raises `CaseError`."""
    try:
        return model.model_validate(raw, by_alias=True, by_name=False)
    except ValidationError as error:
        raise CaseError(problems_of(error, model, file, row)) from None


@cache
def command_types() -> Mapping[str, type[BaseModel]]:
    """The model of each command, by its `do`."""
    return {do: model for model in _models_in(Command) for do in get_args(model.model_fields["do"].annotation)}


def _without_nulls(raw: object, model: type[BaseModel] | None) -> object:
    """Null is a field left out, as in the tables, unless the key is unknown."""
    if model is None or not isinstance(raw, dict | list):
        return raw
    if isinstance(raw, list):
        return [_without_nulls(row, model) for row in raw]
    inner = _inner_models(model)
    given = ((key, value) for key, value in raw.items() if value is not None or key not in inner)
    return {key: _without_nulls(value, inner.get(key)) for key, value in given}


@cache
def _inner_models(model: type[BaseModel]) -> dict[str, type[BaseModel] | None]:
    """The model of the rows that each key holds, if any."""
    fields = model.model_fields
    return {key: next(_models_in(fields[name].annotation), None) for key, name in document_keys(model).items()}


def parse_command(raw: object, now: datetime | None = None) -> Command:
    """A command as a script or the HTTP API writes it, at `now` unless it has a time. Raises `CaseError`."""
    if not isinstance(raw, dict):
        raise CaseError(f"a command must be an object with `do` and its fields, not {shown(raw)}")
    do, known = raw.get("do"), command_types()
    if not isinstance(do, str) or do not in known:
        hint = (do is not None and suggestion(do, known)) or f"; the commands are {', '.join(known)}"
        text = "this is missing" if do is None else f"{shown(do)} is not a command"
        raise CaseError(Problem(text + hint, field="do"))
    if now is not None and raw.get("at") in (None, "now"):
        raw = raw | {"at": now}
    return cast(Command, parse_row(known[do], _without_nulls(raw, known[do])))
