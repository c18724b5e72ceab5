"""The account store: users, their sessions and their API tokens, in one SQLite file that commands and server share."""

import hashlib
import json
import secrets
import sqlite3
import threading
import time
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Literal, NamedTuple, Self

from engine.access.people import Person
from engine.model.problems import Refusal

FILE_NAME = "accounts.sqlite3"
VERSION = 1
APPLICATION_ID = 0x4D444143
SESSION_S = 12 * 3600
PASSWORD_LENGTHS = range(8, 1025)
LONGEST_NAME = 200

Kind = Literal["session", "token"]
Method = Literal["password", "sso", "token"]
"""How someone signs in. Anyone may have API tokens besides."""

_SCHEMA = (
    """CREATE TABLE users (
        key TEXT PRIMARY KEY, name TEXT NOT NULL, role TEXT NOT NULL, tsos TEXT NOT NULL, provider TEXT,
        method TEXT NOT NULL, password TEXT
    )""",
    """CREATE TABLE credentials (
        digest TEXT PRIMARY KEY, user TEXT NOT NULL REFERENCES users ON DELETE CASCADE, kind TEXT NOT NULL, expires REAL
    )""",
    "CREATE TABLE former_providers (key TEXT PRIMARY KEY, provider TEXT NOT NULL)",
    f"PRAGMA application_id = {APPLICATION_ID}",
    f"PRAGMA user_version = {VERSION}",
)
_PERSON = "name, role, tsos, provider"


class StoreError(Refusal):
    """A file of the data folder cannot be read or written."""


class Account(NamedTuple):
    person: Person
    method: Method
    tokens: int


def digest_of(secret: str) -> str:
    """Only this is stored. A secret is 256 random bits, so a fast hash is enough."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def name_key(name: str) -> str:
    """Names that differ only in case or in form are one name."""
    return unicodedata.normalize("NFKC", name.strip()).casefold().encode(errors="replace").decode()


def _person(name: str, role: str, tsos: str, provider: str | None) -> Person:
    return Person(name, role, tuple(json.loads(tsos)), provider)  # type: ignore[arg-type]


def _typed(password: str) -> bytes:
    return unicodedata.normalize("NFKC", password).encode(errors="replace")


def _hashed(password: str) -> str:
    from argon2 import PasswordHasher

    if len(password) not in PASSWORD_LENGTHS:
        raise Refusal(f"Give a password of {PASSWORD_LENGTHS[0]} to {PASSWORD_LENGTHS[-1]:,} characters.", "password")
    return PasswordHasher().hash(_typed(password))


@cache
def _decoy() -> str:
    """Checked in place of an unknown user's hash, so that the time taken does not tell who has an account."""
    return _hashed(secrets.token_hex())


def _matches(hashed: str | None, password: str) -> bool:
    from argon2 import PasswordHasher
    from argon2.exceptions import InvalidHashError, VerificationError

    try:
        return PasswordHasher().verify(hashed or _decoy(), _typed(password)) and hashed is not None
    except (VerificationError, InvalidHashError):
        return False


def _check_text(text: str, field: str) -> None:
    if not text or text != text.strip() or len(text) > LONGEST_NAME or not text.isprintable():
        raise Refusal(f"Give a {field} of 1 to {LONGEST_NAME} printable characters, with no space at the ends.", field)


