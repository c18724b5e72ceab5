"""Reading the tables of TSOs and of costs, from CSV or a workbook."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import islice
from os import fspath
from pathlib import PurePath
from typing import Any, Literal, NamedTuple

from engine.formats.loading import File
from engine.formats.number_spellings import decimal_marks, spelled_number
from engine.formats.options import NO_OPTIONS, DecimalMark, Options
from engine.formats.sheets import Sheet
from engine.formats.source import Source, Upload
from engine.formats.spellings import read_flag, read_word
from engine.formats.unpacking import read_path, sources_in
from engine.governance.members import Cost, CostKind, Member, Vote, by_country
from engine.model.assets import ASSETS
from engine.model.problems import CaseError, Problem
from engine.model.validation import shown, suggestion

Purpose = Literal["costs", "vote"]
MOST_ROWS = 1000
LARGEST = 10**13
EXAMPLES = ASSETS / "governance"

_OTHER_NAMES = {
    "consumption_gwh": ("consumption", "consumption_twh", "consumption_mwh"),
    "population": ("inhabitants",),
    "tso": ("member", "name"),
    "regions": ("region",),
    "voting_share": ("weight",),
    "amount": ("cost", "amount_eur", "cost_eur"),
    "kind": ("type",),
}
_VOTES: dict[Vote, str] = {
    "for": "for yes y infavour infavor aye true ja oui",
    "against": "against no n nay false nein non",
    "abstain": "abstain abstains abstained abstention",
    "absent": "absent",
}
_KINDS: dict[CostKind, str] = {
    "establishing": "establishing establishment amending amendment",
    "operating": "operating operation operational",
    "project-office": "projectoffice pmo",
}
_MEMBER_COLUMNS = (*Member._fields, "represented_by")
_COST_COLUMNS = ("item", "kind", "amount", "region")
_FREE_COLUMNS = ("note", "notes", "comment", "comments", "remark", "remarks", "source", "eic")
_MEMBER_MARKS = {"country", "consumption_gwh", "population", "vote"}
_COST_MARKS = {"amount", "kind"}
_NEEDED: dict[Purpose, tuple[str, ...]] = {
    "costs": ("tso", "country", "consumption_gwh"),
    "vote": ("tso", "country", "vote"),
}


class Tables(NamedTuple):
    members: list[Member]
    costs: list[Cost]


def _text(cell: Any) -> str:
    text = str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)
    text = " ".join(re.sub("[\0\u200b\ufeff]", "", text).split())
    return text[1:] if re.match(r"'[=+\-@]", text) else text


def _column_name(cell: Any, known: Sequence[str]) -> str:
    """`Consumption (GWh)` is `consumption_gwh`. Only proportions count, so the unit does not matter."""
    key = re.sub(r"\W+", "_", re.sub(r"[(\[].*", "", _text(cell)).lower()).strip("_")
    return next((name for name in known if key in (name, *_OTHER_NAMES.get(name, ()))), key)


def read_amount(cell: Any, decimal: DecimalMark | None = None) -> int:
    """An amount of euros, in cents. Raises ValueError."""
    cents = _number(cell, decimal, "price") * 100
    if abs(cents - round(cents)) > Fraction(1, 1000):
        raise ValueError(f"{shown(cell)} is finer than a cent")
    return round(cents)


def _number(cell: Any, decimal: DecimalMark | None, quantity: Literal["price", "plain"] = "plain") -> Fraction:
    is_number = isinstance(cell, int | float) and not isinstance(cell, bool)
    number = cell if is_number else spelled_number(_text(cell), decimal, quantity)
    if not abs(number) <= LARGEST:
        raise ValueError(f"{shown(cell)} is far too large")
    return Fraction(repr(number))


def _positive(cell: Any, decimal: DecimalMark | None) -> Fraction:
    bare = re.sub(r"(?i)\s*(%|gwh)$", "", cell.strip()) if isinstance(cell, str) else cell
    if (number := _number(bare, decimal)) <= 0:
        raise ValueError(f"{shown(cell)} must be more than 0")
    return number


def _choice(words: dict[Any, str]) -> Callable[[Any], Any]:
    known = {word: choice for choice, spellings in words.items() for word in spellings.split()}
    return lambda cell: read_word(cell, known, ", ".join(words))


class _Rows:
    """The rows below a sheet's header, with each cell read as its column asks. Faults gather in `problems`."""

    def __init__(
        self, source: Source, sheet: Sheet, header: int, known: Sequence[str], problems: list[Problem]
    ) -> None:
        self.file = f"{source.name}, sheet {sheet.name}" if sheet.name else source.name
        self.problems, self.header, self._known, self._sheet = problems, header, known, sheet
        self.columns = [_column_name(cell, known) for cell in sheet.head[header - 1]]
        marks = decimal_marks(cell for row in sheet.head[header:] for cell in row)
        decimal = source.options.decimal or (marks.pop() if len(marks) == 1 else None)
        self._readers: dict[str, Callable[[Any], Any]] = {
            **dict.fromkeys(("consumption_gwh", "population", "voting_share"), lambda cell: _positive(cell, decimal)),
            **dict.fromkeys(("participating", "observer"), read_flag),
            "regions": lambda cell: tuple(filter(None, map(str.strip, re.split(r"[;,|]", _text(cell))))),
            "amount": lambda cell: read_amount(cell, decimal),
            "vote": _choice(_VOTES),
            "kind": _choice(_KINDS),
        }

    def fault(self, row: int, field: str | None, text: str) -> None:
        self.problems.append(Problem(text, self.file, f"row {row}", field))

    def _has_columns(self, needed: Sequence[str]) -> bool:
        before = len(self.problems)
        for index, name in enumerate(self.columns):
            if name and name not in (*self._known, *_FREE_COLUMNS):
                hint = suggestion(name, self._known) or f"; the columns are {', '.join(self._known)} and note"
                self.fault(self.header, name, f"this column is not known{hint}")
            elif name and name in self.columns[:index]:
                self.fault(self.header, name, "this column is there twice")
        for name in (name for name in needed if name not in self.columns):
            self.fault(self.header, name, "this column is missing")
        return len(self.problems) == before

    def read(self, needed: Sequence[str]) -> Iterator[tuple[int, dict[str, Any]]]:
        if not self._has_columns(needed):
            return
        count = 0
        for row, cells in enumerate(self._sheet.rows(), 1):
            given = {index: cell for index, cell in enumerate(cells) if _text(cell)}
            if row <= self.header or not given:
                continue
            if (count := count + 1) > MOST_ROWS:
                raise CaseError(Problem(f"the table has more than the limit of {MOST_ROWS:,} rows", self.file))
            before, values = len(self.problems), {}
            for index, cell in given.items():
                name = self.columns[index] if index < len(self.columns) else ""
                try:
                    if not name:
                        raise ValueError(f"{shown(cell)} stands in a column without a name")
                    values[name] = self._readers[name](cell) if name in self._readers else _text(cell)
                except ValueError as error:
                    self.fault(row, name or None, str(error))
            for name in (name for name in needed if self.columns.index(name) not in given):
                self.fault(row, name, "fill this in")
            if len(self.problems) == before:
                yield row, {name: value for name, value in values.items() if name in self._known}


