"""Fitting one model to a product's log demand. Arrays only."""
