"""An activation that no auction made: what would this unit be told?"""

from dataclasses import replace
from datetime import datetime

from engine.dispatch.instruction import Instruction
from engine.dispatch.unit import dispatch_unit
from engine.model.gates import INSTRUCTION_ISSUED, Process, direct_period
from engine.model.quarters import DAY, hour_of, quarter_of, quarter_span
from engine.model.units import Activation, UnitRecord

TRIAL_BID = "(trial)"


def activation(
    process: Process, when: datetime, mw: float, *, bid: str = TRIAL_BID, quarters: int = 1, required: bool = True
) -> Activation:
    """`when` is the time of a direct demand, or else lies in the first quarter hour of delivery (rule D1)."""
    if process == "mfrr-direct":
        return Activation(bid, process, when, direct_period(when), mw, required)
    start = quarter_of(when)
    issued = (hour_of(start) if process == "rr" else start) + INSTRUCTION_ISSUED[process]
    return Activation(bid, process, issued, quarter_span(start, quarters), mw, required)


def telling_quarter(record: UnitRecord, wanted: datetime) -> datetime:
    """`wanted`, unless the unit has only a plan for another time, as a real unit's day from a file does."""
    fpn = record.unit.fpn
    if record.activations or not isinstance(fpn, tuple) or fpn[0][0] <= wanted < fpn[-1][0]:
        return wanted
    return quarter_of(fpn[0][0]) if wanted < fpn[0][0] or wanted > fpn[-1][0] + DAY else wanted


def with_activations(record: UnitRecord, *activations: Activation) -> UnitRecord:
    """A record that also has these. The given one is left as it is."""
    together = sorted((*record.activations, *activations), key=lambda one: one.issued)
    return replace(record, activations=tuple(together), memo=dict(record.memo))


def tried(record: UnitRecord, trial: Activation) -> tuple[UnitRecord, Instruction]:
    """The record with one more activation, and the first instruction that carries it.

    A trial is about the unit's latest data, even if that arrived after the time of the trial.
    """
    if record.versions[-1][0] > trial.issued:
        record = replace(record, versions=record.versions[-1:])
    changed = with_activations(record, trial)
    return changed, next(one for one in dispatch_unit(changed).instructions_in(trial.period) if trial.bid in one.bids)
