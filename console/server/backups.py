"""A copy of a data folder that is whole, or else is not there at all."""

import os
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

from console.server import accounts
from console.server.api import idempotency
from engine.desk import backup, journal
from engine.model.problems import CaseError

FILES = (idempotency.FILE_NAME, accounts.FILE_NAME, journal.FILE_NAME)
"""The journal comes last, so that the copy never calls a request done whose commands it lacks."""


def _copy(source: Path, target: Path) -> None:
    try:
        target.touch(0o600)
        backup(source, target)
        with closing(sqlite3.connect(target)) as copy:
            if (verdict := copy.execute("PRAGMA integrity_check(1)").fetchone()[0]) != "ok":
                raise sqlite3.DatabaseError(verdict.splitlines()[-1])
    except sqlite3.Error as error:
        raise CaseError(f"{source} cannot be copied ({error}). No backup was made.") from error
    with target.open("r+b") as written:
        os.fsync(written.fileno())


def back_up(folder: Path, target: Path) -> list[str]:
    """Gives the names of the files copied. Each is as of one instant."""
    if not (names := [name for name in FILES if (folder / name).is_file()]):
        raise CaseError(f"{folder} holds no desks and no accounts. Give the --data that the server has.")
    if target.exists() and (not target.is_dir() or any(target.iterdir())):
        raise CaseError(f"{target} is already there, and a backup overwrites nothing. Name a new folder.")
    target = target.resolve()
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=f".{target.name[:100]}-", dir=target.parent) as scratch:
        (draft := Path(scratch) / "backup").mkdir(0o700)
        for name in names:
            _copy(folder / name, draft / name)
        if target.exists():
            target.rmdir()
        draft.rename(target)
    return names
