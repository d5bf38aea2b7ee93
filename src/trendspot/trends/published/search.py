"""From a prepared panel to a fitted model, with the comparison of factor counts behind it."""

import numpy as np
import pandas as pd

from trendspot.core import progress
from trendspot.core.text import counted, listed
from trendspot.trends.limits import check_model_size, most_factors
from trendspot.trends.model import Optimised
from trendspot.trends.options import Options
from trendspot.trends.published.fitted import FittedModel
from trendspot.trends.published.model import Estimate, Observations, Parameters
from trendspot.trends.published.selection import Estimator
from trendspot.trends.scaled import ScaledPanel


def estimate_published(
    prepared: ScaledPanel, options: Options, start: Parameters | None = None
) -> tuple[FittedModel, Optimised]:
    data = Observations.of(prepared.values)
    most = most_factors(options, np.isfinite(prepared.values))
    check_model_size(len(prepared.panel), most, prepared.seasons)
    estimator = Estimator(data, prepared.seasons, options.preset, options.max_iterations)
    if options.factors == "auto":
        estimates = estimator.search(most)
    else:
        progress.announce(f"Fitting {counted(most, 'trend')}")
        estimates = [estimator.fit(most, start)]
    best = estimator.best(estimates)

    def model_of(estimate: Estimate) -> FittedModel:
        return FittedModel(prepared.panel, prepared.scaling, prepared.seasons, estimate.parameters)

    def row(estimate: Estimate) -> dict[str, object]:
        model = model_of(estimate)
        return {
            "factors": model.factors,
            "loglikelihood": estimate.loglikelihood,
            "parameters": estimator.free_parameters(estimate),
            "bic": estimator.bic(estimate),
            "variance_explained": 1 - np.nanvar(model.residuals, axis=0).mean(),
            "converged": estimate.converged,
            "chosen": estimate is estimates[best],
        }

    selection = pd.DataFrame(map(row, estimates)).set_index("factors")
    chosen = estimates[best]
    warnings = _convergence_warnings(chosen, selection)
    return model_of(chosen), Optimised(
        chosen.converged, int(chosen.iterations), float(chosen.loglikelihood), selection, warnings
    )


def _convergence_warnings(chosen: Estimate, selection: pd.DataFrame) -> list[str]:
    if chosen.converged and len(unsettled := selection.index[~selection["converged"]]):
        return [
            f"The fits with {listed(unsettled)} factors stopped short, so BIC may underrate them. "
            "Raise --max-iterations to be sure of the number of trends."
        ]
    return []
