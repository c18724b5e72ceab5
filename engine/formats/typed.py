"""What people type into a form or paste from a spreadsheet, with the spellings that files may use."""

import re
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

from pydantic import BaseModel

from engine.formats.loading import assemble
from engine.formats.options import NO_OPTIONS, Options
from engine.formats.reading import RawRow, Reading
from engine.formats.sheets import DELIMITERS, text_sheet
from engine.formats.tables.cells import kinds_of
from engine.formats.tables.fields import field_values
from engine.formats.tables.headers import header_for
from engine.formats.tables.layouts import layouts
from engine.formats.tables.reader import read_sheet
from engine.formats.tables.recognition import find_header
from engine.formats.unpacking import check_size
from engine.model.case import Case
from engine.model.fields import Row
from engine.model.market import Market
from engine.model.orders import Bid
from engine.model.problems import CaseError, Problem
from engine.model.tables import ROW_TYPES, Settings

PASTED = "pasted rows"

_MODELS: dict[str, type[Row]] = ROW_TYPES | {"bids": Bid, "settings": Settings}


def read_fields(
    model: type[BaseModel], texts: Mapping[str, Any], options: Options = NO_OPTIONS, near: datetime | None = None
) -> RawRow:
    """The fields as a document would give them, without the empty ones. Only their spelling is checked."""
    values, problems = field_values(kinds_of(model), texts, options, near)
    if problems:
        raise CaseError(problems)
    return values


def read_pasted(
    text: str,
    table: str,
    options: Options = NO_OPTIONS,
    near: datetime | None = None,
    *,
    defaults: Mapping[str, Any] | None = None,
    columns: Sequence[str] = (),
    onto: Market | None = None,
) -> Case:
    """Rows of one table. Without headers they have `columns`, and `defaults` fill the fields that they lack."""
    check_size(len(text), PASTED)
    text = text.lstrip("\ufeff").encode(errors="replace").decode()
    if not text.strip():
        raise CaseError("nothing was pasted; copy some rows from a spreadsheet first")
    if not any(mark in re.sub(r"(?<=\d),(?=\d+(?:\s|$))", "", text) for mark in DELIMITERS) and " " in text.strip():
        text = re.sub(r"(?<=\S) {2,}(?=\S)" if re.search(r"\S {2,}\S", text) else r"(?<=\S) (?=\S)", "\t", text)
    sheet = text_sheet(f"{text}\n", PASTED)
    given = read_fields(_MODELS[table], defaults or {}, options, near)
    header = find_header(sheet, "", table, given)
    if header is None or (columns and len(header.columns) < 2):
        layout = next(layout for layout in layouts() if layout.table == table)
        if not columns:
            needs = ", ".join(name for name in layout.needs if name not in given)
            raise CaseError(Problem(f"paste the row of headers too; `{table}` needs at least {needs}", PASTED))
        header = header_for(layout, 0, list(columns)[: max(map(len, sheet.head))])
    reading = Reading(PASTED)
    read_sheet(sheet, header, reading, options, near=near, defaults=given)
    return assemble([reading], onto, new_areas=onto is None or not onto.areas)
