"""From accepted bids to the instruction that a unit can follow (rules D1 to D9)."""

from engine.dispatch.instruction import Instruction
from engine.dispatch.offers import ladder_bids, ladder_cut_mw, unit_warnings
from engine.dispatch.steps import Step
from engine.dispatch.unit import UNIT_SERIES, UnitDispatch, accepted_mw, dispatch_unit, not_sent, unit_series

__all__ = [
    "UNIT_SERIES",
    "Instruction",
    "Step",
    "UnitDispatch",
    "accepted_mw",
    "dispatch_unit",
    "ladder_bids",
    "ladder_cut_mw",
    "not_sent",
    "unit_series",
    "unit_warnings",
]