class Accounts:
    """Safe to use from several threads and processes. A change holds for the very next request."""

    def __init__(self, folder: Path) -> None:
        self.path, self._lock = folder / FILE_NAME, threading.Lock()
        try:
            folder.mkdir(parents=True, exist_ok=True)
            if not self.path.exists():
                self.path.touch(0o600)
            self._connection = sqlite3.connect(self.path, timeout=10, check_same_thread=False)
        except (OSError, sqlite3.Error) as error:
            raise self._failure(getattr(error, "strerror", None) or error) from error
        try:
            self._prepare()
        except StoreError:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        with self._lock:
            self._connection.close()

    def __bool__(self) -> bool:
        """Whether there is any account."""
        with self._transaction() as store:
            return store.execute("SELECT 1 FROM users").fetchone() is not None

    def all(self) -> list[Account]:
        tokens = "SELECT count(*) FROM credentials WHERE user = key AND kind = 'token' AND coalesce(expires > ?, 1)"
        with self._transaction() as store:
            rows = store.execute(f"SELECT {_PERSON}, method, ({tokens}) FROM users ORDER BY key", (time.time(),))
            return [Account(_person(*row[:4]), *row[4:]) for row in rows]

    def add(self, person: Person, method: Method, password: str | None = None) -> None:
        self.check_new(person)
        hashed = _hashed(password or "") if method == "password" else None
        row = name_key(person.name), person.name, person.role, json.dumps(person.tsos), person.provider, method, hashed
        with self._transaction() as store:
            if not store.execute("INSERT OR IGNORE INTO users VALUES (?, ?, ?, ?, ?, ?, ?)", row).rowcount:
                raise Refusal(f"There is already a user {person.name}.", "name")

    def check_new(self, person: Person) -> None:
        """A name keeps its private desks and its lines of the action log, so it never passes to another provider."""
        _check_text(person.name, "name")
        for party in (*person.tsos, *filter(None, [person.provider])):
            _check_text(party, "party")
        key = (name_key(person.name),)
        with self._transaction() as store:
            if store.execute("SELECT 1 FROM users WHERE key = ?", key).fetchone():
                raise Refusal(f"There is already a user {person.name}. To change the role, remove it first.", "name")
            former = store.execute("SELECT provider FROM former_providers WHERE key = ?", key).fetchone()
        if former and person.provider not in (None, former[0]):
            raise Refusal(f"{person.name} once acted for {former[0]}, and would see its prices. Choose another name.")

    def remove(self, name: str) -> None:
        """Its sessions and tokens end with it."""
        with self._transaction() as store:
            key = self._key(store, name)
            past = "SELECT key, provider FROM users WHERE key = ? AND provider IS NOT NULL"
            store.execute(f"INSERT OR REPLACE INTO former_providers {past}", key)
            store.execute("DELETE FROM users WHERE key = ?", key)

    def check_known(self, name: str) -> None:
        with self._transaction() as store:
            self._key(store, name)

    def set_password(self, name: str, password: str) -> None:
        """The user's sessions and tokens end, since whoever knew the old password may hold one."""
        hashed = _hashed(password)
        with self._transaction() as store:
            key = self._key(store, name)
            store.execute("UPDATE users SET password = ?, method = 'password' WHERE key = ?", (hashed, *key))
            store.execute("DELETE FROM credentials WHERE user = ?", key)

    def new_token(self, name: str, days: int | None = None) -> str:
        with self._transaction() as store:
            secret = self._issue(store, "token", days and days * 86_400, "key = ?", self._key(store, name))
        assert secret
        return secret

    def revoke_tokens(self, name: str) -> int:
        with self._transaction() as store:
            key = self._key(store, name)
            return store.execute("DELETE FROM credentials WHERE user = ? AND kind = 'token'", key).rowcount

    def sign_in(self, name: str, password: str) -> str | None:
        """A new session's secret, if the password is right. Argon2 takes its time, so call this in a thread."""
        with self._transaction() as store:
            found = store.execute("SELECT password FROM users WHERE key = ?", (name_key(name),)).fetchone()
        if not _matches(found and found[0], password):
            return None
        with self._transaction() as store:  # the password may have been changed while it was checked
            return self._issue(store, "session", SESSION_S, "key = ? AND password = ?", (name_key(name), found[0]))

    def sign_in_by_sso(self, name: str) -> str | None:
        """A new session's secret for someone whom the identity provider vouches for, if they have such an account."""
        with self._transaction() as store:
            # Only the case of ASCII letters is set aside: a look-alike name is someone else to an identity provider.
            return self._issue(store, "session", SESSION_S, "name = ? COLLATE NOCASE AND method = 'sso'", (name,))

    def sign_out(self, digest: str) -> None:
        with self._transaction() as store:
            store.execute("DELETE FROM credentials WHERE digest = ?", (digest,))

    def holder(self, digest: str, kind: Kind) -> Person | None:
        """Whom a session or token stands for, while it is valid."""
        valid = "digest = ? AND kind = ? AND coalesce(expires > ?, 1)"
        with self._transaction() as store:
            query = f"SELECT {_PERSON} FROM credentials JOIN users ON user = key WHERE {valid}"
            row = store.execute(query, (digest, kind, time.time())).fetchone()
        return _person(*row) if row else None

    @staticmethod
    def _issue(
        store: sqlite3.Connection, kind: Kind, life_s: float | None, whose: str, values: tuple[str, ...]
    ) -> str | None:
        secret = f"md{kind[0]}_{secrets.token_urlsafe(32)}"
        store.execute("DELETE FROM credentials WHERE expires < ?", (time.time(),))
        row = digest_of(secret), kind, life_s and time.time() + life_s, *values
        added = store.execute(f"INSERT INTO credentials SELECT ?, key, ?, ? FROM users WHERE {whose}", row)
        return secret if added.rowcount else None

    def _key(self, store: sqlite3.Connection, name: str) -> tuple[str]:
        if not store.execute("SELECT 1 FROM users WHERE key = ?", key := (name_key(name),)).fetchone():
            raise Refusal(f"There is no user {name} in {self.path.parent}. `meritdesk user list` shows them.", "name")
        return key

    def _prepare(self) -> None:
        with self._transaction() as store:
            store.execute("PRAGMA foreign_keys = ON")
            store.execute("BEGIN IMMEDIATE")
            owner, version = (store.execute(f"PRAGMA {n}").fetchone()[0] for n in ("application_id", "user_version"))
            if owner == 0 and not store.execute("SELECT 1 FROM sqlite_schema").fetchone():
                for statement in _SCHEMA:
                    store.execute(statement)
            elif owner != APPLICATION_ID:
                raise self._failure("it is not a Merit Desk account store")
            elif version > VERSION:
                raise self._failure(f"it has format {version}, from a newer Merit Desk; this one reads up to {VERSION}")
        with self._transaction() as store:
            store.execute("PRAGMA journal_mode = WAL")

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        try:
            with self._lock, self._connection:
                yield self._connection
        except sqlite3.Error as error:
            raise self._failure(error) from error

    def _failure(self, cause: object) -> StoreError:
        return StoreError(f"The account store {self.path} cannot be used ({cause}). Nothing was changed.")
