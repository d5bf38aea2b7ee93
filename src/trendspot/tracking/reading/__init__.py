"""From the rows of a table to the statistics of its waves."""
