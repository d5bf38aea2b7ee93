"""Whether the trends hold up on part of the data (the paper's Figure 5 and Web Appendix C)."""

import functools

import numpy as np
import pandas as pd

from trendspot.core.arrays import Floats
from trendspot.parallel import run_all
from trendspot.trends.basis import Basis
from trendspot.trends.estimation.refits import refit
from trendspot.trends.fitted import FittedModel
from trendspot.trends.forecasts.projection import fade_of, project
from trendspot.trends.options import Options

STEPS_AHEAD = 6
_MOST_ORIGINS = 16
_PROJECTION_COLUMNS = ["period", "trend", "projected", "unchanged", "final"]
_SPLIT_COLUMNS = ["full_and_first", "full_and_second", "first_and_second", "congruence"]


def projections(
    model: FittedModel, basis: Basis, trends: pd.DataFrame, options: Options
) -> pd.DataFrame:
    """Each trend as projected six periods earlier, as it stood then, and as finally estimated."""
    last = len(model.panel) - STEPS_AHEAD
    origins = np.unique(
        np.linspace(min(len(model.panel) // 2, last), last, _MOST_ORIGINS).astype(int)
    )
    work = functools.partial(_projected, model, basis, options)
    outcomes = run_all(work, origins.tolist(), "Projecting from earlier dates", threads=True)
    rows = [
        (period, name, projected, unchanged, trends.loc[period, name])
        for period, paths in filter(None, outcomes)
        for name, projected, unchanged in zip(trends.columns, *paths, strict=True)
    ]
    return pd.DataFrame(rows, columns=_PROJECTION_COLUMNS)


def _projected(
    model: FittedModel, basis: Basis, options: Options, origin: int
) -> tuple[object, Floats] | None:
    """The earlier model projects the series; the final one only supplies the axes."""
    earlier = _comparable(model.panel.iloc[: max(origin, 0)], model, options)
    if earlier is None:
        return None
    projection = project(earlier, STEPS_AHEAD)
    is_plain = options.preset == "paper"
    levels = projection.levels if is_plain else projection.faded_levels(fade_of(model.panel.index))
    series = earlier.series_from(np.array([levels[-1], projection.last_level]))

    columns, final = model.panel.columns.get_indexer(earlier.panel.columns), model.parameters
    steps = model.scaling.steps[model.panel.index.get_loc(earlier.panel.index[-1]), columns]
    values = series * earlier.scaling.scales + earlier.scaling.centres + steps
    values = (values - model.scaling.centres[columns]) / model.scaling.scales[columns]
    weights = final.noise_variances[columns, np.newaxis] ** -0.5
    targets = (values - final.intercepts[columns]).T
    factors = np.linalg.lstsq(final.loadings[columns] * weights, targets * weights)[0].T
    return earlier.future(STEPS_AHEAD)[-1], (factors - basis.centre) @ basis.matrix


def split_half(model: FittedModel, basis: Basis, names: pd.Index, options: Options) -> pd.DataFrame:
    """Correlations between loadings from the whole panel and from each half, and the halves'
    congruence, which also credits a trend that loads on all series alike.

    A half's factors are defined only up to mixing, so the mix nearest the whole's is taken.
    """
    middle = len(model.panel) // 2
    parts = [model.panel.iloc[:middle], model.panel.iloc[middle:]]
    work = functools.partial(_comparable, whole=model, options=options)
    halves = [half for half in run_all(work, parts, "Fitting each half", threads=True) if half]
    shared = model.panel.columns
    for half in halves:
        shared = shared.intersection(half.panel.columns)
    if len(halves) < 2 or len(shared) < model.factors + 2:
        return pd.DataFrame(index=names[:0], columns=_SPLIT_COLUMNS, dtype=float)

    def in_data_units(fitted: FittedModel, loadings: Floats) -> Floats:
        return (loadings * fitted.scaling.scales[:, None])[fitted.panel.columns.get_indexer(shared)]

    units = in_data_units(model, np.ones((model.panel.shape[1], 1)))
    full = in_data_units(model, basis.loadings(model.parameters.loadings)) / units
    spans = [in_data_units(half, half.parameters.loadings) / units for half in halves]
    first, second = (span @ np.linalg.lstsq(span, full)[0] for span in spans)
    centred = [loadings - loadings.mean(axis=0) for loadings in (full, first, second)]
    pairs = [
        (centred[0], centred[1]),
        (centred[0], centred[2]),
        (centred[1], centred[2]),
        (first, second),
    ]
    return pd.DataFrame(np.column_stack([_cosines(*pair) for pair in pairs]), names, _SPLIT_COLUMNS)


def _comparable(part: pd.DataFrame, whole: FittedModel, options: Options) -> FittedModel | None:
    """A fit to the part, provided that it took logs of the same series."""
    fitted = refit(part, whole, options)
    if fitted is None:
        return None
    logged = whole.scaling.logged[whole.panel.columns.get_indexer(fitted.panel.columns)]
    return fitted if (logged == fitted.scaling.logged).all() else None


def _cosines(left: Floats, right: Floats) -> Floats:
    lengths = np.linalg.norm(left, axis=0) * np.linalg.norm(right, axis=0)
    return (left * right).sum(axis=0) / (lengths + 1e-300)
