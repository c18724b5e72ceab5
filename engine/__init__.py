"""The market engine."""
