"""How the platforms' TSOs share costs and take decisions. Each works from a small table."""

from engine.governance.costs import share_costs
from engine.governance.reading import read_tables
from engine.governance.voting import count_votes

__all__ = ["count_votes", "read_tables", "share_costs"]
