"""What a benchmark reports."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    """One measured value, and the target that it must meet, if it has one."""

    name: str
    value: float
    unit: str
    at_most: float | None = None
    at_least: float | None = None

    @property
    def met(self):
        """Written so that NaN misses any target."""
        return (self.at_most is None or self.value <= self.at_most) and (
            self.at_least is None or self.value >= self.at_least
        )

    def __str__(self):
        bounds = {"at least": self.at_least, "at most": self.at_most}
        target = " and ".join(f"{word} {_number(bound)}" for word, bound in bounds.items() if bound is not None)
        verdict = f"{'ok' if self.met else 'MISSED'}, {target}" if target else ""
        return f"  {self.name:<68} {_number(self.value):>9} {self.unit:<6} {verdict}".rstrip()


def _number(value):
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
