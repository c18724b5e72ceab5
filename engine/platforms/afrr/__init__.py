"""The aFRR platform: cycles of 4 s on the capacity that RR and mFRR left (rules A1 to A6)."""

from engine.model.cycle_series import cycle_series
from engine.platforms.afrr.reasons import (
    cycle_bid_reasons,
    explain_cycle_bid,
    explain_cycle_border,
    explain_cycle_price,
)
from engine.platforms.afrr.rows import cycle_rows, demands_met
from engine.platforms.afrr.steps import clear_cycles
from engine.platforms.afrr.tender import CycleTender, cycle_tender, with_cycles

__all__ = [
    "CycleTender",
    "clear_cycles",
    "cycle_bid_reasons",
    "cycle_rows",
    "cycle_series",
    "cycle_tender",
    "demands_met",
    "explain_cycle_bid",
    "explain_cycle_border",
    "explain_cycle_price",
    "with_cycles",
]
