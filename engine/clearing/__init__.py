"""One auction of mFRR or RR: its volumes, its prices and the reasons for both."""

from engine.clearing.auction import clear

__all__ = ["clear"]
