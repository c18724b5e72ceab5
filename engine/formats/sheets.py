"""Rows of cells, and how delimited text is cut into them."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import islice
from typing import Any

from engine.model.problems import CaseError, Problem

HEAD_ROWS = 50
DELIMITERS = "\t;,|"
LONGEST_CELL = 200_000_000

Cells = Sequence[Any]


@dataclass(frozen=True, eq=False)
class Sheet:
    """`rows()` gives every row from the first, so that its count is the row number that the user sees."""

    name: str
    rows: Callable[[], Iterator[Cells]]
    length: int
    """About how many rows there are."""
    delimiter: str | None = None
    """None in a workbook."""
    hidden: bool = False
    ends_in_line: bool = False
    """Whether the text stops without a line break, as a file that was cut off does."""

    @cached_property
    def head(self) -> list[Cells]:
        return list(islice(self.rows(), HEAD_ROWS))


def text_sheet(text: str, file: str) -> Sheet:
    text = text.rstrip("\x1a\0")
    if declared := re.match(r'"?sep=(.)"?[;,\t]*(?=[\r\n])', text, re.IGNORECASE):  # Excel's own hint
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = _delimiter(text[:32_000])
    length = max(text.count("\n"), text.count("\r")) + 1
    rows = partial(_text_rows, text, delimiter, file)
    return Sheet("", rows, length, delimiter, ends_in_line=not text.endswith(("\n", "\r")))


def _lines(text: str) -> Iterator[str]:
    """A megabyte at a time, since `StringIO` takes four bytes for each character."""
    offset, line_break = 0, "\n" if "\n" in text else "\r"
    while offset < len(text):
        end = text.find(line_break, offset + 1_000_000) + 1 or len(text)
        yield from io.StringIO(text[offset:end], newline="")
        offset = end


def _text_rows(text: str, delimiter: str, file: str) -> Iterator[Cells]:
    csv.field_size_limit(LONGEST_CELL)
    ended = False

    def lines() -> Iterator[str]:
        nonlocal ended
        yield from _lines(text)
        ended = True

    number = 0
    try:
        for number, row in enumerate(csv.reader(lines(), delimiter=delimiter, skipinitialspace=True), 1):
            if ended:  # the parser ran out of lines within this row
                text = "a quotation mark is opened and never closed; the file may be cut off"
                raise CaseError(Problem(text, file, f"row {number}"))
            yield row
    except (csv.Error, ValueError) as error:
        if isinstance(error, CaseError):
            raise
        raise CaseError(Problem(f"this is not a table of delimited text: {error}", file, f"row {number + 1}")) from None


def _delimiter(opening: str) -> str:
    """The mark that splits most lines into equally many cells, the line of headers among them."""

    if plain := re.match(r"\w+([\t;,|])\w+(?:\1\w+)*[\r\n]", opening):
        return plain[1]

    def fit(delimiter: str) -> tuple[int, ...]:
        try:
            lines = io.StringIO(opening, newline="")
            rows = list(islice(csv.reader(lines, delimiter=delimiter, skipinitialspace=True), HEAD_ROWS))
        except csv.Error:
            return 0, 0
        counts = Counter(len(row) for row in rows if len(row) > 1)
        words = max((sum(cell.strip()[:1].isalpha() for cell in row) for row in rows if len(row) > 1), default=0)
        even = max(counts.values(), default=0)
        return even * words, words, even

    return max(DELIMITERS, key=fit) if any(mark in opening for mark in DELIMITERS) else ","
