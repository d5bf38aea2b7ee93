"""Sentences that the findings are made of."""
