"""From a prepared panel to a fitted model, with the comparison of factor counts behind it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from trendspot.core import progress
from trendspot.core.text import counted, listed
from trendspot.trends.estimation.selection import Estimator
from trendspot.trends.fitted import FittedModel
from trendspot.trends.inputs import Prepared
from trendspot.trends.limits import check_model_size, most_factors
from trendspot.trends.model import Estimate, Parameters
from trendspot.trends.options import Options


@dataclass(frozen=True, eq=False)
class Estimated:
    model: FittedModel
    estimate: Estimate
    selection: pd.DataFrame
    warnings: list[str]


def estimate_model(
    prepared: Prepared, options: Options, start: Parameters | None = None
) -> Estimated:
    most = most_factors(options, prepared.data)
    check_model_size(len(prepared.panel), most, prepared.seasons)
    estimator = Estimator(prepared.data, prepared.seasons, options.preset, options.max_iterations)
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
    warnings = _convergence_warnings(estimates[best], selection)
    return Estimated(model_of(estimates[best]), estimates[best], selection, warnings)


def _convergence_warnings(chosen: Estimate, selection: pd.DataFrame) -> list[str]:
    if not chosen.converged:
        return [
            f"The fit has not converged after {counted(chosen.iterations, 'iteration')}. "
            "Raise --max-iterations, or ask for fewer factors."
        ]
    if len(unsettled := selection.index[~selection["converged"]]):
        return [
            f"The fits with {listed(unsettled)} factors stopped short, so BIC may underrate them. "
            "Raise --max-iterations to be sure of the number of trends."
        ]
    return []
