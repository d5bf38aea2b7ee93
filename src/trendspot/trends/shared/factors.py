"""Common factors over series that each have a drift of their own.

    value_it = loadings_i @ factors_t + own_it

The own part is a `Batch` model: level, slope, passing part and noise. The factors are sums of
cosines, with a random walk's spectrum that is scaled by a covariance matrix of its own in each
octave. So a factor may be smooth, a random walk, or merely passing.

The fit is EM. Given the factors, every series is filtered exactly, gaps and all. The factors' mean
given the rest is exact too, by conjugate gradients; only their covariance is Whittle's
approximation. No state is added for any series, so a sweep is linear in series and in periods.
"""

import functools
from dataclasses import dataclass, replace

import numpy as np
from scipy.fft import dct, idct

from trendspot.core.arrays import Flags, Floats, Integers
from trendspot.statespace.batch.estimation import Scoring
from trendspot.statespace.batch.model import NOISE, Batch
from trendspot.statespace.batch.spectra import Bins, fading_spectrum, part_spectra
from trendspot.statespace.rotation import symmetric_root, turn_towards

MAX_SWEEPS = 500
SETTLED = 0.05  # Standard errors that 19 in 20 series may move in a sweep; the rest, ten times it.
_SPANS = 6  # Where series come and go, their presence is taken as even within each span.
_SOLVED = 1e-3  # Squared standard errors left in a factor's whole path.


def to_cosines(paths: Floats) -> Floats:
    """The level is left out: each series has its own."""
    return dct(paths, axis=0, norm="ortho")[1:]


def to_paths(cosines: Floats) -> Floats:
    return idct(np.pad(cosines, ((1, 0), (0, 0))), axis=0, norm="ortho")


@dataclass(frozen=True, eq=False)
class Layout:
    """A panel's frequencies, and when each series is there."""

    bins: Bins
    octaves: Integers  # Of each bin. The slowest four cosines make one.
    walk: Floats  # A random walk's spectrum at each cosine.
    presence: Floats  # [span, series]: the share of the span's periods that are observed.

    @classmethod
    def of(cls, observed: Flags) -> "Layout":
        periods = len(observed)
        bins = Bins.of(periods)
        orders = np.maximum(bins.frequencies * periods / np.pi, 4)
        octaves = np.unique(np.ceil(np.log2(orders) - 0.01), return_inverse=True)[1]
        spans = np.array_split(observed, 1 if observed.mean() > 0.97 else _SPANS)
        walk = fading_spectrum(np.pi * np.arange(1, periods) / periods)
        return cls(bins, octaves, walk, np.array([span.mean(axis=0) for span in spans]))


