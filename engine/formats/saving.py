"""Writing files whole or not at all, and never over an input."""

import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from itertools import count
from pathlib import Path

from engine.model.problems import CaseError, Problem

FilePath = str | os.PathLike[str]


def write_file(path: FilePath, content: bytes, inputs: Iterable[FilePath] = ()) -> None:
    write_files({Path(path): content}, inputs)


def write_files(files: Mapping[Path, bytes] | Mapping[str, bytes], inputs: Iterable[FilePath] = ()) -> None:
    """All are written beside their places first, and take them only then. Raises `CaseError`."""
    sources = list(inputs)
    if problems := [Problem(text, os.fspath(path)) for path in files if (text := _obstacle(Path(path), sources))]:
        raise CaseError(problems)
    drafts: dict[Path, Path] = {}
    target = Path()
    try:
        for path, content in files.items():
            target = Path(path)
            if target.exists() and not target.is_file():  # a pipe or a device is written to, not replaced
                target.write_bytes(content)
                continue
            target = target.resolve()
            target.parent.mkdir(parents=True, exist_ok=True)
            _write_draft(target, content, drafts)
        for draft, target in drafts.items():
            draft.replace(target)
    except (OSError, ValueError, RuntimeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise CaseError(Problem(f"the file cannot be written: {reason}", os.fspath(target))) from None
    finally:
        for draft in drafts:
            with suppress(OSError):
                draft.unlink()


def _obstacle(path: Path, inputs: list[FilePath]) -> str | None:
    for source in inputs:
        with suppress(OSError, ValueError):
            if path.samefile(source):
                return "this is one of the input files, which are never overwritten; choose another name"
    with suppress(OSError, ValueError):
        if path.is_dir():
            return "this is a folder; name a file"
    return None


def _write_draft(target: Path, content: bytes, drafts: dict[Path, Path]) -> None:
    for number in count():
        draft = target.with_name(f".{target.name[:50]}.{os.getpid()}-{number}.part")
        with suppress(FileExistsError), draft.open("xb") as stream:
            drafts[draft] = target
            if target.exists():
                draft.chmod(target.stat().st_mode & 0o777)
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
            return
