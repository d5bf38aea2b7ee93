"""From a market to the columns of a regression."""
