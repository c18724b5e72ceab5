"""From the readings of all files to one valid case, or to the list of all that is wrong with them."""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import datetime
from itertools import accumulate
from typing import Any

from engine.formats.bid_checks import CheckedBids, as_columns, check_bids
from engine.formats.identities import unify_areas, unify_borders
from engine.formats.merging import MERGED_TABLES, Draft, Origin, merged, over_market, with_implied
from engine.formats.naming import name_orders
from engine.formats.reading import RawRow, Reading
from engine.model.auction import StoredOutcome
from engine.model.bid_links import link_warnings
from engine.model.bid_table import BidTable
from engine.model.case import Case
from engine.model.commands import Command, Load, PutArea, PutBid, command_with_start
from engine.model.fields import Row
from engine.model.market import Market
from engine.model.network import Area
from engine.model.problems import CaseError, Problem
from engine.model.references import REFERENCES, Fault, faults_in, named_areas, period_fault, row_times
from engine.model.scenario import Scenario
from engine.model.tables import ROW_TYPES, TIMED_TABLES, Settings, Tables, with_start
from engine.model.validation import document_keys, name_text, parse_command, parse_row, shown

_ROW_TYPES: dict[str, type[Row]] = ROW_TYPES | {"outcomes": StoredOutcome}
_LONGEST_TITLE = 2000