def _members(rows: _Rows, purpose: Purpose) -> list[Member]:
    before = len(rows.problems)
    read = dict(rows.read(_NEEDED[purpose]))
    if len(rows.problems) > before:
        return []
    tsos: dict[str, int] = {}
    countries: dict[str, str] = {}
    for row, values in read.items():
        if (first := tsos.setdefault(values["tso"].casefold(), row)) != row:
            rows.fault(row, "tso", f"{values['tso']} is already in row {first}")
        values["country"] = countries.setdefault(values["country"].casefold(), values["country"])
    for row, values in read.items():
        for field in ("appointed", "represented_by"):
            if field in values:
                _check_other_tso(rows, row, field, read, tsos)
    members = {}
    for row, values in read.items():
        own = {name: value for name, value in values.items() if name in Member._fields}
        own.setdefault("participating", "appointed" not in own)
        members[row] = Member(**own)
    return _with_populations(rows, members) if purpose == "vote" else list(members.values())


def _check_other_tso(rows: _Rows, row: int, field: str, read: dict[int, dict[str, Any]], tsos: dict[str, int]) -> None:
    values = read[row]
    if (other := read.get(tsos.get(values[field].casefold(), 0))) is None or other is values:
        hint = suggestion(values[field], (one["tso"] for one in read.values() if one is not values))
        rows.fault(row, field, f"{values[field]} is no other TSO of the table{hint}")
        return
    values[field] = other["tso"]
    if field == "appointed" and (other.get("appointed") or not other.get("participating", True)):
        rows.fault(row, field, f"{other['tso']} does not take part itself, so it cannot do so for another")
    elif field == "appointed" and values.get("participating"):
        rows.fault(row, "participating", "a TSO that has appointed another does not take part itself; write no")
    elif field == "represented_by" and (other.get("vote") == "absent" or other.get(field)):
        rows.fault(row, field, f"{other['tso']} is not present itself, so it cannot represent another")
    elif field == "represented_by" and values.get("vote") == "absent":
        rows.fault(row, "vote", f"give the vote that {other['tso']} casts for it")


