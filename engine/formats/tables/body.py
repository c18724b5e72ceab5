"""The cells under a row of headers, column by column, without the rows that hold no part of the table."""

from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import islice, repeat
from typing import Any

from engine.formats.number_spellings import OTHER_CURRENCY, UNITS, unit_key
from engine.formats.reading import Reading
from engine.formats.sheets import Cells, Sheet
from engine.formats.spellings import word_key
from engine.formats.tables.cells import is_blank
from engine.formats.tables.headers import Header, heading_of
from engine.formats.time_spellings import zone_named
from engine.model.phrases import first_few
from engine.model.validation import name_text, shown, suggestion

_CHUNK = 10_000
_TOTALS = {"total", "totals", "grand total", "subtotal", "sum", "summe", "gesamt", "totalt", "totaal", "totale"}
_TOTAL_CELLS = {form + end for word in _TOTALS for form in (word, word.upper(), word.capitalize()) for end in ("", ":")}
_TOTAL_CELLS.add("Grand Total")
_MOST_NAMED = 8


@dataclass
class Body:
    numbers: list[int] = field(default_factory=list)
    """The number of each row in its sheet."""
    cells: dict[str, list[Any]] = field(default_factory=dict)
    notes: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """What the header, or a row of units under it, says beside each field's name."""


