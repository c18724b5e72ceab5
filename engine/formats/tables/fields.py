"""The fields of a single row or command, read one by one: from a form, or from a row of `script` or `settings`."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

from engine.formats.options import Options
from engine.formats.reading import RawRow
from engine.formats.spellings import read_time, typed_decimal
from engine.formats.tables.cells import Kind, cell_value, tidied
from engine.model.problems import Problem
from engine.model.validation import name_text, unknown_key_text


def field_values(
    kinds: Mapping[str, Kind], texts: Mapping[str, Any], options: Options, near: datetime | None = None
) -> tuple[RawRow, list[Problem]]:
    """The values that are given and can be read, and the problems with the others."""
    values: RawRow = {}
    problems = []
    for name, text in texts.items():
        try:
            if name not in kinds and tidied(text, Kind("text")) is not None:
                raise ValueError(unknown_key_text(name, kinds))
            if name in kinds and (value := _value(name, kinds[name], text, options, near)) is not None:
                values[name] = value
        except ValueError as error:
            problems.append(Problem(str(error), field=name_text(name)))
    return values, problems


def _value(name: str, kind: Kind, text: Any, options: Options, near: datetime | None) -> Any:
    if kind.form == "time":
        return None if (text := tidied(text, kind)) is None else read_time(text, options, near)
    if kind.form == "nested" and not isinstance(text, str):
        return text
    return cell_value(text, name, kind, typed_decimal(str(text), options.decimal))
