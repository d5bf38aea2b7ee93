"""The same number of factors fitted afresh to part of a panel, with no sight of the rest."""

from dataclasses import replace

import numpy as np
import pandas as pd

from trendspot.core.errors import InputError
from trendspot.trends.inputs import prepare
from trendspot.trends.limits import most_factors
from trendspot.trends.options import Options
from trendspot.trends.published.fitted import FittedModel
from trendspot.trends.published.mode import fit_posterior_mode
from trendspot.trends.published.model import Observations
from trendspot.trends.published.start import starting_parameters

# Checks need many fits and no last digits. This is still well inside the sampling error.
_TOLERANCE = 0.3


def refit(
    part: pd.DataFrame, whole: FittedModel, options: Options, steps: int | None = None
) -> FittedModel | None:
    """None if the part is too short or too sparse to fit, or the fit does not converge.

    With `steps`, the optimiser stops there by design.
    """
    logged = whole.scaling.logged
    options = replace(
        options,
        factors=whole.factors,
        transform="log" if logged.all() else "auto" if logged.any() else "none",
    )
    try:
        prepared = prepare(part, options, as_published=True).series
        most_factors(options, np.isfinite(prepared.values))
    except InputError:
        return None
    data = Observations.of(prepared.values)
    structure = replace(whole.structure(), periods=len(prepared.panel), seasons=prepared.seasons)
    start = starting_parameters(data, structure)
    estimate = fit_posterior_mode(start, structure, data, steps, _TOLERANCE)
    if steps is None and not estimate.converged:
        return None
    return FittedModel(prepared.panel, prepared.scaling, prepared.seasons, estimate.parameters)
