"""Dates, frequencies and seasons, and moving between them."""
