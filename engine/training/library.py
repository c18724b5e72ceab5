"""The scenario files: those that are shipped, and trainers' own."""

import json
import re
import threading
from collections.abc import Iterator
from functools import lru_cache
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from engine.formats import Upload, load
from engine.formats.saving import write_file
from engine.model.assets import ASSETS
from engine.model.case import Case
from engine.model.commands import PutUnit
from engine.model.problems import CaseError, Problem, Refusal
from engine.model.quarters import iso
from engine.model.validation import name_text, suggestion

SHIPPED = ASSETS / "scenarios"
OWN_FOLDER = "scenarios"
"""Under the data folder."""
_OWN = "own/"
_WRITING = threading.Lock()


def _faults(case: Case) -> Iterator[tuple[str, str]]:
    if (scenario := case.scenario) is None:
        yield "scenario", "this is missing, so the file is a plain case; add a briefing and objectives under this key"
        return
    areas = [area.id for area in case.areas]
    if scenario.area and scenario.area not in areas:
        yield "scenario.area", f"there is no area {name_text(scenario.area)}{suggestion(scenario.area, areas)}"
    elif not areas:
        yield "areas", "this is missing; a scenario needs an area for its trainee"
    units = [unit.id for unit in case.units] + [one.unit.id for one in case.script if isinstance(one, PutUnit)]
    for number, objective in enumerate(scenario.objectives, 1):
        place = f"scenario.objectives[{number}]"
        if objective.unit and objective.unit not in units:
            yield f"{place}.unit", f"there is no unit {name_text(objective.unit)}{suggestion(objective.unit, units)}"
        if objective.start and scenario.until and objective.start >= scenario.until:
            yield f"{place}.from", f"the scored period ends before it, at {iso(scenario.until)}"
        if objective.until and scenario.start and objective.until <= scenario.start:
            yield f"{place}.until", f"the scored period starts after it, at {iso(scenario.start)}"
    known = {"unit": units, "border": [border.id for border in case.borders], "area": areas}
    for number, event in enumerate(case.script, 1):
        for field, names in known.items() if event.do in ("trip", "outage") else ():
            if (name := getattr(event, field, None)) and name not in names:
                yield f"script[{number}].{field}", f"there is no {field} {name_text(name)}{suggestion(name, names)}"


def checked(case: Case, file: str | None = None) -> Case:
    """The case, if its scenario fits its rows. Raises `CaseError`."""
    if problems := [Problem(text, file, field=field) for field, text in _faults(case)]:
        raise CaseError(problems)
    return case


def _written(value: Any, indent: str = "") -> str:
    inner = f"{indent}  "
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return "[\n" + ",\n".join(inner + json.dumps(row, ensure_ascii=False) for row in value) + f"\n{indent}]"
    if isinstance(value, dict) and any(isinstance(part, list) for part in value.values()):
        lines = (f"{inner}{json.dumps(key)}: {_written(part, inner)}" for key, part in value.items())
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    return json.dumps(value, ensure_ascii=False)


def scenario_file(case: Case) -> bytes:
    """JSON that a trainer can edit: the story first, and one row a line."""
    document = case.to_dict() | ({"scenario": case.scenario.to_dict()} if case.scenario else {})
    first = {key: document[key] for key in ("format", "title", "scenario", "script") if key in document}
    return f"{_written(first | document)}\n".encode()


class Entry(NamedTuple):
    """A file of the library, with its case or else what is wrong with it."""

    name: str
    path: Path
    case: Case | None
    problems: tuple[Problem, ...] = ()

    @property
    def own(self) -> bool:
        return self.name.startswith(_OWN)

    @property
    def title(self) -> str:
        return (self.case and self.case.title) or self.path.name


@lru_cache(256)
def _read(name: str, path: Path, _version: object) -> Entry:
    try:
        return Entry(name, path, checked(load(path), path.name))
    except CaseError as error:
        # The folder is the server's business, not its users'.
        named = (Problem(one.text, path.name, one.row, one.field) for one in error.problems)
        return Entry(name, path, None, tuple(named))


def _entry(name: str, path: Path) -> Entry:
    try:
        state = path.stat()
    except OSError as error:
        return Entry(name, path, None, (Problem(f"the file cannot be read: {error.strerror}", path.name),))
    return _read(name, path, (state.st_mtime_ns, state.st_size))


class Library:
    """It reads its folders at every call, so a file that is put there or edited shows without a restart."""

    def __init__(self, data_folder: Path | None = None) -> None:
        self.folder = data_folder and data_folder / OWN_FOLDER

    def _files(self) -> dict[str, Path]:
        own = sorted(self.folder.glob("[!.]*.[jJ][sS][oO][nN]")) if self.folder else []
        return {path.stem: path for path in sorted(SHIPPED.glob("*.json"))} | {_OWN + path.name: path for path in own}

    def each(self) -> Iterator[Entry]:
        return (_entry(name, path) for name, path in self._files().items())

    def entries(self) -> list[Entry]:
        return [*self.each()]

    def add(self, case: Case, file_name: str) -> str:
        """Store a scenario beside, and never over, the others. Gives its name."""
        if self.folder is None:
            raise Refusal("This server has no data folder, so it cannot keep scenarios.")
        content = scenario_file(checked(case, file_name))
        stem = "-".join(re.findall("[a-z0-9]+", file_name.lower().removesuffix(".json")))[:60] or "untitled"
        with _WRITING:
            path = _unused(self.folder, stem)
            load(Upload(path.name, content))  # what cannot be read back is not kept
            write_file(path, content)
        return _OWN + path.name

    def remove(self, name: str) -> None:
        """A trainer's file moves to the folder `removed`, so nothing is lost."""
        if not name.startswith(_OWN) or (path := self._files().get(name)) is None:
            raise Refusal("Only a trainer's own scenario can be removed.")
        try:
            with _WRITING:
                (path.parent / "removed").mkdir(exist_ok=True)
                path.rename(_unused(path.parent / "removed", path.stem))
        except OSError as error:
            raise Refusal(f"{path.name} cannot be moved: {error.strerror}.") from error


def _unused(folder: Path, stem: str) -> Path:
    paths = (folder / f"{stem}{f'-{number}' * (number > 1)}.json" for number in count(1))
    return next(path for path in paths if not path.exists())
