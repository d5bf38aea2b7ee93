"""Many products at once, each learning from the others."""
