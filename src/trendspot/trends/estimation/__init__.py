"""Estimating the model on arrays, and choosing the number of factors."""
