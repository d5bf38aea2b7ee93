"""Whether the trends can be trusted."""
