"""Reading a row of headers: the field that each names, and the unit or time zone that it adds."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from engine.formats.number_spellings import unit_key
from engine.formats.sheets import Cells
from engine.formats.spellings import word_key
from engine.formats.tables.cells import Kind, cell_value, is_blank
from engine.formats.tables.layouts import LOOSE, Layout

_CONTINUED = re.compile(r"(.+) \(continued (\d{1,5})\)")
_BRACKETS = re.compile(r"[\[({]([^\])}]*)[\])}]")
_SUFFIX = re.compile(
    r"(?:^|[\s_,/-]+|(?-i:(?<=[a-z])(?=[A-Z€])))(?:in[\s_]+)?("
    r"(?:€|euro?s?|gbp|£|usd|\$|nok|sek|dkk|chf|pln|czk|ct)(?:[\s_/]*(?:per)?[\s_]*[mk]wh?)?"
    r"|[mk]w[\s_/]*(?:per)?[\s_]*min|[mkg]wh?|%|pct|percent"
    r"|(?:utc|gmt)(?:[+-][\d:]{1,5})?|cet[/_]cest|[cew]es?t|local(?:[\s_]time)?|europe/\w+"
    r")\s*$",
    re.IGNORECASE,
)


class Heading(NamedTuple):
    """A header cell taken apart: `Price [EUR/MWh]` has the words `Price` and the note `EUR/MWh`."""

    text: str
    words: str
    notes: tuple[str, ...]
    keys: tuple[str, ...]
    """Under which it is looked up, the most exact first."""


class Column(NamedTuple):
    position: int
    heading: Heading


@lru_cache(maxsize=4096)
def heading_of(cell: str) -> Heading:
    text = " ".join(cell[:200].replace("\ufeff", "").split()).lstrip("#'").strip()
    notes = [note.strip() for note in _BRACKETS.findall(text)]
    words = _BRACKETS.sub(" ", text).strip(" _*:")
    if suffix := _SUFFIX.search(words):
        words = words[: suffix.start()]
        notes.append(re.sub(r"(?i)(?<=[a-z€])[\s_/]*(?:per)?[\s_]*(?=[mk]wh?$|min$|cest$)", "/", suffix[1]))
    key = word_key(words)
    if not key and notes:  # nothing but a unit
        key = "mw" if unit_key(notes[-1]) in ("mw", "kw", "gw") else "price" if "/" in notes[-1] else ""
    whole = key if not word_key(words) else word_key(text)
    keys = (whole, word_key("".join(notes)) + key, key, key and f"{key}mw")
    return Heading(text, words.strip(), tuple(notes), tuple(dict.fromkeys(filter(None, keys))))


@dataclass
class Header:
    """A row read as the headers of one layout."""

    layout: Layout
    number: int
    """The row's number, from 1; 0 where pasted rows have no header."""
    cells: Cells
    columns: dict[str, Column] = field(default_factory=dict)
    continued: dict[str, list[int]] = field(default_factory=dict)
    repeated: list[tuple[Column, Column]] = field(default_factory=list)

    @property
    def missing(self) -> list[str]:
        given = set(self.columns)
        given |= {"border"} if given >= {"from", "to"} else set()
        given |= {"time"} if "date" in given else set()
        return [name for name in self.layout.needs if name not in given]

    @property
    def unused(self) -> list[int]:
        used = {column.position for column in self.columns.values()}.union(*self.continued.values())
        return [position for position in range(len(self.cells)) if position not in used]

    def text(self, position: int) -> str:
        return heading_of(str(self.cells[position])).text


def _could_hold(name: str, kind: Kind, position: int, below: Sequence[Cells]) -> bool:
    """A loose header, such as `Type`, names a choice only if the first cell under it is one."""
    if kind.form != "choice":
        return True
    first = next((row[position] for row in below if position < len(row) and not is_blank(row[position])), None)
    try:
        return cell_value(first, name, kind) is not None
    except ValueError:
        return False


def header_for(layout: Layout, number: int, cells: Cells, below: Sequence[Cells] = ()) -> Header:
    """Each field takes the column that names it best. Two that name it equally well are noted as repeated."""
    header = Header(layout, number, cells)
    offers: list[tuple[int, int, str, Heading]] = []
    pieces: dict[str, list[tuple[int, int]]] = defaultdict(list)
    for position, cell in enumerate(cells):
        if not isinstance(cell, str) or not cell:
            continue
        if cell.endswith(")") and (piece := _CONTINUED.fullmatch(cell[:200])) and piece[1] in layout.kinds:
            pieces[piece[1]].append((int(piece[2]), position))
            continue
        heading = heading_of(cell)
        meanings = next(filter(None, map(layout.headers.get, heading.keys)), [])
        offers += [
            (rank, position, name, heading)
            for name, rank in meanings
            if rank < LOOSE or _could_hold(name, layout.kinds[name], position, below)
        ]
    ranks: dict[str, int] = {}
    taken: set[int] = set()
    for rank, position, name, heading in sorted(offers):
        if position in taken:
            continue
        if name not in ranks:
            header.columns[name], ranks[name] = Column(position, heading), rank
            taken.add(position)
        elif ranks[name] == rank:
            header.repeated.append((header.columns[name], Column(position, heading)))
    header.continued = {name: [at for _, at in sorted(found)] for name, found in pieces.items() if name in ranks}
    return header
