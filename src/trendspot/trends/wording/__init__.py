"""The sentences that the findings are made of."""
