"""One auction of mFRR or RR: its volumes, its prices and the reasons for both."""

from engine.clearing.auction import clear
from engine.clearing.reasons import BidReasons, Reason, bid_reasons
from engine.clearing.why_bid import acceptance_price, explain_bid
from engine.clearing.why_price import explain_border, explain_price
from engine.clearing.wording import Explanation

__all__ = [
    "BidReasons",
    "Explanation",
    "Reason",
    "acceptance_price",
    "bid_reasons",
    "clear",
    "explain_bid",
    "explain_border",
    "explain_price",
]
