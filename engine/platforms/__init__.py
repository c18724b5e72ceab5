"""The three platforms. Each makes, from a market, the tenders that are due to be cleared."""