@dataclass(frozen=True, eq=False)
class Factors:
    """A factor's changes have unit variance, and are uncorrelated with the others'."""

    values: Floats  # [period, series], free of season, with zero in the gaps.
    layout: Layout
    own: Scoring
    loadings: Floats  # [series, factor]
    covariances: Floats  # [octave, factor, factor]
    cosines: Floats  # [cosine, factor]
    sweeps: int = 0
    converged: bool = True

    @classmethod
    def none(cls, values: Floats, own: Scoring) -> "Factors":
        layout, (periods, series) = Layout.of(own.batch.observed), values.shape
        shapes = (series, 0), (layout.octaves.max() + 1, 0, 0), (periods - 1, 0)
        loadings, covariances, cosines = map(np.zeros, shapes)
        return cls(np.nan_to_num(values), layout, own, loadings, covariances, cosines)

    def with_more(self, loadings: Floats) -> "Factors":
        """With further factors, which start as random walks with these loadings."""
        added = (0, loadings.shape[1])
        covariances = np.pad(self.covariances, ((0, 0), added, added))
        covariances[:, self.count :, self.count :] = np.eye(loadings.shape[1])
        return replace(
            self,
            loadings=np.hstack([self.loadings, loadings]),
            covariances=covariances,
            cosines=np.pad(self.cosines, ((0, 0), added)),
        )

    @property
    def count(self) -> int:
        return int(self.loadings.shape[1])

    @property
    def batch(self) -> Batch:
        return self.own.batch

    @functools.cached_property
    def paths(self) -> Floats:
        return to_paths(self.cosines) if self.count else np.zeros((len(self.values), 0))

    @property
    def residuals(self) -> Floats:
        return self.values - self.paths @ self.loadings.T

    @functools.cached_property
    def own_spectra(self) -> Floats:
        """[part, bin, series]."""
        return part_spectra(self.batch, self.layout.bins.frequencies)

    @functools.cached_property
    def evidence(self) -> Floats:
        """[span, bin, factor, factor]: the precision that the series lend a cosine."""
        weights = self.layout.presence[:, np.newaxis] / self.own_spectra.sum(axis=0)
        return (weights @ _products(self.loadings)).reshape(
            *weights.shape[:2], self.count, self.count
        )

    @functools.cached_property
    def prior_precisions(self) -> Floats:
        """[bin, factor, factor]."""
        walk = fading_spectrum(self.layout.bins.frequencies)[:, np.newaxis, np.newaxis]
        return np.linalg.inv(self.covariances)[self.layout.octaves] / walk

    @functools.cached_property
    def uncertainty(self) -> Floats:
        """[span, bin, factor, factor]: a cosine's posterior covariance."""
        return np.linalg.inv(self.evidence + self.prior_precisions)

    @property
    def exposures(self) -> Floats:
        """[span, bin, series]: how much each series' likelihood feels that uncertainty."""
        layout = self.layout
        shares = layout.presence[:, np.newaxis] / len(layout.presence)
        return shares * layout.bins.counts[:, np.newaxis] / self.own_spectra.sum(axis=0)

    def loglikelihood(self) -> float:
        whitened = self.cosines / np.sqrt(self.layout.walk)[:, np.newaxis]
        octaves = self.layout.octaves[self.layout.bins.of_cosine]
        penalty = np.einsum(
            "kj,kjl,kl->", whitened, np.linalg.inv(self.covariances)[octaves], whitened
        )
        volumes = np.linalg.slogdet(self.uncertainty @ self.prior_precisions).logabsdet.mean(axis=0)
        own = self.batch.loglikelihoods(self.residuals).sum()
        return float(own + (volumes @ self.layout.bins.counts - penalty) / 2)


def fit_factors(
    start: Factors, tolerance: float = SETTLED, max_sweeps: int | None = None
) -> Factors:
    factors, distance, sweeps = start, np.inf, 0
    while distance > tolerance and sweeps < (max_sweeps or MAX_SWEEPS):
        factors, distance = _sweep(factors)
        sweeps += 1
    return replace(factors, sweeps=sweeps, converged=bool(distance <= tolerance))


def with_mean_paths(factors: Factors, most_steps: int = 200) -> Factors:
    """The factors at their posterior mean, by conjugate gradients with Whittle's preconditioner."""
    layout, batch, loadings = factors.layout, factors.batch, factors.loadings
    prior = np.linalg.inv(factors.covariances)[layout.octaves[layout.bins.of_cosine]]
    prior = prior / layout.walk[:, np.newaxis, np.newaxis]
    rough = np.linalg.inv(factors.evidence.mean(axis=0) + factors.prior_precisions)
    rough = rough[layout.bins.of_cosine]

    def pull(values: Floats) -> Floats:
        return to_cosines(batch.scores(values)[NOISE] @ loadings)

    cosines = factors.cosines
    gradient = pull(factors.residuals) - _times(prior, cosines)
    direction, size = np.zeros_like(cosines), np.inf
    for _ in range(most_steps):
        uphill = _times(rough, gradient)
        size, last_size = (gradient * uphill).sum(), size
        if size < _SOLVED * factors.count:
            break
        direction = uphill + size / last_size * direction
        bend = pull(to_paths(direction) @ loadings.T) + _times(prior, direction)
        step = size / (direction * bend).sum()
        cosines, gradient = cosines + step * direction, gradient - step * bend
    return replace(factors, cosines=cosines)


