"""Rows that describe the network: areas, borders, their capacity and the limits across several."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from engine.model.fields import (
    UNLIMITED_MW,
    Direction,
    Flag,
    Id,
    Megawatts,
    Number,
    QuarterStart,
    Row,
    SignedMegawatts,
    fault,
    mw_text,
)


class Area(Row):
    """A bidding zone or LFC area, which has one price."""

    id: Id
    tso: Id | None = None
    eic: Id | None = None
    control_area: Id | None = None
    lfc_block: Id | None = None
    netting_only: Flag = False
    x: Number | None = None
    """Place on the map, growing eastward."""
    y: Number | None = None
    """Place on the map, growing northward."""

    @property
    def tso_id(self) -> str:
        return self.tso or self.id

    @property
    def control_area_id(self) -> str:
        return self.control_area or self.tso_id

    @property
    def lfc_block_id(self) -> str:
        return self.lfc_block or self.id


class Border(Row):
    """A link between two areas. A positive flow runs from `from` to `to`."""

    id: Id
    from_area: Id = Field(alias="from")
    to_area: Id = Field(alias="to")
    forward_mw: Megawatts = UNLIMITED_MW
    backward_mw: Megawatts = UNLIMITED_MW
    loss: Annotated[Number, Field(ge=0, lt=1)] = 0
    """The share of a flow that is lost on the way. Only RR applies it."""

    @model_validator(mode="after")
    def _joins_two_areas(self) -> Self:
        if self.from_area == self.to_area:
            raise fault("to", f"the border must lead out of {self.from_area} to another area")
        return self


class Capacity(Row):
    """A border's figures for one quarter hour. A direction without one keeps the border's own."""

    border: Id
    start: QuarterStart
    forward_mw: Megawatts | None = None
    backward_mw: Megawatts | None = None
    allocated_forward_mw: Megawatts = 0
    allocated_backward_mw: Megawatts = 0


class Limit(Row):
    """A cap on the net flow from one set of areas to another."""

    id: Id
    from_areas: tuple[Id, ...] = Field(alias="from", min_length=1)
    to_areas: tuple[Id, ...] | None = Field(None, alias="to", min_length=1)
    """All other areas when left out."""
    forward_mw: Megawatts = UNLIMITED_MW
    backward_mw: Megawatts = UNLIMITED_MW

    @model_validator(mode="after")
    def _sides_differ(self) -> Self:
        if both := sorted(set(self.from_areas) & set(self.to_areas or ())):
            raise fault("to", f"{both[0]} is on both sides of the limit")
        return self

    def share_of(self, border: Border) -> int:
        """How a border's forward flow counts towards this limit: 1, −1, or not at all."""

        def crosses(origin: str, destination: str) -> bool:
            arrives = destination in self.to_areas if self.to_areas else destination not in self.from_areas
            return origin in self.from_areas and arrives

        return crosses(border.from_area, border.to_area) - crosses(border.to_area, border.from_area)


class DesiredFlow(Row):
    """A range that a TSO wants a border's RR plus scheduled flow to lie in (rule M9)."""

    border: Id
    start: QuarterStart
    min_mw: SignedMegawatts = -UNLIMITED_MW
    max_mw: SignedMegawatts = UNLIMITED_MW
    requested_by: Id

    @model_validator(mode="after")
    def _is_a_range(self) -> Self:
        if self.min_mw > self.max_mw:
            raise fault("min_mw", f"{mw_text(self.min_mw)} is more than the maximum of {mw_text(self.max_mw)}")
        return self


class ReserveShare(Row):
    """aFRR that `area` procured in, or shares with, `from`."""

    area: Id
    from_area: Id = Field(alias="from")
    direction: Direction
    mw: Megawatts
