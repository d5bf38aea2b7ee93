"""Learning from the lives of other products."""
