"""Many series, each with a small model of its own, filtered and fitted side by side."""
