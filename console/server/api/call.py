"""One request as an operation sees it, and the parts that several answers share."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from console.server.api.handler import ApiError
from console.server.api.models import DeskEntry, DeskState, Event
from console.server.seat import OWNER, Lobby, Seat
from engine.desk.journal import DeskInfo
from engine.formats.json_text import parse_json
from engine.model.market import Market
from engine.model.problems import CaseError


@dataclass(frozen=True)
class Call:
    lobby: Lobby
    path: dict[str, str]
    query: Any
    """An instance of the operation's `query`."""
    body: bytes
    key: str | None
    """The same for a repeat of the same request with the same idempotency key."""
    is_abandoned: Callable[[], bool]

    @cached_property
    def seat(self) -> Seat:
        return self.lobby.at(self.path["desk"])

    def document(self) -> Any:
        try:
            return parse_json(self.body.decode("utf-8-sig"))
        except UnicodeDecodeError:
            raise ApiError("malformed", "The body must be JSON in UTF-8.") from None
        except CaseError as error:
            raise ApiError("malformed", f"The body is not valid JSON: {error}", error.problems) from None


def desk_entry(info: DeskInfo) -> DeskEntry:
    return DeskEntry(id=info.id, title=info.title, now=info.now, archived=info.archived, owner=info.labels.get(OWNER))


def desk_state(seat: Seat) -> DeskState:
    clock, areas = seat.clock, list(seat.market.areas)
    return DeskState(**dict(desk_entry(seat.info)), speed=clock.speed, real_time=clock.real_time, areas=areas)


def events_after(market: Market, known: int, most: int | None = None) -> list[Event]:
    numbers = range(known + 1, len(market.notices) + 1)[:most]
    return [Event.model_validate(market.notices[number], from_attributes=True) for number in numbers]
