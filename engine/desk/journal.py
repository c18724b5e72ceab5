"""The journal: one SQLite file that holds every desk's history. Entries are only ever added."""

import json
import sqlite3
import threading
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Literal, NamedTuple

from engine.model.problems import Refusal
from engine.model.quarters import iso

FILE_NAME = "journal.sqlite3"
VERSION = 1
APPLICATION_ID = 0x4D445348

_SCHEMA = f"""
BEGIN;
CREATE TABLE desks (
    id TEXT PRIMARY KEY,
    title TEXT NOT NULL,
    labels TEXT NOT NULL,
    archived INTEGER NOT NULL,
    now TEXT NOT NULL,
    used INTEGER NOT NULL
);
CREATE TABLE entries (
    number INTEGER PRIMARY KEY,
    desk TEXT NOT NULL REFERENCES desks,
    kind TEXT NOT NULL CHECK (kind IN ('step', 'rewind')),
    at TEXT NOT NULL,
    user TEXT,
    key TEXT,
    body BLOB NOT NULL
);
CREATE INDEX entries_of_desk ON entries (desk, number);
CREATE UNIQUE INDEX entries_by_key ON entries (desk, key) WHERE key IS NOT NULL;
CREATE TRIGGER never_changed BEFORE UPDATE ON entries BEGIN SELECT RAISE(ABORT, 'entries are final'); END;
CREATE TRIGGER never_erased BEFORE DELETE ON entries BEGIN SELECT RAISE(ABORT, 'entries are final'); END;
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {VERSION};
COMMIT;
"""
_NEXT_USE = "(SELECT coalesce(max(used), 0) + 1 FROM desks)"


class JournalError(Refusal):
    """The journal cannot be read or written. Nothing was changed."""


class Entry(NamedTuple):
    kind: Literal["step", "rewind"]
    at: datetime
    body: bytes = b""
    user: str | None = None
    key: str | None = None


@dataclass(frozen=True)
class DeskInfo:
    """What the list of desks shows, known without replaying any."""

    id: str
    title: str
    labels: Mapping[str, str]
    archived: bool
    now: datetime


def damaged(path: Path | str, detail: object) -> JournalError:
    return JournalError(
        f"The journal {path} is damaged ({detail}). It is left as it is. "
        "Restore a backup, or choose another folder with --data."
    )


def _failure(path: Path | str, error: sqlite3.Error) -> JournalError:
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    if code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR):
        return damaged(path, error)
    if code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR):
        cause = "the disk is full" if code == sqlite3.SQLITE_FULL else "the disk is full or failing"
        return JournalError(
            f"The journal {path} cannot be written: {cause}. Nothing was changed. Free space and retry."
        )
    return JournalError(f"The journal {path} cannot be used ({error}). Nothing was changed. Check its permissions.")


def read_only(path: Path) -> sqlite3.Connection:
    """A connection that cannot change the file, not even by a checkpoint."""
    return sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)


def _holds_a_journal(path: Path) -> bool:
    """False for a file that is still to be set up. Anything that is not a sound journal of ours is refused."""
    if not path.exists():
        return False
    with closing(read_only(path)) as connection:
        owner, version = (
            connection.execute(f"PRAGMA {name}").fetchone()[0] for name in ("application_id", "user_version")
        )
        if version > VERSION:
            raise JournalError(
                f"The journal {path} has format {version}, from a newer Merit Desk; this one reads up to {VERSION}. "
                "It is left as it is. Upgrade Merit Desk, or choose another folder with --data."
            )
        if owner == 0 and not connection.execute("SELECT 1 FROM sqlite_schema").fetchone():
            return False
        if owner != APPLICATION_ID or version < 1:
            raise damaged(path, "it is not a Merit Desk journal")
        if (verdict := connection.execute("PRAGMA quick_check(1)").fetchone()[0]) != "ok":
            raise damaged(path, verdict.splitlines()[-1])
    return True


class Journal:
    """Safe to use from several threads. A write has reached the disk when it returns. Without a path, in memory."""

    def __init__(self, path: Path | None) -> None:
        self.path = path or ":memory:"
        self._lock = threading.Lock()
        try:
            ready = path is not None and _holds_a_journal(path)
            self._connection = sqlite3.connect(self.path, check_same_thread=False)
        except sqlite3.Error as error:
            raise _failure(self.path, error) from error
        try:
            with self.transaction() as connection:
                connection.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;")
                if not ready:
                    connection.executescript(_SCHEMA)
        except JournalError:
            self.close()
            raise

    @contextmanager
    def transaction(self) -> Iterator[sqlite3.Connection]:
        try:
            with self._lock, self._connection:
                yield self._connection
        except sqlite3.Error as error:
            raise _failure(self.path, error) from error

    def close(self) -> None:
        with self._lock:
            self._connection.close()

    def desks(self, desk: str | None = None) -> list[DeskInfo]:
        """One desk, or all with the one used last first."""
        columns = "SELECT id, title, labels, archived, now FROM desks"
        with self.transaction() as connection:
            query = (f"{columns} ORDER BY used DESC", ()) if desk is None else (f"{columns} WHERE id = ?", (desk,))
            rows = connection.execute(*query).fetchall()
        try:
            return [
                DeskInfo(key, title, json.loads(labels), bool(archived), datetime.fromisoformat(now))
                for key, title, labels, archived, now in rows
            ]
        except (ValueError, TypeError) as error:
            raise damaged(self.path, error) from error

    def add_desk(self, info: DeskInfo, entries: list[Entry]) -> None:
        with self.transaction() as connection:
            row = info.id, info.title, json.dumps(dict(info.labels)), info.archived, iso(info.now)
            connection.execute(f"INSERT INTO desks VALUES (?, ?, ?, ?, ?, {_NEXT_USE})", row)
            self._insert(connection, info.id, entries)

    def describe(self, info: DeskInfo) -> None:
        """Store a desk's title, labels and whether it is archived."""
        with self.transaction() as connection:
            row = info.title, json.dumps(dict(info.labels)), info.archived, info.id
            connection.execute("UPDATE desks SET title = ?, labels = ?, archived = ? WHERE id = ?", row)

    def append(self, desk: str, now: datetime, entries: list[Entry]) -> None:
        """Add entries, if any, and note where the desk's clock stands."""
        with self.transaction() as connection:
            self._insert(connection, desk, entries)
            connection.execute(f"UPDATE desks SET now = ?, used = {_NEXT_USE} WHERE id = ?", (iso(now), desk))

    @staticmethod
    def _insert(connection: sqlite3.Connection, desk: str, entries: list[Entry]) -> None:
        rows = [(desk, entry.kind, iso(entry.at), entry.body, entry.user, entry.key) for entry in entries]
        connection.executemany("INSERT INTO entries (desk, kind, at, body, user, key) VALUES (?, ?, ?, ?, ?, ?)", rows)

    def entries(self, desk: str) -> list[Entry]:
        with self.transaction() as connection:
            query = "SELECT kind, at, body, user, key FROM entries WHERE desk = ? ORDER BY number"
            rows = connection.execute(query, (desk,)).fetchall()
        try:
            return [Entry(kind, datetime.fromisoformat(at), *rest) for kind, at, *rest in rows]
        except (ValueError, TypeError) as error:
            raise damaged(self.path, error) from error

    def has_key(self, desk: str, key: str) -> bool:
        with self.transaction() as connection:
            return bool(connection.execute("SELECT 1 FROM entries WHERE desk = ? AND key = ?", (desk, key)).fetchone())
