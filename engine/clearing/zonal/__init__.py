"""The search for plain networks, by tables of least regret. `docs/clearing.md` gives the argument."""

from engine.clearing.zonal.search import ZonalSearch, is_plain
from engine.clearing.zonal.tables import Unfit

__all__ = ["Unfit", "ZonalSearch", "is_plain"]
