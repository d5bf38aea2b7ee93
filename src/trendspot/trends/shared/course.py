"""One trend's own course: what of it lasts, what passes, and where it is going.

How smooth a trend is can hardly be told from one short path, and a single estimate would make its
slope look surer than it is. So a grid of models is averaged by their posterior weights.
"""

import functools
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from scipy.special import softmax

from trendspot.core.arrays import Floats
from trendspot.statespace.batch.estimation import PRIOR_SPREAD, fit_batch
from trendspot.statespace.batch.model import LEVEL, NOISE, PASSING, Batch
from trendspot.statespace.batch.surges import passing_waves
from trendspot.trends.model import Path

DRAWS = 200
_PAST_WEIGHT, _MOST_RATIO, _FEWEST_YEARS = 1 / 3, 3.0, 4
_SLOPE_FADES = (1.0, 0.9)  # Per month.
# Steps in log variance from the mode, for the level, the slope and the passing part.
_STEPS = ((-3, -1.5, -0.7, 0, 0.7, 1.5), (-4, -2, 0, 1.5, 3, 4.5, 6), (-2, 0, 1.5))
_WIDTHS = [dict(zip(steps, np.gradient(steps), strict=True)) for steps in _STEPS]


@dataclass(frozen=True, eq=False)
class Course:
    """`models` are equally likely, and are repeated by their weights."""

    values: Floats  # [period, 1]: standardised, with zero in gaps and no large passing waves.
    centre: float
    size: float
    mode: Batch
    models: Batch

    @classmethod
    def of(cls, path: Floats, month: float) -> "Course":
        """`path` has NaN for gaps. A `month` is so many periods."""
        centre, size = float(np.nanmean(path)), float(np.nanstd(path)) + 1e-12
        standard = (path[:, np.newaxis] - centre) / size
        column, fitted = np.nan_to_num(standard), fit_batch(standard, month)
        mode = fitted.batch
        assert mode.surges is not None
        column = column - passing_waves(mode, column)
        grid = list(product(*_STEPS, _SLOPE_FADES))
        steps, fades = np.array(grid).T[:NOISE], np.array(grid).T[NOISE] ** (1 / month)
        variances = mode.variances * np.exp(np.pad(steps, ((0, 1), (0, 0))))
        observed = np.repeat(mode.observed, len(grid), axis=1)
        models = Batch(
            observed,
            variances,
            np.array([fades, np.full_like(fades, mode.fades[1, 0])]),
            mode.surges,
        )

        # Each model's overall scale is set where it fits best.
        count = mode.observed.sum() - 1
        scales = (models.surprises(column) ** 2).sum(axis=0) / count + 1e-3
        models = replace(models, variances=variances * scales)
        prior = -((np.log(models.variances / fitted.typical) / PRIOR_SPREAD) ** 2).sum(axis=0) / 2
        cells = [
            sum(np.log(width[step]) for width, step in zip(_WIDTHS, point[:NOISE], strict=True))
            for point in grid
        ]
        weights = softmax(models.loglikelihoods(column) + prior + cells)
        chosen = np.searchsorted(weights.cumsum(), (np.arange(DRAWS) + 0.5) / DRAWS)
        return cls(
            column,
            centre,
            size,
            mode,
            Batch(
                observed[:, chosen],
                models.variances[:, chosen],
                models.fades[:, chosen],
                mode.surges,
            ),
        )

    @functools.cached_property
    def means(self) -> Floats:
        """[state, period]."""
        return self._restored(self.models.smooth(self.values).mean(axis=2))

    @property
    def path(self) -> Floats:
        """The lasting level with its ordinary passing moves, but no spikes or noise."""
        return self.means[LEVEL] + self.means[PASSING]

    def draws(self, horizon: int, rng: np.random.Generator) -> Floats:
        """[state, period + horizon, draw]."""
        assert self.models.surges is not None
        onward = replace(
            self.models,
            observed=np.pad(self.models.observed, ((0, horizon), (0, 0))),
            surges=np.pad(self.models.surges, ((0, 0), (0, horizon), (0, 0))),
        )
        return self._restored(onward.draw(np.pad(self.values, ((0, horizon), (0, 0))), rng))

    def ahead(self, horizon: int, year: int) -> Path:
        """The models' band is drawn a little toward the spread of the path's own yearly moves."""
        each = self.models.ahead(self.values, max(horizon, year), noisy=False)
        variances = each.variances.mean(axis=1) + each.means.var(axis=1)
        means = self.centre + self.size * each.means.mean(axis=1, keepdims=True)
        deviations = self.size * np.sqrt(variances)
        if len(self.path) >= _FEWEST_YEARS * year:
            ratio = (self.path[year:] - self.path[:-year]).std() / deviations[year - 1]
            deviations *= np.clip(ratio, 1 / _MOST_RATIO, _MOST_RATIO) ** _PAST_WEIGHT
        return Path(means[:horizon], deviations[:horizon, np.newaxis])

    def standardised(self, path: Floats) -> Floats:
        return np.nan_to_num((path[:, np.newaxis] - self.centre) / self.size)

    def _restored(self, states: Floats) -> Floats:
        states = self.size * states
        states[LEVEL] += self.centre
        return states
