"""Fitting one model to one market, with or without instruments."""
