"""One file's bytes, and the ways in which readers look at them."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple

from engine.formats.decoding import decode, decode_head
from engine.formats.json_text import parse_json
from engine.formats.options import NO_OPTIONS, Options
from engine.formats.reading import Place, place_text
from engine.formats.sheets import Sheet, text_sheet
from engine.formats.workbooks import workbook_sheets
from engine.model.problems import CaseError, Problem

_PREAMBLE = re.compile(r"\A(?:(?://|```)[^\n]*\n\s*)+(?=\{)")
"""JSON allows no comment, but a file with one is still to be refused as JSON."""

Kind = Literal["xml", "json", "workbook", "text"]
Progress = Callable[[str, float], None]
"""Called with a file's name and the share of it that has been read."""


class Upload(NamedTuple):
    """A file that is not on disk."""

    name: str
    content: bytes


@dataclass(frozen=True, eq=False)
class Source:
    """A file, or a member of an archive, that is within the size limits."""

    name: str
    content: bytes
    options: Options = NO_OPTIONS
    progress: Progress | None = None
    is_workbook: bool = False

    @cached_property
    def head(self) -> str:
        """The opening as text, good enough to tell the format."""
        return "" if self.is_workbook else decode_head(self.content)

    @cached_property
    def kind(self) -> Kind:
        if self.is_workbook:
            return "workbook"
        opening = _PREAMBLE.sub("", self.head.lstrip())
        if opening.startswith("<"):
            return "xml"
        # A table may open with a title in brackets, which no JSON list does.
        is_list = opening.startswith("[") and opening[1:].lstrip()[:1] in '[]{"-0123456789'
        return "json" if opening.startswith("{") or is_list else "text"

    @cached_property
    def _decoded(self) -> tuple[str, str | None]:
        try:
            return decode(self.content, self.options.encoding)
        except ValueError as error:
            raise self.refusal(str(error)) from None

    @property
    def text(self) -> str:
        return self._decoded[0]

    @property
    def encoding_warning(self) -> str | None:
        """Set once `text` has been read, if its code page had to be inferred."""
        return self._decoded[1] if "_decoded" in vars(self) else None

    @cached_property
    def json(self) -> Any:
        return parse_json(self.text, self.name)

    @cached_property
    def sheets(self) -> list[Sheet]:
        return workbook_sheets(self.content, self.name) if self.is_workbook else [text_sheet(self.text, self.name)]

    def report(self, share: float) -> None:
        if self.progress:
            self.progress(self.name, min(share, 1.0))

    def refusal(self, text: str, row: Place | None = None, field: str | None = None) -> CaseError:
        return CaseError(Problem(text, self.name, place_text(row), field))
