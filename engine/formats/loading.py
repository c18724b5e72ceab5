"""Loading any readable files as one case."""

import gc
import os
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from hashlib import blake2b
from pathlib import PurePath

from engine.formats.assembly import Assembly
from engine.formats.options import NO_OPTIONS, Options
from engine.formats.readers import read_source
from engine.formats.reading import LimitError, Reading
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
        read: list[tuple[bytes, Reading]] = []
        problems: list[Problem] = []
        bids = 0
        for source in _sources(files, options, progress):
            try:
                if isinstance(source, CaseError):
                    raise source
                for reading in _read(source):
                    read.append((blake2b(source.content).digest(), reading))
                    bids += _bid_count(reading) if reading.revision is None or reading.revision.number < 2 else 0
                    reading.check_counts(bids=bids)
            except LimitError as error:
                raise CaseError([*problems, *error.problems]) from None
            except CaseError as error:
                problems += error.problems
        read.sort(key=lambda entry: (_natural(entry[1].file), entry[0]))
        current, replaced = _latest_revisions(read)
        for joint in dict.fromkeys(reading.joint for reading in current if reading.joint):
            try:
                joint(current)
            except CaseError as error:
                problems += error.problems
        return assemble(current, onto, problems=problems, warnings=replaced)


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


def _sources(files: Sequence[File], options: Options, progress: Progress | None) -> Iterator[Source | CaseError]:
    names = Counter(PurePath(file).name for file in files if not isinstance(file, Upload))
    for file in files:
        try:
            if not isinstance(file, Upload):
                name = PurePath(file).name
                name = name if name and names[name] == 1 else os.fspath(file)
                file = Upload(name, read_path(file, name))
            yield from sources_in(file, options, progress)
        except CaseError as error:
            yield error


def _read(source: Source) -> list[Reading]:
    source.report(0)
    readings = read_source(source)
    if source.encoding_warning and readings:
        readings[0].warn(source.encoding_warning)
    source.report(1)
    return readings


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
