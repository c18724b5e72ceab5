"""Why a bid was withheld or changed (mFRR Art. 9)."""

from typing import Literal

from engine.model.fields import Row, Text

Party = Literal["tso", "dso", "bsp"]
Kind = Literal["thermal", "voltage", "frequency", "other", "conditional-bid"]

DETAILS_NEEDED: dict[Kind, tuple[str, ...]] = {
    "thermal": ("name", "limit", "element"),
    "voltage": ("name", "limit"),
    "frequency": ("name", "limit", "cause"),
    "other": ("name", "limit"),
    "conditional-bid": ("name", "limit"),
}
DETAIL_NAMES = {
    "name": "the name of the TSO or DSO",
    "limit": "the limit at risk",
    "element": "the network element",
    "cause": "the cause",
}


class Justification(Row):
    """`party` and `kind` are needed at once, and the details that the kind needs by the deadline (rule T7)."""

    party: Party | None = None
    kind: Kind | None = None
    name: Text | None = None
    limit: Text | None = None
    element: Text | None = None
    cause: Literal["reserve-insufficiency", "unit-unavailability"] | None = None
    note: Text | None = None

    @property
    def missing(self) -> tuple[str, ...]:
        """The details still to be given. Only a TSO or DSO owes any."""
        if self.kind is None or self.party == "bsp":
            return ()
        return tuple(field for field in DETAILS_NEEDED[self.kind] if not getattr(self, field))
