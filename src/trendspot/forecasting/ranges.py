"""Ranges around forecasts, and calibrating them on past errors."""

import numpy as np
from scipy import special

from trendspot.core.arrays import Floats

# Powers of the horizon by which the size of errors may grow, and the prior's mean and spread.
GROWTH_POWERS = np.linspace(0.0, 1.2, 25)
GROWTH_PRIOR = (0.4, 0.2)
# Past the horizons on record, errors are taken to grow at least as fast as this power.
FAR_GROWTH = 0.75
SD_PER_MEAN_ABSOLUTE = np.sqrt(np.pi / 2)


def half_width(level: float, freedom: float | None = None) -> float:
    """How far either side of its centre a normal or Student's t variable holds `level`."""
    share = (1 + level) / 2
    return float(special.ndtri(share) if freedom is None else special.stdtrit(freedom, share))


def calibrated_variance(
    errors: Floats, horizons: Floats, importance: Floats, guess: float, steps: int
) -> Floats:
    """The variance of errors at each step ahead, for each row of past `errors`.

    Mean absolute error is modelled as size x horizon ** power. The power is averaged over its
    posterior under Laplace errors; `guess` at the size counts as one more period on record.
    """
    evidence = importance.sum()
    deflate = horizons ** -GROWTH_POWERS[:, None]
    size = (guess + np.abs(errors) @ (importance * deflate).T) / (1 + evidence)
    log_posterior = (
        -(1 + evidence) * np.log(size)
        - GROWTH_POWERS * (importance @ np.log(horizons))
        - ((GROWTH_POWERS - GROWTH_PRIOR[0]) / GROWTH_PRIOR[1]) ** 2 / 2
    )
    posterior = np.exp(log_posterior - log_posterior.max(axis=-1, keepdims=True))
    posterior /= posterior.sum(axis=-1, keepdims=True)
    ahead = np.arange(1.0, steps + 1)
    on_record = np.minimum(ahead, horizons.max(initial=1.0))
    powers = GROWTH_POWERS[:, None]
    growth = on_record**powers * (ahead / on_record) ** np.maximum(powers, FAR_GROWTH)
    return (SD_PER_MEAN_ABSOLUTE * (posterior * size) @ growth) ** 2
