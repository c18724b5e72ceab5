"""Whether an instruction is sent, given the unit's earlier ones (rule D7, GB principles §5.3)."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Literal, NamedTuple

from engine.dispatch.levels import QUARTER_MINUTES, Period, sign_of
from engine.dispatch.line import Line
from engine.model.fields import mw_text

Situation = Literal[
    "alone", "beyond", "reached", "opposite-required", "opposite-not-required", "before-rr", "rr", "yields-to-direct"
]


class Ruling(NamedTuple):
    sent: bool
    reason: str


STACKING: dict[Situation, Ruling] = {
    "alone": Ruling(True, "no earlier BOA or RR instruction moves the unit in this period"),
    "beyond": Ruling(True, "the target of {target} lies beyond the {earlier}, so the two stack"),
    "reached": Ruling(False, "the {earlier} already reaches the target of {target}"),
    "opposite-required": Ruling(True, "it opposes the {earlier}, but the area's own demand requires it"),
    "opposite-not-required": Ruling(False, "it opposes the {earlier}, and the area's own demand does not require it"),
    "before-rr": Ruling(True, "a direct activation from the quarter hour before an RR hour takes priority over RR"),
    "rr": Ruling(True, "RR is instructed 30 minutes before its hour, ahead of any mFRR"),
    "yields-to-direct": Ruling(
        False, "a direct activation from the quarter hour before takes priority, and this volume leaves the PRCL"
    ),
}


@dataclass(frozen=True, slots=True)
class Decision:
    """The row of the stacking table that applies, and the figures that chose it."""

    situation: Situation
    target_mw: float = 0
    earlier: Literal["BOA", "RR instruction"] | None = None
    earlier_mw: float = 0

    @property
    def sent(self) -> bool:
        return STACKING[self.situation].sent

    @property
    def grounds(self) -> str:
        earlier = f"earlier {self.earlier} ({mw_text(round(self.earlier_mw, 1))} on average)"
        return STACKING[self.situation].reason.format(target=mw_text(self.target_mw), earlier=earlier)


def in_force(baseline: Line, instructions: Iterable[Line]) -> Line:
    """The latest instruction wins, and the baseline holds where there is none."""
    return reduce(Line.overlaid, instructions, baseline)


def displaces(direct: Period, rr: Period) -> bool:
    """A direct activation from the last quarter hour before an RR hour runs into that hour's first quarter hour."""
    first_of_its_hour = rr.start % (4 * QUARTER_MINUTES) == 0
    return direct.process == "mfrr-direct" and first_of_its_hour and direct.end == rr.end


def decide(period: Period, target_mw: int, baseline: Line, boas: Sequence[Line], rr: Sequence[Period]) -> Decision:
    """For an mFRR period. A BOA that moves the unit off its baseline counts first, then the RR in that baseline."""
    earlier_mw = in_force(baseline, boas).mean(period.start, period.end)
    boa_direction = sign_of(earlier_mw - baseline.mean(period.start, period.end))
    rr_energy = sum(
        one.mw * (min(one.end, period.end) - max(one.start, period.start)) for one in rr if one.overlaps(period)
    )
    direction = boa_direction or sign_of(rr_energy)
    if not direction:
        return Decision("alone", target_mw)
    situation: Situation
    if period.sign == -direction:
        situation = "opposite-required" if period.required else "opposite-not-required"
    else:
        # The target was built on the PRCL's rounded mean, and that rounding is no move beyond it.
        reached_mw = earlier_mw if boa_direction else earlier_mw + direction / 2
        situation = "beyond" if sign_of(target_mw - reached_mw) == direction else "reached"
    return Decision(situation, target_mw, "BOA" if boa_direction else "RR instruction", earlier_mw)
