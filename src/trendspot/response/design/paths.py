"""The known shapes in the paths that all products share: a line and a season."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from trendspot.core import gaps
from trendspot.core.arrays import Flags, Floats, Integers
from trendspot.response.design.sample import Sample
from trendspot.response.design.terms import Design
from trendspot.response.model import Paths, half_cauchy

HARMONICS = 2
LASTING_SHARE = 0.25  # The prior scale of a walk's steps and of a shape, beside passing shocks'.
DOUBTFUL_SHARE = 0.001


@dataclass(frozen=True, eq=False)
class PathShapes:
    """Each has a mean of 0 and a mean square of 1 over the fitted periods.

    Every path's line comes first, in order, and the rest are seasonal.
    """

    fitted: Floats  # period x shape
    next_cycle: Floats  # period x shape
    path_of: Integers

    def with_loadings(self, loadings: Floats, used: Flags, noise: float) -> Paths:
        """A priori, a path's passing shocks move sales by about as much as the `noise` does."""
        scales = noise / np.sqrt((loadings[used] ** 2).mean(axis=0))
        every = [LASTING_SHARE * scales, scales, LASTING_SHARE * scales[self.path_of]]
        if len(self.fitted) < 2 * len(self.next_cycle):  # The market's drift could be its season.
            every[0][0] = every[2][0] = DOUBTFUL_SHARE * scales[0]
        return Paths(loadings, self.fitted, self.path_of, half_cauchy(np.concatenate(every)))


def path_shapes(design: Design, sample: Sample) -> PathShapes:
    history, cycle, paths = design.used.shape[1], max(design.lags), 1 + len(design.drift_centres)
    periods = np.arange(history + cycle)
    shapes: list[tuple[int, Floats]] = [(path, periods * 1.0) for path in range(paths)]
    if cycle > 1:
        season = _earlier_seasons(sample.log_sales, cycle)
        # Lagged sales bring last period's season with them, which the second shape takes out.
        shapes += [(0, season), (0, np.append(0.0, season[:-1]))]
        orders = range(1, min(HARMONICS, cycle // 2) + 1)
        angles = [2 * np.pi * order * periods / cycle for order in orders]
        waves = [wave(angle) for angle in angles for wave in (np.cos, np.sin)]
        shapes += [(path, wave) for path in range(1, paths) for wave in waves]
    path_of, values = (np.array(part) for part in zip(*shapes, strict=True))
    fitted = slice(design.start, history)
    varies = values[:, fitted].std(axis=1) > 1e-8
    values = values[varies].T
    values = (values - values[fitted].mean(axis=0)) / values[fitted].std(axis=0)
    return PathShapes(values[fitted], values[history:], path_of[varies])


def _earlier_seasons(log_sales: Floats, cycle: int) -> Floats:
    """How far the market stood from its trend at the same point of all earlier cycles, on average.

    It runs one cycle past the history. Unlike a season fitted with the model, it can draw on the
    first cycle, and costs one coefficient however long the cycle is.
    """
    growth = pd.DataFrame(np.diff(log_sales)).median().fillna(0.0)  # Unmoved by entry and exit.
    market = pd.Series(np.append(0.0, growth.cumsum()))
    trend = gaps.interpolated(market.rolling(cycle, center=True).mean().to_numpy())
    so_far = (market - trend).groupby(market.index % cycle).expanding().mean()
    seasons = so_far.droplevel(0).sort_index().to_numpy()
    return np.append(seasons[:cycle], seasons)  # The first cycle is needed only as a lag.
