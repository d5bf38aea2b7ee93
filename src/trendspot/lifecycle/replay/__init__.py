"""Algorithm 2 at every past origin, and what that record says."""
