"""A table that is filtered, sorted and paged on the server, so that only the rows in sight are sent."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from console.kit.controls import button, checkbox, select, text_input
from console.kit.layout import empty, row, spacer
from console.kit.nodes import Child, Node, View, h
from console.kit.text import NOTHING, counted, explained, number

if TYPE_CHECKING:
    from console.page import Page

Record = dict[str, Any]
Rows = pd.DataFrame | Sequence[Mapping[str, Any]]


@dataclass(frozen=True)
class Column:
    """One column. It is numeric, and so right-aligned, when it has a `unit` or `decimals`."""

    name: str
    title: str
    unit: str | None = None
    decimals: int | None = None
    cell: Callable[[Record], Child] | None = None
    """What to show for a row, in place of its plain value. Sorting and searching still use the value."""
    filter: bool = False
    """Whether to offer a list of its values to filter by."""
    wrap: bool = False
    tip: str | None = None

    @property
    def numeric(self) -> bool:
        return self.unit is not None or self.decimals is not None

    def content(self, record: Record) -> Child:
        if self.cell:
            return self.cell(record)
        value = record.get(self.name)
        if self.numeric and not isinstance(value, str):
            return number(value, self.decimals)
        return NOTHING if value is None else str(value)

    def heading(self) -> Child:
        return [explained(self.title), self.unit and h("span.unit", " ", self.unit)]

    def td(self, record: Record) -> Node:
        return h("td", self.content(record), classes={"number": self.numeric, "wrap": self.wrap})


def plain_table(label: str, columns: Sequence[Column], records: Iterable[Record]) -> Node:
    """A few rows, shown as they are."""
    head = h(
        "tr", (h("th", one.heading(), scope="col", tip=one.tip, classes={"number": one.numeric}) for one in columns)
    )
    body = (h("tr", (column.td(record) for column in columns)) for record in records)
    return h("table.table", h("thead", head), h("tbody", body), aria_label=label)


class Table(View):
    """Rows with search, filters, sorting, paging and, if `selectable`, a box to tick on each.

    `rows` is called again when `depends` changes, which by default is after every action and change of the market.
    """

    def __init__(
        self,
        page: Page,
        label: str,
        columns: Sequence[Column],
        rows: Callable[[], Rows],
        *,
        key: str = "id",
        depends: Callable[[], object] | None = None,
        on_open: Callable[[Record], object] | None = None,
        current: Callable[[], object] | None = None,
        selectable: bool = False,
        tools: Callable[[], Child] | None = None,
        nothing: Callable[[], Child] | None = None,
        sort: tuple[str, bool] | None = None,
        page_size: int = 50,
    ) -> None:
        super().__init__(page)
        self.label, self.columns, self.key, self.page_size = label, columns, key, page_size
        self._rows, self._depends = rows, depends or (lambda: page.epoch)
        self._on_open, self._current, self._selectable = on_open, current, selectable
        self._tools, self._nothing = tools, nothing
        self.sort = sort
        """The column's name, and whether it ascends."""
        self.search = ""
        self.filters: dict[str, str] = {}
        self.selected: set[Any] = set()
        """The keys of the ticked rows. Rows that a filter hides are never among them."""
        self._first = 0
        self._source: tuple[object, pd.DataFrame] = (object(), pd.DataFrame())
        self._choices: dict[str, list[str]] = {}
        self._arranged: tuple[object, pd.DataFrame] = (object(), pd.DataFrame())

    @property
    def shown(self) -> pd.DataFrame:
        """Every row that passes the filters, in order, on all pages."""
        if (depends := self._depends()) != self._source[0]:
            rows = self._rows()
            self._source = depends, rows if isinstance(rows, pd.DataFrame) else pd.DataFrame(list(rows), dtype=object)
            self._choices = {}
        state = depends, self.search, dict(self.filters), self.sort
        if state != self._arranged[0]:
            self._arranged = state, self._arrange(self._source[1])
            if self.selected:
                self.selected.intersection_update(self._arranged[1].get(self.key, ()))
        return self._arranged[1]

    def _arrange(self, frame: pd.DataFrame) -> pd.DataFrame:
        for name, wanted in self.filters.items():
            if wanted and name in frame:
                frame = frame[frame[name].astype(str) == wanted]
        searched = [column.name for column in self.columns if column.name in frame]
        for word in self.search.casefold().split():
            found = np.zeros(len(frame), bool)
            for name in searched:
                codes, values = pd.factorize(frame[name])
                found |= np.array([*(word in str(value).casefold() for value in values.tolist()), False])[codes]
            frame = frame[found]
        if self.sort and self.sort[0] in frame:
            frame = frame.sort_values(self.sort[0], ascending=self.sort[1], kind="stable")
        return frame

    def render(self) -> Node:
        shown, total = self.shown, len(self._source[1])
        self._first = max(0, min(self._first, (len(shown) - 1) // self.page_size * self.page_size))
        tools = self._tools and self._tools()
        if not total:
            nothing = self._nothing() if self._nothing else empty("Nothing here yet", "Rows appear here as they arise.")
            return h(".table-view", tools and row(spacer(), tools), nothing)
        part = shown.iloc[self._first : self._first + self.page_size].astype(object)
        records: list[Any] = part.where(part.notna(), None).to_dict("records")
        head = h("tr", self._selectable and self._tick_all(shown), map(self._heading, self.columns))
        body = h("table.table", h("thead", head), h("tbody", map(self._line, records)), aria_label=self.label)
        no_match = not records and empty(
            "No row matches", "Change the search or the filters.", button("Show all", self._show_all)
        )
        return h(
            ".table-view",
            row(self._finders(), spacer(), tools),
            h(".scroll", body, no_match, tabindex=0, role="group", aria_label=f"Rows of {self.label}"),
            self._pager(len(shown), total),
        )

    def _finders(self) -> Iterator[Child]:
        yield text_input(f"Search {self.label}", self.search, self._find, type="search", placeholder="Search")
        frame = self._source[1]
        for column in self.columns:
            if column.filter and column.name in frame:
                if column.name not in self._choices:
                    self._choices[column.name] = sorted(map(str, frame[column.name].dropna().unique()))
                wanted = self.filters.get(column.name, "")
                options = {"": f"{column.title}: all"} | {v: v for v in [*self._choices[column.name], wanted] if v}
                yield select(f"Filter by {column.title}", options, wanted, partial(self._filter, column.name))

    def _heading(self, column: Column) -> Node:
        ascends = self.sort[1] if self.sort and self.sort[0] == column.name else None
        sorter = h(
            "button", column.heading(), type="button", data_repeats=True, on_click=partial(self._sort_by, column.name)
        )
        return h(
            "th",
            sorter if column.name in self._source[1] else column.heading(),
            scope="col",
            tip=column.tip,
            aria_sort=None if ascends is None else "ascending" if ascends else "descending",
            classes={"number": column.numeric},
        )

    def _tick_all(self, shown: pd.DataFrame) -> Node:
        def tick(on: bool) -> None:
            self.selected = set(shown[self.key]) if on else set()

        every = 0 < len(shown) == len(self.selected)
        return h("th.tick", checkbox(None, every, tick, aria_label=f"Select all {len(shown):,}"), scope="col")

    def _line(self, record: Record) -> Node:
        key = record.get(self.key)

        def tick(on: bool) -> None:
            self.selected = self.selected | {key} if on else self.selected - {key}

        return h(
            "tr",
            self._selectable and h("td.tick", checkbox(None, key in self.selected, tick, aria_label=f"Select {key}")),
            (column.td(record) for column in self.columns),
            on_click=self._on_open and partial(self._on_open, record),
            tabindex=self._on_open and 0,
            classes={"selected": key in self.selected or (self._current is not None and self._current() == key)},
        )

    def _pager(self, count: int, total: int) -> Node:
        last = min(count, self._first + self.page_size)
        paged = count > self.page_size
        words = [
            f"{self._first + 1:,}–{last:,} of {count:,}" if paged else counted(count, "row"),
            count < total and f"filtered from {total:,}",
            bool(self.selected) and f"{len(self.selected):,} selected",
        ]
        turns = {"First": 0, "Previous": self._first - self.page_size, "Next": last, "Last": count - 1}
        buttons = (
            button(
                name,
                partial(setattr, self, "_first", first - first % self.page_size),
                kind="small",
                repeats=True,
                disabled=self._first == 0 if name in ("First", "Previous") else last == count,
            )
            for name, first in turns.items()
        )
        return row(
            h("span.muted", " · ".join(word for word in words if word), role="status"), spacer(), paged and buttons
        )

    def _find(self, text: str) -> None:
        self.search, self._first = text[:200], 0

    def _filter(self, name: str, value: str) -> None:
        self.filters[name], self._first = value, 0

    def _show_all(self) -> None:
        self.search, self.filters = "", {}

    def _sort_by(self, name: str) -> None:
        self.sort, self._first = (name, self.sort != (name, True)), 0