def regression(factors: Factors) -> tuple[Floats, Floats]:
    """Each series' loadings by generalised least squares on the factors, and their precision.

    The prior is worth one change of the factors, which keeps a series of few values in bounds.
    """
    batch, count = factors.batch, factors.count
    whitened = np.stack(
        [batch.surprises(path[:, np.newaxis]).T for path in factors.paths.T], axis=1
    )
    exposures = factors.exposures.reshape(-1, len(whitened))
    unknown = (exposures.T @ factors.uncertainty.reshape(-1, count**2)).reshape(-1, count, count)
    prior = np.eye(count) / (4 * factors.own.typical[NOISE])[:, np.newaxis, np.newaxis]
    precisions = whitened @ whitened.mT + unknown + prior
    products = whitened @ batch.surprises(factors.values).T[..., np.newaxis]
    return np.linalg.solve(precisions, products)[..., 0], precisions


def _sweep(before: Factors) -> tuple[Factors, float]:
    """One round of EM, and how far the series' parameters moved, as `SETTLED` measures it."""
    factors = with_mean_paths(before, most_steps=8)
    loadings, precisions = regression(factors)

    spectra, uncertainty = factors.own_spectra, factors.uncertainty
    passed_on = uncertainty.reshape(*uncertainty.shape[:2], -1) @ _products(loadings).T
    unknown = ((factors.exposures * passed_on).sum(axis=0) * spectra / spectra.sum(axis=0)).sum(1)
    gradient = factors.batch.gradient(factors.values - factors.paths @ loadings.T) + unknown / 2
    # Each loading uses up a value, as in restricted maximum likelihood.
    spent = factors.count * np.tensordot(
        spectra / spectra.sum(axis=0), factors.layout.bins.counts, (1, 0)
    )
    own = factors.own.step(gradient + spent / len(factors.cosines) / 2)

    covariances, overall = _octave_covariances(factors)
    root = symmetric_root(overall)
    root = root @ turn_towards(loadings @ root, before.loadings)  # A mere turn is no move.
    unmix, loadings = np.linalg.inv(root), loadings @ root
    moves = loadings - before.loadings
    distances = np.maximum(
        np.sqrt(np.einsum("ij,ijk,ik->i", moves, precisions, moves) / factors.count), own.distances
    )
    after = replace(
        factors,
        own=own,
        loadings=loadings,
        covariances=unmix @ covariances @ unmix.T,
        cosines=factors.cosines @ unmix.T,
    )
    return after, max(float(np.quantile(distances, 0.95)), float(distances.max()) / 10)


def _octave_covariances(factors: Factors) -> tuple[Floats, Floats]:
    """Each octave's, drawn toward the overall one by one imagined cosine; and the overall one."""
    layout, bins = factors.layout, factors.layout.bins
    sums = np.zeros_like(factors.covariances)
    whitened = factors.cosines / np.sqrt(layout.walk)[:, np.newaxis]
    np.add.at(
        sums, layout.octaves[bins.of_cosine], whitened[..., np.newaxis] * whitened[:, np.newaxis]
    )
    weights = bins.counts / fading_spectrum(bins.frequencies)
    np.add.at(sums, layout.octaves, factors.uncertainty.mean(axis=0) * weights[:, None, None])
    counts = np.bincount(layout.octaves, bins.counts)
    overall = sums.sum(axis=0) / counts.sum()
    return (sums + overall) / (counts + 1)[:, np.newaxis, np.newaxis], overall


def _products(loadings: Floats) -> Floats:
    return (loadings[:, :, np.newaxis] * loadings[:, np.newaxis]).reshape(len(loadings), -1)


def _times(matrices: Floats, vectors: Floats) -> Floats:
    return (matrices @ vectors[..., np.newaxis])[..., 0]
