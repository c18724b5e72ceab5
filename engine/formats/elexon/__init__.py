"""Elexon's physical data of GB balancing mechanism units."""
