"""What a study consists of: its subjects (days, or files), the grid of variations, and a run for each pair."""

import hashlib
import json
import pickle
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cache
from importlib.metadata import version
from math import prod
from pathlib import Path
from typing import NamedTuple, Protocol

from engine.desk.period import within
from engine.desk.play import play
from engine.formats import Options, Upload, load
from engine.formats.unpacking import read_path
from engine.model.case import Case
from engine.model.limits import FILE_BYTES
from engine.model.problems import CaseError
from engine.model.quarters import ALWAYS, HOUR, MARKET_ZONE, Span, market_day
from engine.study.demands import AddedDemand, with_demands
from engine.study.figures import figures_of
from engine.study.npz import to_npz
from engine.study.rewriting import order_periods
from engine.study.variations import Grid, Variation, varied

LEAD_IN = HOUR
"""A day is played from this much earlier, for the links and direct activations that reach across midnight."""
MOST_RUNS = 1_000_000


@cache
def engine_version() -> str:
    return version("meritdesk")


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:24]


def file_digest(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest() if path.stat().st_size <= FILE_BYTES else "too large"
    except OSError:
        return "unreadable"  # loading it tells why


@dataclass(frozen=True)
class Setting:
    """How files become the case that is varied."""

    options: Options = field(default_factory=Options)
    demands: tuple[AddedDemand, ...] = ()
    start: datetime | None = None
    until: datetime | None = None

    def prepared(self, case: Case) -> Case:
        """A scenario's solution joins its script, so that it is cut to the period like the rest."""
        if case.scenario:
            case = case.model_copy(update={"script": (*case.script, *case.scenario.solution), "scenario": None})
        return within(with_demands(case, self.demands), self.start, self.until)


@dataclass(frozen=True)
class Opened:
    """A case, and the part of it that counts."""

    case: Case
    counted: Span | None = None


class Material(Protocol):
    """What travels to a worker, which may share no disk with us."""

    def opened(self) -> Opened: ...


class Subject(Protocol):
    """What is varied. It is small, and gives its material only when a run is due."""

    @property
    def name(self) -> str: ...
    @property
    def key(self) -> str: ...
    def material(self) -> Material: ...


@dataclass(frozen=True)
class Day:
    """One market day of a case that has been loaded."""

    name: str
    key: str
    case: Case
    counted: Span

    def material(self) -> "Day":
        start = max(self.counted.start, ALWAYS.start + LEAD_IN) - LEAD_IN
        case = self.case if self.counted == ALWAYS else within(self.case, start, self.counted.end)
        return Day(self.name, self.key, case, self.counted)

    def opened(self) -> Opened:
        return Opened(self.case, None if self.counted == ALWAYS else self.counted)


@dataclass(frozen=True)
class Uploads:
    files: tuple[Upload, ...]
    setting: Setting

    def opened(self) -> Opened:
        return Opened(self.setting.prepared(load(*self.files, options=self.setting.options)))


@dataclass(frozen=True)
class FileSet:
    """Files that make one case. The worker reads them, so that any number of such cases can be studied."""

    name: str
    key: str
    paths: tuple[Path, ...]
    setting: Setting

    def material(self) -> Uploads:
        return Uploads(tuple(Upload(path.name, read_path(path, path.name)) for path in self.paths), self.setting)


def files_in(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    return sorted(file for file in path.iterdir() if file.is_file() and not file.name.startswith((".", "~$")))


def days_of(case: Case, paths: Sequence[Path], setting: Setting) -> list[Subject]:
    """The market days with orders. Each counts up to the next, so that no delivery falls between two."""
    case = setting.prepared(case)
    dates = sorted({start.astimezone(MARKET_ZONE).date() for _, start in order_periods(case)})
    if not dates:
        raise CaseError("the files hold no bid and no demand, so there is nothing to study")
    edges = [ALWAYS.start, *(market_day(date).start for date in dates[1:]), ALWAYS.end]
    source = sorted(map(file_digest, paths))
    return [
        Day(date.isoformat(), digest(source, setting, date), case, Span(*edges[number : number + 2]))
        for number, date in enumerate(dates)
    ]


def file_sets(own: Sequence[Path], common: Sequence[Path], setting: Setting) -> list[Subject]:
    """A subject for each of these files or folders, with the common files merged into it."""
    own = list(dict.fromkeys(own))
    shared = [file_digest(path) for path in common]
    stems = Counter(path.stem for path in own)
    subjects: list[Subject] = []
    for path in own:
        name, files = path.stem if path.stem and stems[path.stem] == 1 else str(path), files_in(path)
        name = name.encode(errors="replace").decode()
        key = digest(name, sorted([*map(file_digest, files), *shared]), setting)
        subjects.append(FileSet(name, key, (*files, *common), setting))
    return subjects


def stands_alone(path: Path) -> bool:
    """Whether this is a folder, or a case document with both bids and a need for them, or one that is damaged."""
    if path.is_dir():
        return True
    content = read_path(path, path.name)
    if not content.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{") and path.suffix.lower() != ".json":
        return False
    sides = (b'"bids"', b'"ladders"'), (b'"demands"', b'"signals"', b'"script"')
    if all(any(key in content for key in side) for side in sides):
        return True
    try:
        json.loads(content)
    except (ValueError, RecursionError):
        return True
    return False


class Run(NamedTuple):
    subject: Subject
    variation: Variation

    @property
    def key(self) -> str:
        """It changes with anything that could change the result."""
        return digest(engine_version(), self.subject.key, self.variation)

    def __str__(self) -> str:
        return ", ".join(filter(None, (self.subject.name, str(self.variation))))


@dataclass(frozen=True)
class Study:
    subjects: Sequence[Subject]
    grid: Grid

    def __post_init__(self) -> None:
        if len(self) > MOST_RUNS:
            raise CaseError(f"this makes {len(self):,} runs, and a study may have {MOST_RUNS:,}; try fewer values")

    @property
    def shape(self) -> tuple[int, ...]:
        return (len(self.subjects), *self.grid.shape)

    def __len__(self) -> int:
        return prod(self.shape)

    def __iter__(self) -> Iterator[Run]:
        return (Run(subject, variation) for subject in self.subjects for variation in self.grid)

    def repeated(self, is_done: bytes) -> Iterator[Subject]:
        """The subjects that have several runs left to do. `is_done` has a byte for each run."""
        size = prod(self.grid.shape)
        return (one for n, one in enumerate(self.subjects) if is_done.count(0, n * size, (n + 1) * size) > 1)


def _wrong_version(wanted: str) -> str:
    return f"the worker has meritdesk {engine_version()}, and the study needs {wanted}"


def _failure(error: Exception) -> str:
    return str(error) if isinstance(error, CaseError) else f"{type(error).__name__}: {error}"


def open_material(packed_material: bytes, wanted_version: str) -> Opened | str:
    """A subject's case, as a worker reads it; or why it cannot be read."""
    if engine_version() != wanted_version:
        return _wrong_version(wanted_version)
    try:
        material: Material = pickle.loads(packed_material)
        return material.opened()
    except Exception as error:  # whatever stops one subject must not stop the others
        return _failure(error)


def carry_out(given: bytes | Opened | str, variation: Variation, wanted_version: str) -> bytes | str:
    """One run, as a worker does it: its `.npz` file, or why it failed. It takes packed or opened material."""
    if engine_version() != wanted_version:
        return _wrong_version(wanted_version)
    opened = open_material(given, wanted_version) if isinstance(given, bytes) else given
    if isinstance(opened, str):
        return opened
    try:
        return to_npz(figures_of(play(varied(opened.case, variation)), opened.counted))
    except Exception as error:
        return _failure(error)
