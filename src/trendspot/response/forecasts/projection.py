"""Searches projected by Equation 5: a local linear trend and a season, on the shared filter."""

from functools import partial

import numpy as np
import pandas as pd

from trendspot.core.arrays import Floats
from trendspot.core.gaps import interpolated
from trendspot.data import periods_per_year
from trendspot.parallel import run_all
from trendspot.response.market import Columns, Market
from trendspot.response.options import Options
from trendspot.statespace import (
    Season,
    StructuralSeries,
    Structure,
    fit_structural_series,
    run_filter,
    season_of_length,
    seasons_of,
)
from trendspot.statespace.priors import typical_shock_variances

ORDER = 2  # A level and a slope.
SLOPE_DAMPING = 0.9
LEAST_CYCLES = 1.5
FALLBACK_NOISE = 0.05  # As a share of the series' variance.


def fit_projections(market: Market, options: Options) -> pd.DataFrame:
    """A row for each series that has data: `centre, scale, converged`, then its log variances."""
    series = _series(market)
    seasons, damping = _form(market, options)
    work = partial(fit_structural_series, order=ORDER, seasons=seasons, damping=damping)
    fits = run_all(work, list(series.values()), "Projecting searches", True) if series else []
    parts = ["noise", "level", "slope", *(f"season_{season.length:g}" for season in seasons)]
    return pd.DataFrame(
        [[fit.centre, fit.scale, fit.converged, *_usable_variances(fit)] for fit in fits],
        index=pd.MultiIndex.from_tuples(list(series), names=["search", "row"]),
        columns=["centre", "scale", "converged", *parts],
        dtype=float,
    )


def _usable_variances(fit: StructuralSeries) -> Floats:
    """Where the optimiser failed its last point may be anywhere, so typical values stand in."""
    if fit.converged:
        return fit.log_variances
    return np.log([FALLBACK_NOISE, *typical_shock_variances(fit.structure)])


def _series(market: Market) -> dict[tuple[str, int], Floats]:
    """Each search's rows, to the last sale or to their own last value if that is later."""
    return {
        (name, number): row[: max(market.history, np.flatnonzero(np.isfinite(row))[-1] + 1)]
        for name, values in market.log_searches.items()
        for number, row in enumerate(values)
        if np.isfinite(row).any()
    }


def _form(market: Market, options: Options) -> tuple[tuple[Season, ...], float]:
    """The seasons that the history is long enough to show, and the slope's damping."""
    seasons = seasons_of(periods_per_year(market.periods))
    if not seasons and options.seasonal_lag:
        seasons = (season_of_length(options.seasonal_lag),)
    shown = tuple(season for season in seasons if market.history >= LEAST_CYCLES * season.length)
    return shown, 1.0 if options.preset == "paper" else SLOPE_DAMPING


def projection_warnings(projections: pd.DataFrame) -> list[str]:
    return [
        f"The projection of the search '{name}' did not converge, so it rests on typical "
        "variances and its band is rough. Check that search for long gaps and spikes."
        for name in projections.index[projections["converged"] == 0].unique("search")
    ]


def search_paths(
    market: Market, options: Options, projections: pd.DataFrame, horizon: int, draws: int
) -> Columns:
    """Log searches after the last sale, as period x mirror image x draw x row.

    Searches that are already known keep their values.
    """
    seasons, damping = _form(market, options)
    paths = {
        name: np.zeros((horizon, 2, draws, len(values)), dtype=np.float32)
        for name, values in market.log_searches.items()
    }
    for number, ((name, row), values) in enumerate(_series(market).items()):
        centre, scale, converged, *logs = projections.loc[(name, row)]
        structure = Structure(len(values), ORDER, seasons, damping=damping)
        standardised = (values - centre) / scale
        fit = StructuralSeries(structure, standardised, centre, scale, np.array(logs), converged)
        ahead = min(len(values) - market.history, horizon)
        if ahead:
            known = interpolated(values)[market.history :]
            paths[name][:ahead, ..., row] = known[:ahead, None, None]
        rng = random_stream(options.seed, "searches", number)
        paths[name][ahead:, ..., row] = simulate_onward(fit, horizon - ahead, draws, rng)
    return paths


def random_stream(seed: int, purpose: str, number: int = 0) -> np.random.Generator:
    """Random numbers that are independent of the chains' and of every other purpose's."""
    return np.random.default_rng([seed, *purpose.encode(), number])


def mirrored(shocks: Floats) -> Floats:
    """Shocks and their negatives, along a new first axis. Such pairs steady a simulated median."""
    return np.stack([shocks, -shocks])


def simulate_onward(
    fit: StructuralSeries, horizon: int, draws: int, rng: np.random.Generator
) -> Floats:
    """Joint future paths of one series, noise included: period x mirror image x draw."""
    end = run_filter(*fit.state_space())
    model = fit.state_space(horizon)[0]
    designs, loadings = model.dynamics.designs, model.dynamics.shock_loadings
    variances, axes = np.linalg.eigh(end.last_state_covariance)
    root = axes * np.sqrt(variances.clip(0)) @ axes.T
    states = end.last_state_mean + mirrored(rng.standard_normal((draws, len(root)))) @ root
    deviations = np.sqrt(model.shock_covariance)
    paths = np.empty((horizon, 2, draws))
    for step in range(horizon):
        period = len(fit.standardised) + step
        shocks = mirrored(rng.standard_normal((draws, len(deviations))) * deviations)
        states = states @ model.dynamics.transition.T + shocks @ loadings[period % len(loadings)].T
        noise = mirrored(rng.standard_normal(draws)) * np.sqrt(fit.noise_variance)
        paths[step] = fit.centre + fit.scale * states @ designs[period % len(designs)][0] + noise
    return paths
