"""A user's role, and the party that they act for."""

from dataclasses import dataclass
from typing import Literal, get_args

from engine.model.network import Area
from engine.model.problems import Refusal
from engine.model.zones import ZONES

Role = Literal["viewer", "provider", "operator", "trainer"]
ROLES: tuple[Role, ...] = get_args(Role)


class Forbidden(Refusal):
    """Something that this user may not do, though another might."""


@dataclass(frozen=True)
class Person:
    name: str
    role: Role
    tsos: tuple[str, ...] = ()
    """Those that an operator acts for."""
    provider: str | None = None
    """The `bsp` of a provider's bids and units."""

    def __post_init__(self) -> None:
        if self.role not in ROLES:
            raise Refusal(f"{self.role} is not a role. The roles are {', '.join(ROLES)}.", "role")
        if bool(self.tsos) != (self.role == "operator"):
            raise Refusal("An operator, and nobody else, acts for a TSO. Name it with --tso.", "tso")
        if bool(self.provider) != (self.role == "provider"):
            raise Refusal("A provider, and nobody else, has a provider's id. Give it with --provider.", "provider")

    @property
    def party(self) -> str:
        return self.provider or ", ".join(self.tsos)

    def runs(self, area: Area) -> bool:
        """Files seldom name an area's TSO, so a real bidding zone without one belongs to its real TSO as well."""
        real = ZONES[area.id].tso if area.tso is None and area.id in ZONES else None
        return area.tso_id in self.tsos or real in self.tsos