def _with_populations(rows: _Rows, members: dict[int, Member]) -> list[Member]:
    """A country's population may be given in one of its rows, or the same in several."""
    people = {}
    for country, tsos in by_country(list(members.values())).items():
        given = {tso.population for tso in tsos} - {0}
        row = next(row for row, member in members.items() if member is tsos[-1])
        if len(given) != 1:
            text = "has two populations; give that of the whole country" if given else "has no population; fill it in"
            rows.fault(row, "population", f"{country} {text}")
        people[country] = max(given, default=Fraction(0))
    return [member._replace(population=people[member.country]) for member in members.values()]


def _costs(rows: _Rows) -> list[Cost]:
    costs = []
    for row, values in rows.read(("kind", "amount")):
        region = values.get("region", "common")
        item = values.get("item", f"row {row}")
        costs.append(Cost(item, values["kind"], values["amount"], None if region.lower() == "common" else region))
    return costs


def _header(sheet: Sheet, known: Sequence[str], marks: set[str]) -> int | None:
    """The number of the first row that names two of the columns, one of them telling. A title may stand above it."""
    for row, cells in enumerate(sheet.head, 1):
        names = {_column_name(cell, known) for cell in cells} & set(known)
        if len(names) > 1 and names & marks:
            return row
    return None


def _sheets(file: File, options: Options) -> Iterator[tuple[Source, Sheet]]:
    name = file.name if isinstance(file, Upload) else PurePath(fspath(file)).name
    for source in sources_in(file if isinstance(file, Upload) else Upload(name, read_path(file, name)), options, None):
        if isinstance(source, CaseError):
            raise source
        yield from ((source, sheet) for sheet in source.sheets if not sheet.hidden)


def _as_text(sheet: Sheet, file: str) -> str:
    rows = [list(map(_text, cells)) for cells in islice(sheet.rows(), 2 * MOST_ROWS + 1)]
    if len(rows) > 2 * MOST_ROWS:
        raise CaseError(Problem(f"the table has more than the limit of {MOST_ROWS:,} rows", file))
    stream = io.StringIO()
    csv.writer(stream, delimiter=sheet.delimiter or ",", lineterminator="\n").writerows(rows)
    return stream.getvalue()


def tables_as_text(*files: File) -> tuple[str, str]:
    """The table of TSOs and the table of costs in these files, as text to edit. One that is missing is empty."""
    members = costs = ""
    for source, sheet in (found for file in files for found in _sheets(file, NO_OPTIONS)):
        if _header(sheet, _MEMBER_COLUMNS, _MEMBER_MARKS):
            members = _as_text(sheet, source.name)
        elif _header(sheet, _COST_COLUMNS, _COST_MARKS):
            costs = _as_text(sheet, source.name)
    if not (members or costs):
        raise CaseError("no table of TSOs or costs was found; give one with the columns of the example")
    return members, costs


def read_tables(*files: File, purpose: Purpose, options: Options = NO_OPTIONS) -> Tables:
    """The table of TSOs, and any tables of costs, in whichever files and sheets they are. Raises `CaseError`."""
    problems: list[Problem] = []
    members: list[list[Member]] = []
    costs: list[Cost] = []
    wanted = f"a table with the columns {', '.join(_NEEDED[purpose])}" + (" and population" * (purpose == "vote"))
    for file in files:
        found = False
        for source, sheet in _sheets(file, options):
            if header := _header(sheet, _MEMBER_COLUMNS, _MEMBER_MARKS):
                members.append(_members(_Rows(source, sheet, header, _MEMBER_COLUMNS, problems), purpose))
            elif header := _header(sheet, _COST_COLUMNS, _COST_MARKS):
                costs += _costs(_Rows(source, sheet, header, _COST_COLUMNS, problems))
            found = found or bool(header)
        if not found:
            name = file.name if isinstance(file, Upload) else PurePath(fspath(file)).name
            problems.append(Problem(f"no table of TSOs or costs is in it; give {wanted}", name))
    if problems:
        raise CaseError(problems)
    if len(members) != 1 or not members[0]:
        raise CaseError("give only one table of TSOs" if len(members) > 1 else f"no TSO is listed; give {wanted}")
    return Tables(members[0], costs)
