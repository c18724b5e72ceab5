"""Serving the console, and what each page may see and do."""
