"""Fitting the default model and the published ones to the statistics of the waves."""
