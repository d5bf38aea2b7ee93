"""The paper's instruments, and the control functions that take its first stage into the sampler.

Adding first-stage residuals as columns equals two-stage least squares in a linear model, and
still works where effects differ by product or enter through interactions.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from trendspot.core.arrays import Flags, Floats, Integers
from trendspot.core.errors import InputError
from trendspot.core.text import Doubt, counted, quoted
from trendspot.response.design.columns import demeaned_rows, named_columns
from trendspot.response.design.sample import Sample, lagged
from trendspot.response.design.terms import Design, brand_term, term
from trendspot.response.estimation.instruments import (
    FirstStage,
    angrist_pischke,
    fit_first_stage,
    independent_columns,
    sargan,
)
from trendspot.response.model import within
from trendspot.response.options import Options, as_names

WEAK_F = 10.0
SARGAN_LEVEL = 0.05


@dataclass(frozen=True)
class Controls:
    """Each control is one variable's first-stage residual times a multiplier."""

    stage: FirstStage
    names: list[str]
    variables: Integers
    multipliers: Floats  # row x control

    def __call__(self, rng: np.random.Generator | None = None) -> Floats:
        """row x control, from a fresh draw of the first stage if there is an `rng`."""
        return self.stage.residuals(rng)[:, self.variables] * self.multipliers


def build_controls(design: Design, sample: Sample, options: Options, classes: Integers) -> Controls:
    used, (own, shared) = sample.used, named_columns(design, sample)
    endogenous, tainted = [], set()
    controls: list[tuple[str, int, Floats]] = []
    for position, name in enumerate(options.endogenous):
        controls.append((term("control", name), position, np.ones(int(used.sum()))))
        if name in options.feature_searches:
            endogenous.append(design.search(name, sample))
            followers = [feature for feature, search in design.searched.items() if search == name]
            tainted |= {term("delta", name), *(term("gamma", feature) for feature in followers)}
            for feature in followers:
                level = design.feature(feature, sample)[used]
                controls.append((term("control_gamma", feature), position, level))
        else:
            beta = brand_term(name) if name == options.brand_search else term("beta", name)
            endogenous.append(own[beta])
            tainted.add(beta)
    clean = [values for name, values in (own | shared).items() if name not in tainted]
    exogenous = demeaned_rows(clean, used)
    offered = demeaned_rows(_instruments(design, sample, options, classes), used)
    instruments = independent_columns(offered, exogenous)
    periods = np.nonzero(used)[1]
    _check_count(instruments.shape[1], options.endogenous, len(np.unique(periods)))
    stage = fit_first_stage(demeaned_rows(endogenous, used), exogenous, instruments, periods)
    names, variables, multipliers = zip(*controls, strict=True)
    return Controls(stage, list(names), np.array(variables), np.column_stack(multipliers))


def _instruments(
    design: Design, sample: Sample, options: Options, classes: Integers
) -> list[Floats]:
    """Last period's marketing and brand search outside the class; for feature searches, also last
    period's marketing in the whole industry and the current average of each feature."""
    own = design.own_columns(sample)
    marketing = [own[term("beta", name)] for name in options.marketing]
    brands = [own[brand_term(name)] for name in as_names(options.brand_search)]
    outside = classes != np.unique(classes)[:, None]
    instruments = [_mean_over(outside, lagged(values, 1))[classes] for values in marketing + brands]
    if set(options.endogenous) & set(options.feature_searches):
        everyone = np.ones((1, len(classes)), dtype=bool)
        on_sale = np.where(np.isfinite(sample.log_sales), 0.0, np.nan)
        levels = [design.feature(name, sample) + on_sale for name in design.features]
        industry = [lagged(values, 1) for values in marketing] + levels
        instruments += [_mean_over(everyone, values) for values in industry]
    return instruments


def _mean_over(groups: Flags, values: Floats) -> Floats:
    """group x period. Each product counts relative to its own mean, so entry and exit move none."""
    values = np.broadcast_to(values, (groups.shape[1], values.shape[1]))
    known = np.isfinite(values)
    totals = groups @ within(values[..., None], known)[..., 0]
    return totals / np.maximum(groups @ known.astype(float), 1.0)


def _check_count(instruments: int, endogenous: Sequence[str], periods: int) -> None:
    if instruments < len(endogenous):
        raise InputError(
            f"The data give {counted(instruments, 'instrument')}, too few to correct "
            f"{quoted(endogenous)}. Treat fewer columns as endogenous, and check that there are "
            "at least two product classes."
        )
    if periods < 2 * instruments + 2:
        raise InputError(
            f"{counted(periods, 'usable period')} are too few for "
            f"{counted(instruments, 'instrument')}. Give more history, or do without the "
            "endogeneity correction."
        )


def instrument_tests(
    stage: FirstStage, endogenous: Sequence[str], residuals: Floats, products: int
) -> tuple[pd.DataFrame, list[Doubt]]:
    """The tests' table and any warnings. `residuals` are the second stage's, controls left in."""
    statistics, freedom, p_values = angrist_pischke(stage)
    rows = [
        ("Angrist-Pischke", name, statistic, freedom, p_value)
        for name, statistic, p_value in zip(endogenous, statistics, p_values, strict=True)
    ]
    overidentification = sargan(stage, residuals, products)
    rows.append(("Sargan", "all instruments", *overidentification))
    warnings = []
    if weak := [name for name, f in zip(endogenous, statistics, strict=True) if f < WEAK_F]:
        warnings.append(
            f"The instruments for {quoted(weak, 20)} are weak (Angrist-Pischke F below "
            f"{WEAK_F:.0f}), so the corrected effects may be biased and their intervals too "
            "narrow. Treat fewer columns as endogenous."
        )
    if overidentification[2] < SARGAN_LEVEL:
        warnings.append(
            f"The Sargan test rejects the instruments (p = {overidentification[2]:.2g}): some may "
            "affect sales directly. Do not read the corrected effects as causal."
        )
    columns = ["test", "variable", "statistic", "degrees_of_freedom", "p_value"]
    return pd.DataFrame(rows, columns=columns), list(map(Doubt, warnings))
