"""Forecasts of the series, and the backtests that weight and calibrate them."""
