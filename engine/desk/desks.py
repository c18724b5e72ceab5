"""All the desks of one data folder."""

from __future__ import annotations

import builtins
import secrets
import sqlite3
import threading
from collections.abc import Mapping
from contextlib import closing
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any, Self

import platformdirs

from engine.desk.clock import wall_time
from engine.desk.decisions import Decisions
from engine.desk.desk import Desk
from engine.desk.history import replay
from engine.desk.journal import FILE_NAME, DeskInfo, Entry, Journal, JournalError, read_only
from engine.desk.play import open_market, opening_time
from engine.desk.steps import Step, encode
from engine.model.case import Case
from engine.model.problems import Refusal

LONGEST_TITLE = 200


def default_folder() -> Path:
    return platformdirs.user_data_path("meritdesk", appauthor=False)


def _claim(folder: Path) -> sqlite3.Connection:
    """An exclusive SQLite lock works on every system, and ends with its process however that ends."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        claim = sqlite3.connect(folder / "server.lock", timeout=0, check_same_thread=False)
    except (OSError, sqlite3.Error) as error:
        cause = getattr(error, "strerror", None) or error
        raise JournalError(f"The data folder {folder} cannot be used ({cause}). Choose another with --data.") from error
    try:
        claim.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE;")
    except sqlite3.Error as error:
        claim.close()
        busy = error.sqlite_errorcode == sqlite3.SQLITE_BUSY
        cause = (
            "is already in use by another Merit Desk server. Stop that one, or"
            if busy
            else f"cannot be locked ({error}). Mend that, or"
        )
        raise JournalError(f"The data folder {folder} {cause} choose another folder with --data.") from error
    return claim


def _checked_title(title: str) -> str:
    if not (title := " ".join(title.split())) or len(title) > LONGEST_TITLE:
        raise Refusal(f"Give a title of 1 to {LONGEST_TITLE} characters.", "title")
    return title


class Desks:
    """Only one can have a folder open. Without a folder, the desks live in memory. A desk is replayed at first use."""

    def __init__(self, folder: Path | None = None) -> None:
        self.folder = folder
        self._claim = folder and _claim(folder)
        try:
            self._journal = Journal(folder and folder / FILE_NAME)
        except JournalError:
            if self._claim:
                self._claim.close()
            raise
        self._open: dict[str, Desk] = {}
        self._opening = threading.Lock()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def list(self) -> builtins.list[DeskInfo]:
        """Archived ones too, the one used last first."""
        return self._journal.desks()

    def loaded(self) -> builtins.list[Desk]:
        """The desks that are in memory, which all running ones are."""
        return [*self._open.values()]

    def get(self, desk_id: str) -> Desk:
        if desk := self._open.get(desk_id):
            return desk
        with self._opening:
            if desk_id not in self._open:
                if not (found := self._journal.desks(desk_id)):
                    raise Refusal(f"There is no desk {desk_id}. Choose one from the list of desks.", "desk")
                market, case = replay(self._journal, self._journal.entries(desk_id), found[0].now)
                self._open[desk_id] = Desk(self._journal, found[0], market, case)
            return self._open[desk_id]

    def create(self, case: Case, title: str | None = None, labels: Mapping[str, str] | None = None) -> Desk:
        """A new desk, paused before the case's first quarter hour. A case without any time opens at the present."""
        opens, decisions = opening_time(case, wall_time().replace(second=0)), Decisions()
        market = open_market(case, opens, decisions)
        step = Step(opens, auctions=decisions.stored_auctions(), cycles=decisions.cycles, case=case)
        info = self._new_info(title or case.title or "Untitled desk", labels or {}, opens)
        self._journal.add_desk(info, [Entry("step", opens, encode(step))])
        return self._open.setdefault(info.id, Desk(self._journal, info, market, case))

    def fork(
        self,
        desk_id: str,
        at: datetime | None = None,
        title: str | None = None,
        labels: Mapping[str, str] | None = None,
    ) -> Desk:
        """A paused copy of a desk as it is, or as it was when its clock reached `at`."""
        source = self.get(desk_id)
        with source.lock:
            at = None if at == source.market.now else at
            entries, now = source.history_until(at), at or source.market.now
        info = self._new_info(title or f"Fork of {source.title}", source.labels if labels is None else labels, now)
        self._journal.add_desk(info, [entry._replace(key=None) for entry in entries])
        return self.get(info.id)

    def rename(self, desk_id: str, title: str) -> None:
        self._describe(desk_id, title=_checked_title(title))

    def archive(self, desk_id: str, archived: bool = True) -> None:
        self._describe(desk_id, archived=archived)

    def label(self, desk_id: str, labels: Mapping[str, str]) -> None:
        self._describe(desk_id, labels=dict(labels))

    def close(self) -> None:
        for desk in self.loaded():
            desk.close()
        self._journal.close()
        if self._claim:
            self._claim.close()

    def _describe(self, desk_id: str, **changes: Any) -> None:
        desk = self.get(desk_id)
        desk.describe(replace(desk.info, **changes))

    @staticmethod
    def _new_info(title: str, labels: Mapping[str, str], now: datetime) -> DeskInfo:
        return DeskInfo(secrets.token_hex(5), " ".join(title.split())[:LONGEST_TITLE], dict(labels), False, now)


def backup(source: Path, target: Path) -> None:
    """Copy an SQLite file as of one instant. It is safe while a server writes to it."""
    with closing(read_only(source)) as original, closing(sqlite3.connect(target)) as copy:
        original.backup(copy)
