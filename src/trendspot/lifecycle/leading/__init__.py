"""Leading indicators: checking them, and turning each into demand."""
