"""The same number of factors fitted afresh to part of a panel, with no sight of the rest."""

from dataclasses import replace

import pandas as pd

from trendspot.core.errors import InputError
from trendspot.trends.estimation.mode import fit_posterior_mode
from trendspot.trends.estimation.start import starting_parameters
from trendspot.trends.fitted import FittedModel
from trendspot.trends.inputs import prepare
from trendspot.trends.limits import most_factors
from trendspot.trends.options import Options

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
        prepared = prepare(part, options)
        most_factors(options, prepared.data)
    except InputError:
        return None
    structure = replace(whole.structure(), periods=len(prepared.panel), seasons=prepared.seasons)
    start = starting_parameters(prepared.data, structure)
    estimate = fit_posterior_mode(start, structure, prepared.data, steps, _TOLERANCE)
    if steps is None and not estimate.converged:
        return None
    return FittedModel(prepared.panel, prepared.scaling, prepared.seasons, estimate.parameters)
