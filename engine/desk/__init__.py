"""A running market: its state, clock, commands and journal."""

from engine.desk.clock import Clock
from engine.desk.desk import Desk
from engine.desk.desks import Desks, backup, default_folder
from engine.desk.journal import DeskInfo, JournalError

__all__ = ["Clock", "Desk", "DeskInfo", "Desks", "JournalError", "backup", "default_folder"]