class Assembly:
    """Faults in rows are noted in the reading that they came from; `problems` holds those of the whole case."""

    def __init__(self, readings: list[Reading], market: Market | None = None, *, new_areas: bool = True) -> None:
        self.readings, self.market, self.new_areas = readings, market, new_areas
        self.problems: list[Problem] = []
        self.warnings: list[str] = []
        self._drafts: dict[str, list[Draft]] = defaultdict(list)
        self._bids: list[tuple[Reading, CheckedBids]] = []
        self._faulty: set[tuple[str, str]] = set()
        self._starts: dict[int, datetime | None] = {}

    def case(self) -> Case:
        """Complete only if nothing was noted."""
        unify_areas(self.readings, self.market)
        unify_borders(self.readings, self.market)
        parts: dict[str, Any] = self._heading() | {"settings": self._settings(), "scenario": self._scenario()}
        name_orders(self.readings, [self._starts[id(reading)] for reading in self.readings], self.market)
        parts |= {table: self._rows(table) for table in _ROW_TYPES}
        parts |= {"bids": self._checked_bids({unit.id for unit in parts["units"]}), "script": self._script()}
        case = Case.model_construct(**parts)
        case = case.model_copy(update={"areas": case.areas + self._named_areas(case)})
        for fault in faults_in(case, self.market):
            self._note(fault)
        rows = row_times(case)
        if not period_fault(rows) and (text := period_fault(rows + [one.at for one in case.script if one.at])):
            self._note(Fault(text))
        later = frozenset(name for tables in _script_rows(case.script) for name in tables.bids.id.tolist())
        self.warnings += link_warnings(case.bids, self.market, later)
        return case

    def _heading(self) -> RawRow:
        """A file's `start` serves its own rows, and those of files without one if no other file disagrees."""
        titles: dict[str, None] = {}
        for reading in self.readings:
            self._starts[id(reading)] = None
            for key in reading.keys.keys() & {"format", "start", "title"}:
                draft = Draft({key: reading.keys[key]}, Origin(reading, None))
                if (heading := self._valid(Tables, draft)) and key == "start":
                    self._starts[id(reading)] = heading.start
                elif heading and heading.title:
                    titles[heading.title] = None
        starts = sorted({start for start in self._starts.values() if start})
        if len(starts) == 1:
            self._starts = dict.fromkeys(self._starts, starts[0])
        return {"start": starts[0] if starts else None, "title": " + ".join(titles)[:_LONGEST_TITLE].rstrip(" ")}

    def _valid(self, model: type[Row], draft: Draft, prefix: str = "") -> Any:
        try:
            return parse_row(model, draft.values)
        except CaseError as error:
            for problem in error.problems:
                draft.origin_of(problem.field).fault(problem.text, f"{prefix}{problem.field or ''}".strip(".") or None)
        return None

    def _objects(self, key: str) -> list[Draft]:
        drafts = []
        for reading in self.readings:
            if isinstance(given := reading.keys.get(key), dict):
                drafts.append(Draft(dict(given), Origin(reading, None)))
            elif given is not None:
                reading.fault(f"must be an object with named fields, not {shown(given)}", field=key)
        for draft in drafts[1:]:
            drafts[0].take(draft, f"`{key}`")
        return drafts[:1]

    def _settings(self) -> Settings:
        for draft in self._objects("settings"):
            draft.values = _given(Settings, draft.values)
            # With faulty settings, the widest limit keeps prices from being blamed too.
            return self._valid(Settings, draft, "settings.") or Settings(price_limit=1e6)
        return Settings()

    def _scenario(self) -> Scenario | None:
        for draft in self._objects("scenario"):
            start = self._starts[id(draft.origin.reading)]
            if isinstance(solution := draft.values.get("solution"), list):
                draft.values["solution"] = [command_with_start(command, start) for command in solution]
            if isinstance(mistake := draft.values.get("mistake"), dict) and isinstance(mistake.get("commands"), list):
                commands = [command_with_start(command, start) for command in mistake["commands"]]
                draft.values["mistake"] = mistake | {"commands": commands}
            scenario: Scenario | None = self._valid(Scenario, draft, "scenario.")
            return scenario
        return None

    def _drafts_of(self, table: str) -> Iterator[Draft]:
        for reading in self.readings:
            start = self._starts[id(reading)] if table in TIMED_TABLES else None
            for row, place in zip(reading.rows.get(table, ()), reading.places.get(table, ()), strict=True):
                yield Draft(with_start(_given(_ROW_TYPES[table], row), start), Origin(reading, place))

    def _rows(self, table: str) -> tuple[Row, ...]:
        drafts = list(self._drafts_of(table))
        if table in MERGED_TABLES:
            drafts = with_implied(table, merged(table, drafts), self.readings, self.market)
        rows = []
        for draft in drafts:
            if self.market and table in MERGED_TABLES:
                over_market(table, draft, self.market)
            if (row := self._valid(_ROW_TYPES[table], draft)) is None:
                self._faulty.add((table, str(draft.values.get("id"))))
            else:
                rows.append(row)
                self._drafts[table].append(draft)
        return tuple(rows)

    def _checked_bids(self, units: set[str]) -> BidTable:
        for reading in self.readings:
            checked = check_bids(reading.bid_columns or as_columns(reading), reading, self._starts[id(reading)])
            if reading.units_if_known:
                named = set(checked.bids.unit.tolist()) - units - {None}
                unknown = [unit for unit in named if not (self.market and unit in self.market.units)]
                checked = checked._replace(bids=checked.bids.changed(checked.bids.among("unit", unknown), unit=None))
            self._faulty |= {("bids", name) for name in checked.dropped_ids}
            self._bids.append((reading, checked))
            reading.bid_columns = None
        self._bid_offsets = list(accumulate((len(checked.bids) for _, checked in self._bids), initial=0))
        return BidTable.concat([checked.bids for _, checked in self._bids])

    def _script(self) -> tuple[Command, ...]:
        scripts = [list(self._commands(reading)) for reading in self.readings if reading.rows.get("script")]
        commands = [command for script in scripts for command in script]
        return tuple(commands if len(scripts) == 1 else sorted(commands, key=lambda command: command.at or 0))

    def _commands(self, reading: Reading) -> Iterator[Command]:
        for raw, place in zip(reading.rows["script"], reading.places["script"], strict=True):
            if raw.get("at") is None:
                reading.fault("this is missing; a script's command needs the time at which it is played", place, "at")
            try:
                command = parse_command(command_with_start(raw, self._starts[id(reading)]))
            except CaseError as error:
                for problem in error.problems:
                    reading.fault(problem.text, place, problem.field)
            else:
                yield from [command] if command.at else []

    def _named_areas(self, case: Case) -> tuple[Area, ...]:
        """The areas to create from the other rows, which is done only if none of the files lists any."""
        if not self.new_areas or any(reading.rows.get("areas") for reading in self.readings):
            return ()
        scripted = list(_script_rows(case.script))
        later = set[str]().union(*map(named_areas, scripted)) - {area.id for one in scripted for area in one.areas}
        held = self.market.areas if self.market else {}
        names = sorted((named_areas(case) | later) - {area.id for area in case.areas} - set(held))
        if names and held:
            self.warnings.append(f"the desk gains areas that the rows name: {', '.join(map(name_text, names[:20]))}")
        spellings = Counter(name.casefold() for name in names)
        if alike := [name_text(name) for name in names if spellings[name.casefold()] > 1]:
            self.warnings.append(f"these are separate areas, though only their letter case differs: {', '.join(alike)}")
        return tuple(Area(id=name) for name in names)

    def _origin(self, table: str, position: int, field: str | None) -> Origin:
        if table != "bids":
            return self._drafts[table][position].origin_of(field)
        part = bisect_right(self._bid_offsets, position) - 1
        reading, checked = self._bids[part]
        return Origin(reading, checked.places[position - self._bid_offsets[part]])

    def _note(self, fault: Fault) -> None:
        if fault.missing in self._faulty:
            return
        if fault.table is None:
            files = list(dict.fromkeys(reading.file for reading in self.readings))
            self.problems.append(Problem(fault.text, " + ".join(files[:3]) + (" + …" if files[3:] else "")))
            return
        text = fault.text
        if fault.clashes_with is not None:
            text += f", in {self._origin(fault.table, fault.clashes_with, None)}"
        self._origin(fault.table, fault.position, fault.field).fault(text, fault.field)


def _given(model: type[Row], row: RawRow) -> RawRow:
    """Null is a field left out, unless the key is unknown."""
    known = document_keys(model)
    return {key: value for key, value in row.items() if value is not None or key not in known}


def _script_rows(script: tuple[Command, ...]) -> Iterator[Tables]:
    """The rows that a script will add."""
    yield from (command.case for command in script if isinstance(command, Load))
    put: dict[str, Any] = {
        table: tuple(row for command in script for row in vars(command).values() if isinstance(row, ROW_TYPES[table]))
        for table in REFERENCES.keys() & ROW_TYPES.keys()
    }
    put["areas"] = tuple(command.area for command in script if isinstance(command, PutArea))
    put["bids"] = BidTable.of(command.bid for command in script if isinstance(command, PutBid))
    yield Tables.model_construct(**put)
