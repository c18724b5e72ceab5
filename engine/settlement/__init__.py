"""Who pays whom: providers, TSOs, congestion income, desired flows, netting and deviation energy (rules S1 to S4)."""

from engine.settlement.accounts import Settlement, settle

__all__ = ["Settlement", "settle"]