class BodyReader:
    """Reads a chunk at a time, so that a count limit stops it as soon as it is passed."""

    def __init__(self, sheet: Sheet, header: Header, reading: Reading) -> None:
        self.sheet, self.header, self.reading = sheet, header, reading
        self.body = Body(cells={name: [] for name in header.columns})
        self.body.notes = {name: column.heading.notes for name, column in header.columns.items()}
        self._width = len(header.cells)
        self._shared: dict[Any, Any] = {}
        self._left_out: dict[str, list[int]] = defaultdict(list)
        self._filled: set[int] = set()
        self._auctions: Counter[tuple[Any, ...]] = Counter()
        self._areas: set[Any] = set()
        self._last = 0

    def read(self, report: Callable[[float], None]) -> Body:
        rows = enumerate(self.sheet.rows(), 1)
        above = [number for number, cells in islice(rows, self.header.number) if _is_title(cells)]
        if titles := [number for number in above if number < self.header.number]:
            self._left_out["above the headers, so taken as a title"] = titles
        short = False
        while chunk := list(islice(rows, _CHUNK)):
            self._last = chunk[-1][0]
            short = len(chunk[-1][1]) < self._width
            self._take(self._table_rows(chunk))
            report(self._last / max(self.sheet.length, 1))
        if short and self.sheet.ends_in_line and self._left_out.get(_SHORT) == [self._last]:
            self.reading.fault("the last row has too few cells; the file seems cut off", self._last)
        self._tell()
        return self.body

    def _table_rows(self, chunk: list[tuple[int, Cells]]) -> list[tuple[int, Cells]]:
        width, first = self._width, min(column.position for column in self.header.columns.values())
        odd = _TOTAL_CELLS | {"", self.header.cells[first]}
        kept: list[tuple[int, Cells]] = []
        for number, cells in chunk:
            plain = len(cells) == width and cells[first] not in odd and cells.count("") < width - 1
            if plain and kept and not is_blank(cells[first]):
                kept.append((number, cells))
            elif self._belongs(number, cells, is_first=not kept and not self.body.numbers):
                kept.append((number, [*cells[:width], *repeat("", width - len(cells))]))
        return kept

    def _belongs(self, number: int, cells: Cells, *, is_first: bool) -> bool:
        filled = [cell for cell in cells if not is_blank(cell)]
        if not filled:
            return False
        if reason := self._reason_to_leave(cells, filled):
            self._left_out[reason].append(number)
            return False
        if is_first and self._take_units(number, cells):
            return False
        if beyond := [cell for cell in cells[self._width :] if not is_blank(cell)]:
            text = f"{shown(beyond[0])} stands beyond the last of the {self._width} columns"
            self.reading.fault(f"{text}; put quotation marks round a value with {self.sheet.delimiter!r} in it", number)
            return False
        if any(column.position >= len(cells) for column in self.header.columns.values()):
            self._left_out[_SHORT].append(number)
        return True

    def _reason_to_leave(self, cells: Cells, filled: list[Any]) -> str | None:
        opening, columns = str(filled[0]).strip(), self.header.columns
        if self.header.number and filled == [cell for cell in self.header.cells if not is_blank(cell)]:
            return "the headers again, so left out"
        needed = [columns[name].position for name in self.header.layout.needs if name in columns]
        if all(position < len(cells) and not is_blank(cells[position]) for position in needed):
            is_cut = len(cells) < self._width and opening.startswith("#")
            return "a note, so left out" if is_cut else None
        if opening.lower().rstrip(":") in _TOTALS:
            return "a total, so left out"
        has_figure = any(str(cell).strip()[:1].isdigit() for cell in filled[1:]) and len(cells) >= self._width
        is_marked = opening.startswith(("# ", "//")) and not has_figure
        is_note = is_marked or (len(filled) == 1 and len(opening.split()) > 2)
        return "a note, so left out" if is_note or (len(filled) == 1 and opening.startswith(("#", "```"))) else None

    def _take_units(self, number: int, cells: Cells) -> bool:
        """A second row of headers may give the units."""
        columns = self.header.columns.items()
        texts = {name: str(cells[one.position]).strip(" []()-") for name, one in columns if one.position < len(cells)}
        notes = {name: text for name, text in texts.items() if text}
        numeric = [name for name in notes if self.header.layout.kinds[name].form == "number"]
        if (notes and not numeric) or not all(map(_is_unit, notes.values())):
            return False
        self._left_out["taken as the units of the columns"].append(number)
        self.body.notes |= {name: (*self.body.notes[name], note) for name, note in notes.items()}
        return True

    def _take(self, rows: list[tuple[int, Cells]]) -> None:
        if not rows:
            return
        numbers, cells = zip(*rows, strict=True)
        by_position = list(zip(*cells, strict=True))
        self.body.numbers += numbers
        self._filled.update(n for n in self.header.unused if not all(map(is_blank, by_position[n])))
        taken = {}
        for name, column in self.header.columns.items():
            values: Any = by_position[column.position]
            if pieces := [by_position[position] for position in self.header.continued.get(name, ())]:
                values = [
                    first if not rest[0] else "".join(map(str, (first, *rest)))
                    for first, *rest in zip(values, *pieces, strict=True)
                ]
            if self.sheet.delimiter is None and bool in set(map(type, values)):  # or True would pass for 1
                values = [str(value).upper() if isinstance(value, bool) else value for value in values]
            taken[name] = values
            self.body.cells[name] += values if name == "id" else map(self._shared.setdefault, values, values)
        self._count(taken)

    def _count(self, taken: dict[str, Any]) -> None:
        table, total = self.header.layout.table, len(self.body.numbers)
        self._areas.update(taken.get("id" if table == "areas" else "area", ()))
        areas = len({str(area).strip().casefold() for area in self._areas} - {""})
        if table == "bids" and (
            when := [taken[name] for name in ("product", "start", "date", "timezone") if name in taken]
        ):
            self._auctions.update(zip(*when, strict=True))
        in_auction = max(self._auctions.values(), default=total) if table == "bids" else 0
        self.reading.check_counts(bids=total if table == "bids" else 0, in_auction=in_auction, areas=areas)

    def _tell(self) -> None:
        for reason, numbers in self._left_out.items():
            self.reading.warn(f"{_listed('row', list(map(str, numbers)))}: {reason}")
        free = [name for name in self.header.layout.kinds if name not in self.header.columns]
        names: list[str] = []
        for position in sorted(self._filled):
            heading = heading_of(str(self.header.cells[position]))
            meant = suggestion(word_key(heading.words), free).removeprefix("; ") if len(names) < _MOST_NAMED else ""
            name = name_text(heading.text) if heading.text else f"number {position + 1}, which has no header"
            names.append(f"{name} ({meant})" if meant else name)
        if names:
            self.reading.warn(f"ignored, as not part of `{self.header.layout.table}`: {_listed('column', names, 40)}")


_SHORT = "fewer cells than headers, so the last are taken as empty"


def _is_title(cells: Cells) -> bool:
    return not all(map(is_blank, cells))


def _is_unit(note: str) -> bool:
    is_known = any(unit_key(note) in units for units in UNITS.values())
    return is_known or bool(OTHER_CURRENCY.fullmatch(unit_key(note))) or zone_named(note) is not None


def _listed(noun: str, names: list[str], most: int = _MOST_NAMED) -> str:
    return f"{noun}{'s' if len(names) > 1 else ''} {first_few(names, most)}"
