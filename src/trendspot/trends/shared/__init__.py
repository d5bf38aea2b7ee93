"""The default model, in which each series has a season, a drift and outliers of its own."""
