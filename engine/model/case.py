"""The case: the document that the engine plays, with its rows, its script and any scenario."""

from typing import Any

from pydantic import PrivateAttr, model_validator

from engine.model.auction import StoredOutcome
from engine.model.commands import Command, command_with_start
from engine.model.scenario import Scenario
from engine.model.tables import Tables


class Case(Tables):
    """Rows that count as submitted in time, and a script of commands that meet the gates."""

    script: tuple[Command, ...] = ()
    scenario: Scenario | None = None
    outcomes: tuple[StoredOutcome, ...] = ()
    """Auctions that ended unproven. Real time decided them, so a replay takes them as they were."""

    _warnings: tuple[str, ...] = PrivateAttr(default=())

    @model_validator(mode="before")
    @classmethod
    def _default_command_starts(cls, given: Any) -> Any:
        if not isinstance(given, dict) or not isinstance(given.get("script"), list | tuple):
            return given
        return given | {"script": [command_with_start(command, given.get("start")) for command in given["script"]]}

    @property
    def warnings(self) -> list[str]:
        """What the files held that the engine ignores."""
        return list(self._warnings)

    def with_warnings(self, *warnings: str) -> "Case":
        case = self.model_copy()
        case._warnings = (*self._warnings, *warnings)
        return case

    def tables(self) -> Tables:
        return Tables.model_construct(**{name: getattr(self, name) for name in Tables.model_fields})
