"""Whether the trends hold up on part of the data (the paper's Figure 5 and Web Appendix C)."""

import functools

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from trendspot.core.arrays import Floats, Integers
from trendspot.data import future_periods
from trendspot.data.calendar.seasons import pace_of
from trendspot.parallel import run_all
from trendspot.statespace.batch.estimation import fit_batch
from trendspot.trends.model import Model, Refit

STEPS_AHEAD = 6
_MOST_ORIGINS = 16
_PROJECTION_COLUMNS = ["period", "trend", "projected", "unchanged", "final"]
_SPLIT_COLUMNS = ["full_and_first", "full_and_second", "first_and_second", "congruence", "chance"]


def projections(model: Model, names: pd.Index, refit: Refit) -> pd.DataFrame:
    """Each trend as projected six periods earlier, as it stood then, and as finally estimated."""
    last = len(model.panel) - STEPS_AHEAD
    origins = np.linspace(min(len(model.panel) // 2, last), last, _MOST_ORIGINS).astype(int)
    work = functools.partial(_projected, model, refit)
    outcomes = run_all(
        work, np.unique(origins).tolist(), "Projecting from earlier dates", threads=True
    )
    rows = [
        (period, name, projected, unchanged, final)
        for period, paths in filter(None, outcomes)
        for name, projected, unchanged, final in zip(names, *paths, strict=True)
    ]
    return pd.DataFrame(rows, columns=_PROJECTION_COLUMNS)


def _projected(model: Model, refit: Refit, origin: int) -> tuple[object, Floats] | None:
    """The earlier model projects the series; the final one only supplies the axes."""
    earlier = _comparable(model, refit, model.panel.iloc[: max(origin, 0)])
    if earlier is None:
        return None
    columns, index = _columns(model, earlier), model.panel.index
    levels = np.array([earlier.project(STEPS_AHEAD).means[-1], earlier.levels[-1]])
    moves = (levels - earlier.levels.mean(axis=0)) @ _effects_in_units_of(model, earlier).T
    weights = model.weights[columns]
    read = moves @ weights @ np.linalg.pinv(model.effects[columns].T @ weights)
    period = future_periods(earlier.panel.index, STEPS_AHEAD)[-1]
    centre = model.levels[index.get_indexer(earlier.panel.index)].mean(axis=0)
    return period, np.vstack([centre + read, model.levels[index.get_loc(period)]])


def split_half(model: Model, names: pd.Index, refit: Refit) -> pd.DataFrame:
    """Correlations between loadings from the whole panel and from each half; the halves'
    congruence, which also credits a trend that loads on all series alike; and the chance of
    halves that differ so much if nothing had changed.

    A half's factors are defined only up to mixing, so the mix nearest the whole's is taken.
    """
    middle = len(model.panel) // 2
    parts = [model.panel.iloc[:middle], model.panel.iloc[middle:]]
    work = functools.partial(_comparable, model, refit)
    halves = [half for half in run_all(work, parts, "Fitting each half", threads=True) if half]
    shared = model.panel.columns
    for half in halves:
        shared = shared.intersection(half.panel.columns)
    if len(halves) < 2 or len(shared) < len(names) + 2:
        return pd.DataFrame(index=names[:0], columns=_SPLIT_COLUMNS, dtype=float)

    full = model.effects[model.panel.columns.get_indexer(shared)]
    spans = [
        _effects_in_units_of(model, half)[half.panel.columns.get_indexer(shared)] for half in halves
    ]
    first, second = (span @ np.linalg.lstsq(span, full)[0] for span in spans)
    whole, early, late = (loadings - loadings.mean(axis=0) for loadings in (full, first, second))
    pairs = [(whole, early), (whole, late), (early, late), (first, second)]
    columns = [*(_cosines(*pair) for pair in pairs), _chances_of_no_shift(model, middle)]
    return pd.DataFrame(np.column_stack(columns), names, _SPLIT_COLUMNS)


def _chances_of_no_shift(model: Model, middle: int) -> Floats:
    """A score test that each series' loading changes at the middle, allowing for its own drift."""
    batch = fit_batch(model.residuals, pace_of(model.panel.index)).batch
    surprises, chances = batch.surprises(np.nan_to_num(model.residuals)), []
    for signal in model.signals.T:
        path = batch.surprises(signal[:, np.newaxis])
        late = batch.surprises(
            ((signal - signal[middle]) * (np.arange(len(signal)) > middle))[:, None]
        )
        late -= path * (late * path).sum(axis=0) / ((path**2).sum(axis=0) + 1e-12)
        information = (late**2).sum(axis=0)
        squares = (late * surprises).sum(axis=0) ** 2 / (information + 1e-12)
        chances.append(chdtrc(max((information > 1e-9).sum(), 1), squares.sum()))
    return np.array(chances)


def _comparable(whole: Model, refit: Refit, part: pd.DataFrame) -> Model | None:
    """A fit to the part, provided that it took logs of most of the same series."""
    fitted = refit(part)
    if fitted is None:
        return None
    is_alike = whole.scaling.logged[_columns(whole, fitted)] == fitted.scaling.logged
    return fitted if is_alike.mean() > 0.5 else None


def _columns(whole: Model, part: Model) -> Integers:
    return whole.panel.columns.get_indexer(part.panel.columns)


def _effects_in_units_of(whole: Model, part: Model) -> Floats:
    columns = _columns(whole, part)
    is_alike = whole.scaling.logged[columns] == part.scaling.logged
    return part.effects * (is_alike * part.scaling.scales / whole.scaling.scales[columns])[:, None]


def _cosines(left: Floats, right: Floats) -> Floats:
    lengths = np.linalg.norm(left, axis=0) * np.linalg.norm(right, axis=0)
    return (left * right).sum(axis=0) / (lengths + 1e-300)
