"""The kinds of value that rows and commands are made of, and the base of every row."""

from datetime import UTC, datetime
from functools import lru_cache
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, PlainSerializer, StringConstraints
from pydantic_core import PydanticCustomError

from engine.model.problems import CaseError, Problem
from engine.model.quarters import iso, quarter_of

UNLIMITED_MW = 99_999
YEARS = range(1990, 2200)

Direction = Literal["up", "down"]
SIGN: dict[Direction, int] = {"up": 1, "down": -1}


def fault(field: str, text: str) -> PydanticCustomError:
    """An error for a check across a row's fields, which names the one at fault."""
    return PydanticCustomError("row", "{text}", {"field": field, "text": text})


def plain_number(value: float) -> float:
    """40 for 40.0, so that documents read as people write them."""
    return int(value) if float(value).is_integer() else value


def mw_text(value: float) -> str:
    return f"{plain_number(round(float(value), 3)):,} MW"


def _utc(moment: datetime) -> datetime:
    if moment.utcoffset() is None:
        raise ValueError(f"{moment.isoformat()} has no offset; add one, such as Z or +01:00")
    if moment.year not in YEARS:
        raise ValueError(f"the year {moment.year} is outside {YEARS[0]} to {YEARS[-1]}")
    return moment.astimezone(UTC)


@lru_cache(maxsize=4096)
def _parsed(text: str) -> datetime:
    try:
        moment = datetime.fromisoformat(text.strip())
    except ValueError:
        raise ValueError(f"{text[:60]!r} is not a time; write it like 2026-03-02T10:00:00Z") from None
    return _utc(moment)


def to_moment(value: object) -> datetime:
    if isinstance(value, str):
        return _parsed(value)
    if isinstance(value, datetime):
        return _utc(value)
    raise ValueError("must be a time, written like 2026-03-02T10:00:00Z")


def given_moment(value: object, argument: str) -> datetime | None:
    """A time that a caller passed, or None."""
    try:
        return None if value is None else to_moment(value)
    except ValueError as error:
        raise CaseError(Problem(str(error), field=argument)) from None


@lru_cache(maxsize=4096)
def _on_quarter(moment: datetime) -> datetime:
    if moment != quarter_of(moment):
        raise ValueError(f"{iso(moment)} is not the start of a quarter hour")
    return moment


def _whole_cents(price: float) -> float:
    cents = round(price * 100)
    if abs(price * 100 - cents) > 1e-4:
        raise ValueError(f"{price} is finer than a cent")
    return cents / 100


def _whole(value: object) -> object:
    """JSON makes no difference between 2 and 2.0."""
    return plain_number(value) if isinstance(value, float) else value


_AS_WRITTEN = PlainSerializer(plain_number, return_type=int | float, when_used="json")

Id = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200)]
Text = Annotated[str, StringConstraints(strip_whitespace=True, max_length=2000)]
Flag = Annotated[bool, Field(strict=True)]
Count = Annotated[int, Field(strict=True), BeforeValidator(_whole)]
Number = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=-1e9, le=1e9), _AS_WRITTEN]
Megawatts = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=0, le=1e6), _AS_WRITTEN]
SignedMegawatts = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=-1e6, le=1e6), _AS_WRITTEN]
Price = Annotated[
    float, Field(strict=True, allow_inf_nan=False, ge=-1e6, le=1e6), AfterValidator(_whole_cents), _AS_WRITTEN
]
Moment = Annotated[datetime, BeforeValidator(to_moment), PlainSerializer(iso, when_used="json")]
QuarterStart = Annotated[Moment, AfterValidator(_on_quarter)]


class Row(BaseModel):
    """A frozen record that refuses unknown keys."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        validate_by_name=True,
        serialize_by_alias=True,
        coerce_numbers_to_str=True,
        use_attribute_docstrings=True,
        defer_build=True,
    )

    def to_dict(self) -> dict[str, Any]:
        """The row as the case document gives it, without its defaults."""
        return self.model_dump(mode="json", exclude_defaults=True)
