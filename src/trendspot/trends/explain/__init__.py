"""What moved the trends, and what they move: shocks, events, drivers and outcomes."""
