"""What the readers of other publishers' files share: areas under their usual names, and headers found by name."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from engine.formats.reading import Reading
from engine.formats.sheets import Cells, Sheet
from engine.formats.source import Source
from engine.model.zones import ZONES, area_id

_TOTALS = ("total", "totals", "sum", "summe", "gesamt")


class Fault(Exception):
    """A value that cannot be read. The row or series that holds it is given up, and the next one read."""

    def __init__(self, field: str, text: str) -> None:
        super().__init__(field, text)
        self.field, self.text = field, text


def imply_area(reading: Reading, code: str) -> str:
    """Create the area that an EIC or a usual code stands for, and give its id."""
    area = area_id(code)
    if area not in reading.implied["areas"]:
        zone = ZONES.get(area)
        eic = code if len(code) == 16 else zone and zone.eic
        reading.imply("areas", {"id": area, "eic": eic} | ({"x": zone.x, "y": zone.y} if zone else {}))
    return area


def shown(value: object) -> str:
    """A value from a file, short enough for a message."""
    text = str(value)
    return repr(text if len(text) <= 60 else text[:60] + "…")


@dataclass
class Ignored:
    """Counts what a file holds that a case does not, so that each kind is one warning."""

    counts: Counter[str] = field(default_factory=Counter)
    examples: dict[str, str] = field(default_factory=dict)

    def note(self, what: str, example: str) -> None:
        self.counts[what] += 1
        self.examples.setdefault(what, example)

    def tell(self, reading: Reading) -> None:
        for what, count in self.counts.items():
            more = f" and {count - 1:,} more" if count > 1 else ""
            reading.warn(f"{what} ({self.examples[what]}{more})")


def header_key(cell: object) -> str:
    """A header without its case, spaces and signs: `ENERGY_PRICE_[EUR/MWh]` is `energypriceeurmwh`."""
    return re.sub(r"[\W_]", "", str(cell)[:200]).lower()


@dataclass(frozen=True)
class Header:
    """The row of a sheet that names its columns."""

    sheet: Sheet
    number: int
    cells: Cells

    @classmethod
    def find(cls, sheet: Sheet, keys: Collection[str]) -> "Header | None":
        """The first row that holds all of these keys. Titles may stand above it."""
        for number, cells in enumerate(sheet.head, start=1):
            if set(keys) <= set(map(header_key, cells[:200])):
                return cls(sheet, number, cells)
        return None

    @property
    def keys(self) -> list[str]:
        return [header_key(cell) for cell in self.cells]

    def columns(self, source: Source, names: Collection[str]) -> Mapping[str, int]:
        """Where each of these columns is. Each must be there exactly once."""
        keys = self.keys
        for name in names:
            if (count := keys.count(header_key(name))) != 1:
                text = "this column is there twice; keep one" if count else "this column is missing"
                raise source.refusal(text, self.number, name)
        return {name: keys.index(header_key(name)) for name in names}

    def warn_of_others(self, reading: Reading, taken: Mapping[str, int]) -> None:
        if others := [shown(cell) for n, cell in enumerate(self.cells) if n not in taken.values() and header_key(cell)]:
            reading.warn(f"these columns were ignored: {', '.join(others[:10])}")

    def texts(self, columns: Collection[int]) -> Iterator[str]:
        """The cells of these columns that hold text."""
        for cells in islice(self.sheet.rows(), self.number, None):
            yield from (cells[n] for n in columns if n < len(cells) and isinstance(cells[n], str))

    def rows(self, source: Source, reading: Reading) -> Iterator[tuple[int, list[Any]]]:
        """The rows below, with their numbers. Empty rows and repeats of the header are left out."""
        heading = list(self.cells)
        width = max(place for place, cell in enumerate(heading, start=1) if header_key(cell))
        for number, cells in enumerate(islice(self.sheet.rows(), self.number, None), start=self.number + 1):
            if number % 5000 == 0:
                source.report(number / self.sheet.length)
            if (row := list(cells)) == heading or not any(str(cell).strip() for cell in row):
                continue
            if isinstance(row[0], str) and row[0].strip(" :").lower() in _TOTALS:
                reading.warn(f"row {number} is a row of totals and was ignored")
            elif self.sheet.delimiter and any(cell.strip() for cell in row[len(heading) :]):
                reading.fault(f"this row has {len(row)} cells, and the header has {width}", number)
            else:
                yield number, row + [""] * (width - len(row))
