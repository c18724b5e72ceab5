"""What a report is made of: a few headline figures and plain tables, whose column names carry their units."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from math import isnan
from typing import Any, NamedTuple

import pandas as pd

from engine.model.quarters import Span, clock_text, iso

FORMAT = 1
NO_VALUE = "–"

_UNITS = {
    "mw": ("MW", 1),
    "mwh": ("MWh", 3),
    "gwh": ("GWh", 0),
    "eur": ("€", 2),
    "pct": ("%", 1),
    "price": ("€/MWh", 2),
}
_WORDS = {"tso": "TSO", "tsos": "TSOs", "afrr": "aFRR", "min": "minimum", "max": "maximum"}
_LABELS = {
    "left_out_change_of_price": "Change of price if left out",
    "inelastic_change_of_price": "Change of price if inelastic",
    "counter_activated_mwh": "Counter-activated",
}


class Column(NamedTuple):
    key: str
    label: str
    unit: str = ""
    decimals: int = 0

    @property
    def heading(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label

    def text(self, value: Any, timezone: str = "UTC") -> str:
        """A value as people read it."""
        if pd.isna(value):
            return NO_VALUE
        if isinstance(value, datetime):
            return clock_text(value, timezone, day=True)
        if isinstance(value, bool):
            return "yes" if value else "no"
        if isinstance(value, int | float):
            return f"{value:z,.{self.decimals}f}".replace("-", "−")
        return str(value)

    def headline(self, value: Any) -> str:
        """As a key figure, where thousandths of a large energy would only be mistaken for thousands."""
        large = self.unit == "MWh" and not abs(value) < 10
        return (self._replace(decimals=1) if large else self).text(value)


@cache
def column(key: str) -> Column:
    """`met_mwh` is "Met", in MWh, and `mean_price` is "Mean price", in €/MWh."""
    words = key.split("_")
    unit, decimals = _UNITS.get(words[-1], ("", 0))
    if unit and words[-1] != "price":
        words.pop()
    label = _LABELS.get(key) or " ".join(_WORDS.get(word, word) for word in words)
    return Column(key, label if label.startswith("aFRR") else label[0].upper() + label[1:], unit, decimals)


@dataclass(frozen=True, eq=False)
class Table:
    """Times are in UTC. A missing value is NaN or None."""

    name: str
    title: str
    frame: pd.DataFrame
    note: str = ""

    @classmethod
    def of(cls, name: str, title: str, keys: Sequence[str], rows: Iterable[Sequence[Any]], note: str = "") -> "Table":
        return cls(name, title, pd.DataFrame(list(rows), columns=list(keys)), note)

    def __len__(self) -> int:
        return len(self.frame)

    @property
    def columns(self) -> list[Column]:
        return [column(key) for key in self.frame.columns]

    def is_numeric(self, key: str) -> bool:
        return bool(column(key).unit) or self.frame[key].dtype.kind in "iuf"

    def _values(self, key: str, most: int | None) -> list[Any]:
        values = self.frame[key].iloc[:most]
        if values.dtype.kind == "f":
            values = values.round(6) + 0.0
        return values.astype(object).where(values.notna(), None).tolist()

    def rows(self, most: int | None = None) -> Iterator[tuple[Any, ...]]:
        """Plain values for a file or a document, with times as ISO text."""
        columns = [self._values(key, most) for key in self.frame.columns]
        written = cache(lambda moment: moment and iso(moment))
        for index, dtype in enumerate(self.frame.dtypes):
            if dtype.kind == "M":
                columns[index] = list(map(written, columns[index]))
        return zip(*columns, strict=True)

    def texts(self, timezone: str = "UTC", most: int | None = None) -> list[tuple[str, ...]]:
        """The rows as people read them."""
        columns = ([each.text(value, timezone) for value in self._values(each.key, most)] for each in self.columns)
        return list(zip(*columns, strict=True))

    def to_dict(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "title": self.title,
            "note": self.note,
            "columns": [{"key": each.key, "label": each.label, "unit": each.unit} for each in self.columns],
            "rows": [dict(zip(self.frame.columns, row, strict=True)) for row in self.rows()],
        }


class Findings(NamedTuple):
    """Headline figures, named as columns are, and the tables behind them."""

    figures: dict[str, Any]
    tables: Sequence[Table]


@dataclass(frozen=True, eq=False)
class Report:
    """`empty` is set, and says why, when there is nothing to report."""

    name: str
    title: str
    basis: str
    about: str
    figures: dict[str, Any]
    tables: tuple[Table, ...]
    span: Span | None = None
    empty: str | None = None

    def table(self, name: str) -> Table:
        return {table.name: table for table in self.tables}[name]

    def plain_figures(self) -> dict[str, Any]:
        """The figures for a file or a document."""
        return {
            key: (None if isnan(value) else round(value, 6) + 0.0) if isinstance(value, float) else value
            for key, value in self.figures.items()
        }

    def figure_texts(self) -> list[tuple[str, str]]:
        """The label of each figure, and its value with its unit."""
        shown = [(column(key), value) for key, value in self.figures.items()]
        return [
            (each.label, NO_VALUE if pd.isna(value) else f"{each.headline(value)} {each.unit}".strip())
            for each, value in shown
        ]

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "name": self.name,
            "title": self.title,
            "basis": self.basis,
            "about": self.about,
            "from": self.span and iso(self.span.start),
            "until": self.span and iso(self.span.end),
            "empty": self.empty,
            "figures": self.plain_figures(),
            "tables": [table.to_dict() for table in self.tables],
        }
