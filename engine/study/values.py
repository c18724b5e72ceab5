"""The values of an axis as people type them: `0.5,1,1.5`, `50%`, or the range `0.5:1.5:0.25`."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from math import floor, isfinite
from typing import NamedTuple

from engine.model.problems import CaseError, Problem
from engine.study.variations import Grid, Value, Variation

MOST_VALUES = 100_000


class Rule(NamedTuple):
    allows: Callable[[float], bool]
    wanted: str


_SCALE = Rule(lambda value: 0 <= value <= 1000, "a scale from 0 to 1000, such as 0.5 or 50%")
RULES = {
    "capacity_scale": _SCALE,
    "demand_scale": _SCALE,
    "price_limit": Rule(lambda value: 0 < value <= 1e6 and value == round(value, 2), "a price above 0 in whole cents"),
    "seed": Rule(lambda value: 0 <= value < 2**31 and value.is_integer(), "a whole number from 0"),
    "spread": Rule(lambda value: 0 <= value <= 10, "a share such as 0.2 or 20%"),
}
COUNTER_ACTIVATION = {"allow": "allow", "minimise": "minimise", "minimize": "minimise"}


def _number(text: str) -> float:
    try:
        number = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        number = float("nan")
    if not isfinite(number):
        raise ValueError(f"{text!r} is not a number; write values like 0.5,1,1.5 or a range like 0.5:1.5:0.25")
    return round(number, 9)


def _numbers(text: str) -> Iterator[float]:
    """A range includes its end, and its step is 1 unless given."""
    first, *rest = map(_number, text.split(":", 2))
    last, step = (*rest, 1.0)[:2] if rest else (first, 1.0)
    if step <= 0 or last < first:
        raise ValueError(f"the range {text} must rise, as FIRST:LAST or FIRST:LAST:STEP")
    if (last - first) / step >= MOST_VALUES:
        raise ValueError(f"the range {text} has more than {MOST_VALUES:,} values")
    return (round(first + count * step, 9) for count in range(floor((last - first) / step + 1e-9) + 1))


def _values(name: str, text: str) -> Iterator[Value]:
    if name == "counter_activation":
        if text.lower() not in COUNTER_ACTIVATION:
            raise ValueError(f"{text!r} is neither allow nor minimise")
        yield COUNTER_ACTIVATION[text.lower()]
        return
    for number in _numbers(text):
        if not RULES[name].allows(number):
            raise ValueError(f"{number:g} is not {RULES[name].wanted}")
        yield int(number) if name == "seed" else number


def read_axes(texts: Mapping[str, Sequence[str] | None]) -> dict[str, list[Value]]:
    """The axes that were given, each with its values in rising order and without repeats."""
    axes = {}
    for name, given in texts.items():
        parts = [part for text in given or () for part in re.split(r"\s*[,;]\s*", text.strip())]
        try:
            if parts:
                axes[name] = sorted({value for part in parts for value in _values(name, part)})
        except ValueError as error:
            raise CaseError(Problem(str(error), field=f"--{name.replace('_', '-')}")) from None
    return axes


def read_grid(
    texts: Mapping[str, Sequence[str] | None], spread: str, borders: Sequence[str], areas: Sequence[str]
) -> Grid:
    axes, (share, *more) = read_axes(texts), read_axes({"spread": [spread]})["spread"]
    if more:
        raise CaseError(Problem(f"give one value, {RULES['spread'].wanted}", field="--spread"))
    if borders and "capacity_scale" not in axes:
        raise CaseError(Problem("it says where --capacity-scale applies; give that too", field="--border"))
    if areas and not axes.keys() & {"demand_scale", "seed"}:
        raise CaseError(Problem("it says where --demand-scale and --seed apply; give one of them too", field="--area"))
    return Grid(axes, Variation(spread=float(share), borders=tuple(sorted(borders)), areas=tuple(sorted(areas))))
