"""Several ways to forecast a product from other lives, and the weight that each one earns.

Every view is tried on the other products: each is forecast from the rest, at the same age.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from trendspot.core.arrays import Floats, Integers
from trendspot.forecasting.combination import stacking_weights
from trendspot.forecasting.ranges import SD_PER_MEAN_ABSOLUTE
from trendspot.lifecycle.earlier.lives import Lives, fading
from trendspot.lifecycle.estimation.recent import Guide, Tracks

OWN, ALIKE, EVERY, ATTRIBUTES = "own sales", "alike so far", "all", "attributes"
MOST_TRIED, STEPS_TRIED = 200, 6
# Two courses whose logs differ by less than this variance count as the same.
SAME_COURSE = 0.03**2
# A curve flattens as the weight of the products that reached an age falls to this.
FEW_LEFT = 0.01
# A product tried counts as this much against the starting weights. The size of errors starts as
# if this many products had erred as expected.
EVIDENCE, EXPECTED_ERRORS = 0.3, 3.0
# Standard deviations of log demand before launch, where the other products cannot show them.
UNKNOWN_SIZE, KNOWN_SIZE = 1.0, 0.6
NOISE_BEFORE_LAUNCH = 0.3
# From so many products on, the scale is set so that nine in ten of their errors lie within this
# many times it, as they would for the t distribution of a young product's range.
FEWEST_FOR_TAILS, NINE_IN_TEN = 20, 2.0

View = tuple[str, bool]  # A group of products, and whether its curve keeps their own size.


@dataclass(frozen=True)
class Lesson:
    """What the other lives say of the steps ahead, with no season."""

    logs: Floats
    guide: Guide
    views: dict[View, float]
    leaning: Floats  # By life: its share of the forecast. The rest is the product's own.
    is_fading: bool
    error_ratio: float  # On those tried: the mix's error over that of their own sales alone.


@dataclass(frozen=True)
class Comparison:
    """A new product beside the lives that went past its age. It is last in every array."""

    lives: Lives
    age: int
    steps: int
    track: Tracks | None  # The new product's, once it is launched.
    likeness: Mapping[str, Floats]  # By attribute: product x product.
    sizes: Floats | None = None  # The log size that was expected of each product.

    @cached_property
    def older(self) -> Integers:
        return np.flatnonzero(self.lives.lengths > self.age)

    @cached_property
    def rows(self) -> Integers:
        """The products to forecast, as places in `older`: those tried, then the new one."""
        count = len(self.older)
        return np.append(np.arange(0, count if count > 1 else 0, count // MOST_TRIED + 1), count)

    @cached_property
    def tracks(self) -> Tracks | None:
        return self.track and self.lives.tracks.beside(self.older, self.track, self.age)

    def lesson(self) -> Lesson:
        groups = self._groups() if len(self.older) else {}
        views = self._views(groups)
        paths = np.array(list(views.values()))
        tried = self.older[self.rows[:-1]]
        reach = min(self.steps, self.lives.calendar.year, self.lives.logs.shape[1] - self.age)
        steps = np.unique(np.geomspace(1, max(reach, 1), STEPS_TRIED).round()).astype(int) - 1
        actual = self.lives.adjusted[tried[:, None], self.age + steps]
        known = np.isfinite(actual)
        errors = paths[:, :-1][..., steps] - actual
        importance = np.full(known.sum(), EVIDENCE / len(steps))
        weights = stacking_weights(errors[:, known], importance, self._start(list(views), groups))

        misses = np.tensordot(weights, errors, 1)
        leaning = np.zeros(len(self.lives.lengths))
        for (group, _), weight in zip(views, weights, strict=True):
            leaning[self.older] += weight * groups[group][-1] if group != OWN else 0.0
        own = np.nansum(np.abs(errors[0])) if self.tracks else 0.0
        return Lesson(
            logs=weights @ paths[:, -1],
            guide=self._guide(misses, steps),
            views=dict(zip(views, weights.tolist(), strict=True)),
            leaning=leaning,
            is_fading=bool(self.tracks and fading(self.tracks.level[-1])[-1]),
            error_ratio=float(np.nansum(np.abs(misses)) / own) if own else np.nan,
        )

    def _guide(self, misses: Floats, steps: Integers) -> Guide:
        """The new product's own variance, rescaled by how those tried erred beside theirs."""
        expected, known = np.sqrt(self._variance()), np.isfinite(misses)
        relative = np.nan_to_num(misses) / expected[:-1, steps]
        sizes = SD_PER_MEAN_ABSOLUTE * np.abs(relative).sum(axis=0)
        scale = (sizes + EXPECTED_ERRORS) / (known.sum(axis=0) + EXPECTED_ERRORS)
        noise = self.tracks.noise_share(self.age) if self.tracks else NOISE_BEFORE_LAUNCH
        if len(misses) >= FEWEST_FOR_TAILS and known.sum() >= FEWEST_FOR_TAILS:
            standard = relative / scale
            scale = scale * max(np.quantile(np.abs(standard[known]), 0.9) / NINE_IN_TEN, 0.5)
            if len(steps) > 1:
                lasting = (standard[:, 1:] * standard[:, :-1]).sum() / (
                    (standard[:, 1:] ** 2).sum() + 1e-12
                )
                noise = float(np.clip(1 - lasting, 0.05, 0.9))
        spread = expected[-1] * np.interp(np.arange(self.steps), steps, scale)
        return Guide(spread**2, noise, len(misses))

    def _variance(self) -> Floats:
        if self.tracks:
            return self.tracks.variance(self.age, self.steps)[self.rows]
        spread = UNKNOWN_SIZE if self.sizes is None else KNOWN_SIZE
        return np.full((len(self.rows), self.steps), spread**2)

    @cached_property
    def _distances(self) -> Floats:
        """Row x older life: the variance of the gap between their log levels so far."""
        assert self.tracks is not None
        courses = self.tracks.level - self.tracks.level.mean(axis=1, keepdims=True)
        squares = (courses**2).mean(axis=1)
        products = courses[self.rows] @ courses[:-1].T / self.age
        return squares[self.rows, None] + squares[:-1] - 2 * products + SAME_COURSE

    def _groups(self) -> dict[str, Floats]:
        """Row x older life: each row's weights on the lives, but for its own."""
        others = self.rows[:, None] != np.arange(len(self.older))
        groups = {EVERY: np.ones(others.shape)}
        if self.age > 1:
            groups[ALIKE] = 1 / self._distances
        among = np.ix_(np.append(self.older, -1)[self.rows], self.older)
        groups |= {name: alike[among] for name, alike in self.likeness.items()}
        return {name: _shares(weights * others) for name, weights in groups.items()}

    def _views(self, groups: dict[str, Floats]) -> dict[View, Floats]:
        """Row x step. A group's curve is taken at its own size, and scaled to the row's level."""
        views = {}
        if self.tracks:
            views[OWN, False] = self.tracks.ahead(self.age, self.steps)[self.rows]
        sizes = np.zeros(len(self.lives.lengths) + 1) if self.sizes is None else self.sizes
        sizes = sizes[np.append(self.older, -1)]
        curves = self.lives.curves[self.older, self.age : self.age + self.steps]
        changes = np.diff(curves)
        for name, weights in groups.items():
            # Summing mean changes keeps a curve from jumping when one of its products ends.
            reached = weights @ np.isfinite(changes)
            growth = np.zeros((len(weights), self.steps))
            growth[:, 1 : curves.shape[1]] = (
                weights @ np.nan_to_num(changes) / reached.clip(FEW_LEFT)
            )
            mean = (weights @ curves[:, :1]) + growth.cumsum(axis=1)
            views[name, True] = mean + (sizes[self.rows] - weights @ sizes[:-1])[:, None]
            if self.tracks:
                levels = self.tracks.level[:, -1]
                views[name, False] = mean + (levels[self.rows] - weights @ levels[:-1])[:, None]
        return views

    def _start(self, views: list[View], groups: dict[str, Floats]) -> Floats:
        """Before any is tried: the more of its course the alike lives explain, the more on them."""
        odds = {OWN: 0.5, ATTRIBUTES: 2.0, EVERY: 1.0 if self.age < 2 else 0.25}
        if ALIKE in groups and self.tracks:
            unexplained = groups[ALIKE][-1] @ self._distances[-1]
            odds[ALIKE] = float((self.tracks.level[-1].var() + SAME_COURSE) / unexplained)
        unscaled = 1.0 if self.sizes is not None and self.age < 3 else 0.02
        start = np.array([odds.get(name, 0.25) * (unscaled if own else 1) for name, own in views])
        return start / start.sum()


def _shares(weights: Floats) -> Floats:
    return weights / weights.sum(axis=1, keepdims=True)
