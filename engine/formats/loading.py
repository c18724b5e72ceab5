"""Loading any readable files as one case."""

import gc
import os
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from hashlib import blake2b
from pathlib import PurePath

from engine.formats.assembly import Assembly
from engine.formats.case_document import LISTS
from engine.formats.options import NO_OPTIONS, Options
from engine.formats.readers import read_source
from engine.formats.reading import LimitError, Reading, UnknownFormatError
from engine.formats.source import Progress, Source, Upload
from engine.formats.unpacking import read_path, sources_in
from engine.model.case import Case
from engine.model.market import Market
from engine.model.problems import CaseError, Problem

File = str | os.PathLike[str] | Upload


def load(
    *files: File, options: Options = NO_OPTIONS, onto: Market | None = None, progress: Progress | None = None
) -> Case:
    """The files merged, the same in any order. With `onto`, rows may refer to what that market holds."""
    if not files:
        raise CaseError("name at least one file to load")
    with _collector_paused():
        found = _Found()
        try:
            for file in _uploads(files):
                found.add(file, options, progress)
        except LimitError as error:
            raise CaseError([*found.problems, *error.problems]) from None
        current, replaced = _latest_revisions(sorted(found.read, key=lambda one: (_natural(one[1].file), one[0])))
        for joint in dict.fromkeys(reading.joint for reading in current if reading.joint):
            try:
                joint(current)
            except CaseError as error:
                found.problems += error.problems
        return assemble(current, onto, problems=found.problems, warnings=[*sorted(found.left_out), *replaced])


@dataclass
class _Found:
    """What the files have given so far. Each reading stands with the digest of its file."""

    read: list[tuple[bytes, Reading]] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    bids: int = 0

    def add(self, file: Upload | CaseError, options: Options, progress: Progress | None) -> None:
        errors: list[CaseError] = []
        before = len(self.read)
        for source in [file] if isinstance(file, CaseError) else sources_in(file, options, progress):
            try:
                if isinstance(source, CaseError):
                    raise source
                self._add_source(source)
            except LimitError:
                raise
            except CaseError as error:
                errors.append(error)
        for found in errors:
            if isinstance(found, UnknownFormatError) and len(self.read) > before:
                self.left_out += [f"{problem.file}: left out; {problem.text}" for problem in found.problems]
            else:
                self.problems += found.problems

    def _add_source(self, source: Source) -> None:
        source.report(0)
        readings, digest = read_source(source), blake2b(source.content).digest()
        if source.encoding_warning and readings:
            readings[0].warn(source.encoding_warning)
        for reading in readings:
            self.read.append((digest, reading))
            # A later revision may replace bids that have been counted.
            self.bids += _bid_count(reading) if reading.revision is None or reading.revision.number < 2 else 0
            reading.check_counts(bids=self.bids)
        source.report(1)


def assemble(
    readings: list[Reading],
    onto: Market | None = None,
    *,
    problems: Sequence[Problem] = (),
    warnings: Sequence[str] = (),
    new_areas: bool = True,
) -> Case:
    """Validate and merge readings. Raises one `CaseError` with these problems and all that it finds."""
    assembly = Assembly(readings, onto, new_areas=new_areas)
    case = assembly.case()
    found = [*problems, *(problem for reading in readings for problem in _problems(reading)), *assembly.problems]
    if found:
        raise CaseError(found)
    if not any(reading.keys for reading in readings) and not any(len(getattr(case, table)) for table in LISTS):
        said = [text for reading in readings for text in reading.warnings]
        text = "; ".join(["there are no rows to load", *said[-3:]])
        raise CaseError(Problem(text, " + ".join(reading.file for reading in readings[:3])))
    own = [f"{reading.file}: {text}" for reading in readings for text in dict.fromkeys(reading.warnings)]
    return case.with_warnings(*warnings, *own, *assembly.warnings)


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Loading makes millions of objects and frees none, so each collection would only walk over them again."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _uploads(files: Sequence[File]) -> Iterator[Upload | CaseError]:
    """A file goes by its own name, or by its path where two share one."""
    names = Counter(PurePath(file).name for file in files if not isinstance(file, Upload))
    for file in files:
        if isinstance(file, Upload):
            yield file
            continue
        name = PurePath(file).name
        name = name if name and names[name] == 1 else os.fspath(file)
        try:
            yield Upload(name, read_path(file, name))
        except CaseError as error:
            yield error


def _bid_count(reading: Reading) -> int:
    return len(reading.bid_columns.places if reading.bid_columns else reading.rows.get("bids", ()))


def _natural(text: str) -> list[tuple[str, int]]:
    """Sorts `row 9` before `row 10`."""
    return [(words, int(digits or 0)) for words, digits in re.findall(r"(\D*)(\d{0,18})", text)]


def _latest_revisions(read: list[tuple[bytes, Reading]]) -> tuple[list[Reading], list[str]]:
    """Files that share the latest revision are pages of one document, unless they are copies."""
    latest: dict[str, tuple[int, str]] = {}
    for _, reading in read:
        if reading.revision and reading.revision.number > latest.get(reading.revision.document, (-1, ""))[0]:
            latest[reading.revision.document] = (reading.revision.number, reading.file)
    current, warnings = [], []
    originals: dict[tuple[bytes, str], Reading] = {}
    for digest, reading in read:
        if reading.revision is None:
            current.append(reading)
            continue
        number, file = latest.get(reading.revision.document, (-1, ""))
        if reading.revision.number < number:
            warnings.append(f"{reading.file}: revision {reading.revision.number} is replaced by {number} in {file}")
        elif (original := originals.setdefault((digest, reading.revision.document), reading)) is not reading:
            warnings.append(f"{reading.file}: left out, as it is a copy of {original.file}")
        else:
            current.append(reading)
    return current, warnings


def _problems(reading: Reading) -> list[Problem]:
    """In the order of the file, with its own names for fields, and only the first for any one cell."""
    by_cell: dict[object, Problem] = {}
    for problem in reading.problems:
        by_cell.setdefault((problem.row, problem.field) if problem.row and problem.field else problem, problem)
    named = [
        replace(problem, field=reading.field_names.get(problem.field or "", problem.field))
        for problem in by_cell.values()
    ]
    return sorted(named, key=lambda problem: _natural(problem.row or ""))
