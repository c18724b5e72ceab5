"""Rows of a case, commands, the state of a market, quarter hours and gates."""
