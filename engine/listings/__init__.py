"""What the console's lists say of a market: each order's outcome, each border's use, and what a change would do."""
