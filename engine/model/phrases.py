"""How messages write a price, a count and a list of names."""

from collections.abc import Iterable


def price_text(price: float) -> str:
    return f"{price:z,.2f} €/MWh".replace("-", "−")


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """`1 bid`, `1,200 bids`."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def first_few(names: Iterable[str], most: int, separator: str = ", ") -> str:
    """`a, b and 7 more`."""
    every = list(names)
    shown = separator.join(every[:most])
    return shown if len(every) <= most else f"{shown} and {len(every) - most:,} more"


def in_prose(names: Iterable[str], most: int | None = None) -> str:
    """`a, b and c`, of one name or more. Past `most`, the last place tells how many more there are."""
    every = list(names)
    if most is not None and len(every) > most:
        return first_few(every, most - 1)
    *others, last = every
    return f"{', '.join(others)} and {last}" if others else last
