"""The steps of a nowcast, on arrays: the target alone, the surprises, and their pooling."""
