"""The requests that came with an idempotency key, and their answers.

The journal itself sees to it that commands act once. This file adds the first answer, the check that a key is not used
for another request, and the same care for what the journal does not record.
"""

import sqlite3
import threading
import time
from pathlib import Path
from typing import NamedTuple

from console.server.accounts import StoreError

FILE_NAME = "requests.sqlite3"
VERSION = 1
KEPT_DAYS = 7

_SCHEMA = f"""
PRAGMA journal_mode = WAL;
PRAGMA synchronous = NORMAL;
CREATE TABLE IF NOT EXISTS requests (key TEXT PRIMARY KEY, fingerprint TEXT NOT NULL, at REAL NOT NULL, answer BLOB);
CREATE INDEX IF NOT EXISTS requests_by_age ON requests (at);
PRAGMA user_version = {VERSION};
"""


class Earlier(NamedTuple):
    fingerprint: str
    answer: bytes | None
    """None if the server stopped before it had one."""


class Requests:
    """Safe to use from several threads. The file is made when the first key comes."""

    def __init__(self, folder: Path) -> None:
        self._path, self._lock = folder / FILE_NAME, threading.Lock()
        self._connection: sqlite3.Connection | None = None

    def begin(self, key: str, fingerprint: str) -> Earlier | None:
        """Note a request, unless its key is known: then give what is known of it."""
        self._run("DELETE FROM requests WHERE at < ?", time.time() - KEPT_DAYS * 86_400)
        if self._run(
            "INSERT OR IGNORE INTO requests VALUES (?, ?, ?, NULL) RETURNING 1", key, fingerprint, time.time()
        ):
            return None
        return Earlier(*self._run("SELECT fingerprint, answer FROM requests WHERE key = ?", key)[0])  # type: ignore[arg-type]

    def finish(self, key: str, answer: bytes) -> None:
        self._run("UPDATE requests SET answer = ? WHERE key = ?", answer, key)

    def forget(self, key: str) -> None:
        """A request that was refused changed nothing, so its key is free again."""
        self._run("DELETE FROM requests WHERE key = ?", key)

    def close(self) -> None:
        with self._lock:
            if self._connection:
                self._connection.close()

    def _run(self, statement: str, *values: object) -> list[tuple[object, ...]]:
        try:
            with self._lock:
                self._connection = self._connection or self._open()
                return self._connection.execute(statement, values).fetchall()
        except (OSError, sqlite3.Error) as error:
            raise StoreError(f"The file {self._path} cannot be used ({error}).") from error

    def _open(self) -> sqlite3.Connection:
        self._path.touch(0o600)
        connection = sqlite3.connect(self._path, check_same_thread=False, isolation_level=None)
        try:
            if (version := connection.execute("PRAGMA user_version").fetchone()[0]) > VERSION:
                raise sqlite3.DatabaseError(f"it has format {version}, from a newer Merit Desk")
            connection.executescript(_SCHEMA)
        except sqlite3.Error:
            connection.close()
            raise
        return connection
