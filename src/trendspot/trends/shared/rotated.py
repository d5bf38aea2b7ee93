"""The factors turned so that each moves a group of series.

Trends that wander correlate by chance, so making their levels uncorrelated would mix the groups.
It is their slow changes that are made uncorrelated, before the rotation.
"""

import functools
from dataclasses import dataclass, replace

import numpy as np

from trendspot.core import progress
from trendspot.core.arrays import Floats
from trendspot.statespace.batch.model import PASSING
from trendspot.statespace.batch.spectra import fading_spectrum
from trendspot.statespace.batch.surges import with_surges
from trendspot.statespace.rotation import rotate, rotated_near, symmetric_root, turn_towards
from trendspot.trends.shared.chance import chance_of_squares
from trendspot.trends.shared.factors import Factors, regression, to_cosines, with_mean_paths

_VAGUE = 100.0  # Times the factors' variance: a prior that hardly smooths them.
_LEAST_PRESENCE = 0.03  # Of a trend's weight, without which a period has no reading of it.
# A reading leans on series whose drift was underestimated, so it holds this many times more.
_DRIFT_DOUBT = 3.0
_ONE_WAY = 2.5  # Standard errors of the sum of loadings, were their signs random.
_DRAWS, _DRAWS_AT_ONCE = 200, 50


@dataclass(frozen=True, eq=False)
class Rotated:
    factors: Factors
    root: Floats  # Of the covariance of the factors' slow changes.
    sizes: Floats  # [series, 1]: of each series' slow changes.
    turn: Floats
    rotation: str

    @classmethod
    def of(cls, factors: Factors, slow: int, rotation: str, target: Floats | None) -> "Rotated":
        """Rotated for simplicity, or else to make the loadings as like `target` as can be."""
        layout, slow = factors.layout, max(slow, 2 * factors.count)
        changes = (factors.cosines / np.sqrt(layout.walk)[:, np.newaxis])[:slow]
        root = symmetric_root(changes.T @ changes / len(changes))
        own = factors.own_spectra.sum(axis=0) / fading_spectrum(layout.bins.frequencies)[:, None]
        whitened = factors.loadings @ root
        sizes = np.sqrt((whitened**2).sum(axis=1) + own[layout.bins.of_cosine[:slow]].mean(axis=0))
        simple = whitened / sizes[:, np.newaxis]
        turn = rotate(simple, rotation) if target is None else turn_towards(simple, target)
        return cls(factors, root, sizes[:, np.newaxis], turn, rotation)

    @property
    def effects(self) -> Floats:
        return self.factors.loadings @ self.root @ self.turn

    @property
    def simple(self) -> Floats:
        return self.effects / self.sizes

    @property
    def weights(self) -> Floats:
        weighted = self.effects / self.sizes**2
        return weighted @ np.linalg.pinv(weighted.T @ self.effects)

    def readings(self) -> Floats:
        """The paths unsmoothed, and with the large shocks that the series took together.

        The fit set every large shock apart as a series' own. Here only those are that stand out
        from the other series.
        """
        plain = replace(self.factors.batch, surges=None)
        vague = self._vague
        for rounds in (0, 2, 3):
            batch = plain
            for _ in range(rounds):
                batch = with_surges(batch, vague.residuals, episodes=False)
            vague = with_mean_paths(replace(vague, own=replace(vague.own, batch=batch)))
        presence = plain.observed @ self.simple**2
        is_read = presence >= _LEAST_PRESENCE * presence.max(axis=0)
        return np.where(is_read, vague.paths @ self._unmix, np.nan)

    def effect_errors(self, seed: int) -> Floats:
        """Each draw of the loadings is rotated afresh, as the rotation is not known either."""
        rng, batches = np.random.default_rng(seed), _DRAWS // _DRAWS_AT_ONCE
        roots = np.linalg.inv(np.linalg.cholesky(regression(self.factors)[1])).mT
        draws = []
        for _ in progress.track(range(batches), "Finding intervals for the loadings", batches):
            errors = roots @ rng.standard_normal((*self.simple.shape, _DRAWS_AT_ONCE))
            drawn = (self.factors.loadings + errors.transpose(2, 0, 1)) @ self.root / self.sizes
            draws += list(rotated_near(drawn, self.simple, self.rotation))
        return np.std(draws, axis=0, ddof=1) * self.sizes

    def drift_variances(self) -> Floats:
        """[cosine, factor]: the part of a reading that is its series' own drift, averaged."""
        return _DRIFT_DOUBT * self._own_variances(self.factors.own_spectra[:PASSING].sum(axis=0))

    def chances_of_passing(self) -> Floats:
        """That a factor of mere noise, with its series' own drifts, would wander as much.

        Any series that rise or fall steadily lie along one straight line. So that line is no
        evidence, unless far more of them go one way than chance would have.
        """
        cosines = self._vague.cosines @ self._unmix
        squares = cosines**2
        own, half = self._own_variances(self.factors.own_spectra.sum(axis=0)), len(squares) // 2
        variances = own + (squares - own)[half:].mean(axis=0).clip(0)
        variances += self.drift_variances() * (1 - 1 / _DRIFT_DOUBT)
        signal = self.factors.layout.walk[:, np.newaxis] / variances
        weights = (signal / (signal + signal.max(axis=0)))[:half]
        line = to_cosines(np.arange(len(cosines) + 1.0)[:, np.newaxis]) / np.sqrt(variances)
        is_mixed = np.abs(self.simple.sum(axis=0)) < _ONE_WAY * np.linalg.norm(self.simple, axis=0)
        line, turns = is_mixed * line / np.linalg.norm(line, axis=0), cosines / np.sqrt(variances)
        turns -= line * (line * turns).sum(axis=0)
        found, expected = weights * turns[:half] ** 2, weights * (1 - line[:half] ** 2)
        return np.array(list(map(chance_of_squares, found.T, expected.T)))

    def _own_variances(self, spectra: Floats) -> Floats:
        """What own parts with these spectra, [bin, series], leave in each cosine of a reading."""
        layout, whole = self.factors.layout, self.factors.own_spectra.sum(axis=0)
        weighted = self.effects * (layout.presence.mean(axis=0) / whole)[..., np.newaxis]
        weights = weighted @ np.linalg.pinv(weighted.mT @ self.effects)
        return np.einsum("bij,bi->bj", weights**2, spectra)[layout.bins.of_cosine]

    @functools.cached_property
    def _vague(self) -> Factors:
        return with_mean_paths(replace(self.factors, covariances=_VAGUE * self.factors.covariances))

    @functools.cached_property
    def _unmix(self) -> Floats:
        return np.linalg.solve(self.root, self.turn)
