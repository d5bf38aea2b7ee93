"""The first stage of the endogeneity correction and the tests of its instruments, on arrays.

Rows are product-periods, less each product's mean. The instruments are shared by many products
in a period, so uncertainty is measured by leaving out one whole period at a time.
"""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from trendspot.core.arrays import Floats, Integers


@dataclass(frozen=True)
class FirstStage:
    regressors: Floats  # row x regressor: the exogenous columns, then the instruments
    instruments: int
    endogenous: Floats  # row x variable
    coefficients: Floats  # regressor x variable
    influence: Floats  # regressor x variable x period: a square root of their covariance

    def residuals(self, rng: np.random.Generator | None = None) -> Floats:
        """At the estimate or, given `rng`, at a draw from its sampling distribution."""
        coefficients = self.coefficients
        if rng is not None:
            shocks = rng.standard_normal(self.influence.shape[2])
            coefficients = coefficients + self.influence @ shocks
        return self.endogenous - self.regressors @ coefficients


def independent_columns(columns: Floats, given: Floats) -> Floats:
    """Those `columns` that add something to `given` and to the ones before them."""
    kept = given
    for column in columns.T:
        left = _residuals(column, kept)
        if left @ left > 1e-10 * max(column @ column, 1e-10):
            kept = np.column_stack([kept, column])
    return kept[:, given.shape[1] :]


def fit_first_stage(
    endogenous: Floats, exogenous: Floats, instruments: Floats, periods: Integers
) -> FirstStage:
    regressors = np.hstack([exogenous, instruments])
    gram = regressors.T @ regressors
    coefficients = np.linalg.lstsq(regressors, endogenous)[0]
    residuals = endogenous - regressors @ coefficients
    changes = []
    for period in np.unique(periods):
        rows, errors = regressors[periods == period], residuals[periods == period]
        changes.append(np.linalg.lstsq(gram - rows.T @ rows, rows.T @ errors)[0])
    influence = np.dstack(changes) * np.sqrt(1 - 1 / len(changes))
    return FirstStage(regressors, instruments.shape[1], endogenous, coefficients, influence)


def angrist_pischke(stage: FirstStage) -> tuple[Floats, int, Floats]:
    """Each variable's F, the degrees of freedom, and each p-value.

    It asks whether the instruments move a variable beyond what they do for the other variables.
    """
    count, variables = stage.instruments, stage.endogenous.shape[1]
    freedom = count - variables + 1
    effects = stage.coefficients[-count:]
    partialled = _residuals(stage.regressors[:, -count:], stage.regressors[:, :-count])
    fitted = partialled @ effects
    statistics = np.empty(variables)
    for variable in range(variables):
        others = np.arange(variables) != variable
        overlap = np.linalg.lstsq(fitted[:, others], fitted[:, variable])[0]
        left = effects[:, variable] - effects[:, others] @ overlap
        # The others' fitted values lie among the instruments, so taking them out leaves this
        # variable's residuals, and with them the covariance, as they were.
        root = stage.influence[-count:, variable]
        statistics[variable] = left @ np.linalg.lstsq(root @ root.T, left)[0] / freedom
    return statistics, freedom, stats.f.sf(statistics, freedom, stage.influence.shape[2] - 1)


def sargan(stage: FirstStage, outcome: Floats, products: int) -> tuple[float, int, float]:
    """The statistic, its degrees of freedom and p-value; NaN without a spare instrument."""
    freedom = stage.instruments - stage.endogenous.shape[1]
    if freedom == 0:
        return np.nan, 0, np.nan
    exogenous = stage.regressors[:, : -stage.instruments]
    fitted = np.hstack([exogenous, stage.regressors @ stage.coefficients])
    effects = np.linalg.lstsq(fitted, outcome)[0]
    errors = outcome - np.hstack([exogenous, stage.endogenous]) @ effects
    unexplained = _residuals(errors, stage.regressors)
    statistic = (len(outcome) - products) * (1 - unexplained @ unexplained / (errors @ errors))
    return float(statistic), freedom, float(stats.chi2.sf(statistic, freedom))


def _residuals(outcomes: Floats, regressors: Floats) -> Floats:
    return outcomes - regressors @ np.linalg.lstsq(regressors, outcomes)[0]
