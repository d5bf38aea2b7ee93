"""From a prepared panel to the default model: the factors, and which of them are shared trends."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from trendspot.core.arrays import Flags, Floats, Integers
from trendspot.forecasting.patterns import find_pattern
from trendspot.trends.description import MEMBER_LOADING
from trendspot.trends.inputs import Prepared
from trendspot.trends.limits import most_factors
from trendspot.trends.model import Optimised
from trendspot.trends.options import Options
from trendspot.trends.shared.chance import SHARED_CHANCE
from trendspot.trends.shared.course import Course
from trendspot.trends.shared.loadings import loadings_and_shares
from trendspot.trends.shared.model import SharedModel, month_of
from trendspot.trends.shared.rotated import Rotated
from trendspot.trends.shared.search import Search, Step
from trendspot.trends.usability import NO_PART

FEWEST_MEMBERS = 3
_CLEAR = 2.5  # Standard errors by which a member's loading must stand off zero.


@dataclass(frozen=True, eq=False)
class Evidence:
    """How well each trend of a model is borne out. Arrays are [series, trend], or by trend."""

    loadings: Floats
    loading_errors: Floats
    shares: Floats
    members: Flags
    chances: Floats
    is_shared: Flags
    drift_variances: Floats  # [cosine, trend]: what the series' own drifts leave in a reading.
    holidays: dict[str, Flags]


def estimate_shared(
    prepared: Prepared, options: Options, earlier: SharedModel | None = None
) -> tuple[SharedModel, Evidence, Optimised]:
    """With an `earlier` model of the same series, its trends keep their number, signs and order."""
    series, takes_part = prepared.series, prepared.takes_part
    most = most_factors(options, np.isfinite(series.values[:, takes_part]))
    calendar = series.calendar()
    pattern = prepared.pattern or find_pattern(series.values, calendar)
    adjusted = series.values - pattern.total
    lengths = tuple(cycle.length for cycle in calendar.cycles)
    search = Search(adjusted[:, takes_part], lengths, calendar.pace, options.max_iterations)
    if earlier is None:
        steps, target = search.run(1 if options.factors == "auto" else most, most), None
    else:
        start = earlier.factor_loadings * (earlier.scaling.scales / series.scaling.scales)[:, None]
        steps, target = search.run(0, 0, start[takes_part]), earlier.simple_loadings[takes_part]
    factors = steps[-1].factors
    rotated = Rotated.of(factors, search.slow_cosines, options.rotation, target)

    def for_all(rows: Floats) -> Floats:
        places = takes_part.cumsum()[prepared.sources] - 1
        return rows[places] * (prepared.sources != NO_PART)[:, np.newaxis]

    readings = rotated.readings()
    readings = (readings - np.nanmean(readings, axis=0)) / (
        sizes := np.nanstd(readings, axis=0) + 1e-12
    )
    month = month_of(series.panel.index)
    levels = np.column_stack([Course.of(one, month).path for one in readings.T])
    spreads = levels.std(axis=0) + 1e-9
    trends, units = (levels - levels.mean(axis=0)) / spreads, sizes * spreads
    effects = for_all(rotated.effects) * units
    loadings, shares, per_effect = loadings_and_shares(adjusted, trends, effects)
    errors = for_all(rotated.effect_errors(options.seed)) * units * per_effect
    members = np.abs(loadings) >= np.maximum(MEMBER_LOADING, _CLEAR * errors)

    chances = rotated.chances_of_passing()
    has_members = members[takes_part].sum(axis=0) >= min(FEWEST_MEMBERS, takes_part.sum())
    if earlier is None:  # The nth surest trend is no surer than the search's nth tie.
        ranks = np.argsort(np.lexsort((-shares.sum(axis=0), chances > SHARED_CHANCE, ~has_members)))
        chances = np.maximum(chances, np.maximum.accumulate([step.chance for step in steps])[ranks])
    is_shared = has_members & (chances < SHARED_CHANCE)

    if earlier is None:
        order, count = (
            _ordered(shares, is_shared),
            most if options.factors != "auto" else max(is_shared.sum(), 1),
        )
        signs = np.where((loadings**3).sum(axis=0) < 0, -1.0, 1.0)
    else:
        order, count, signs = (
            np.arange(factors.count),
            earlier.effects.shape[1],
            np.ones(factors.count),
        )
    shown = order[:count]
    weights = np.zeros_like(effects)
    weights[takes_part] = rotated.weights / units
    model = SharedModel(
        series,
        pattern.total,
        for_all(factors.loadings),
        factors.paths,
        (for_all(rotated.simple) * signs)[:, order],
        ((readings - levels.mean(axis=0)) / spreads * signs)[:, shown],
        (effects * signs)[:, shown],
        (weights * signs)[:, shown],
    )
    loadings, shares, per_shown = loadings_and_shares(
        adjusted, (trends * signs)[:, shown], model.effects
    )
    evidence = Evidence(
        loadings,
        (errors / (per_effect + 1e-300))[:, shown] * per_shown,
        shares,
        members[:, shown],
        chances[shown],
        is_shared[shown],
        (rotated.drift_variances() / units**2)[:, shown],
        pattern.proven,
    )
    warnings = []
    if earlier is not None and options.factors == "auto":
        has_more = factors.count < most and search.next_tie(factors).chance < SHARED_CHANCE / 10
        if has_more or is_shared[count:].any():
            warnings.append(
                "The series now share more movement than the saved trends hold. Start a new "
                "analysis to look for a further trend."
            )
    optimised = Optimised(
        factors.converged, factors.sweeps, factors.loglikelihood(), _selection(steps), warnings
    )
    return model, evidence, optimised


def _ordered(shares: Floats, is_shared: Flags) -> Integers:
    return np.lexsort((-shares.mean(axis=0), ~is_shared))


def _selection(steps: list[Step]) -> pd.DataFrame:
    rows = []
    for step in steps:
        factors = step.factors
        (periods, series), loglikelihood = factors.values.shape, factors.loglikelihood()
        parameters = series * (factors.count + 4)
        left = np.nanvar(np.where(factors.batch.observed, factors.residuals, np.nan), axis=0)
        whole = np.nanvar(np.where(factors.batch.observed, factors.values, np.nan), axis=0)
        rows.append(
            {
                "factors": factors.count,
                "chance": step.chance,
                "loglikelihood": loglikelihood,
                "parameters": parameters,
                "bic": np.log(periods) * parameters - 2 * loglikelihood,
                "variance_explained": (1 - left / (whole + 1e-12)).clip(0).mean(),
                "converged": factors.converged,
                "chosen": step is steps[-1],
            }
        )
    return pd.DataFrame(rows).set_index("factors")
