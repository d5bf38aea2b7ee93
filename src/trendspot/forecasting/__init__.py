"""Per-series models, baselines, backtests, scores and calibrated ranges. Arrays only."""
