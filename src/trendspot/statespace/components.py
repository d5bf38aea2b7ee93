"""Structural time series: a polynomial trend and seasons, for one signal or several alike.

Seasonal states stand still while the design moves over them, which leaves the transition nearly
the identity. That is what makes the filter cheap.
"""

import functools
from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag

from trendspot.core.arrays import Floats, Integers
from trendspot.core.kinds import saved
from trendspot.statespace.kalman import Smoothed
from trendspot.statespace.model import Dynamics, StateSpace

TREND_PARTS = ("level", "slope", "curvature")


@saved("statespace.Season")
@dataclass(frozen=True)
class Season:
    """A cycle of `length` periods: one effect per period, or else a few `harmonics`."""

    length: float
    harmonics: int | None = None

    @property
    def states(self) -> int:
        return int(self.length) if self.harmonics is None else 2 * self.harmonics


def seasons_of(periods_per_year: float | None) -> tuple[Season, ...]:
    """The cycles that data of this frequency usually has, shortest first."""
    if periods_per_year is None or periods_per_year < 2:
        return ()
    if periods_per_year > 1000:  # Hours.
        return Season(24, 6), Season(168, 4)
    if periods_per_year > 300:  # Days.
        return Season(7), Season(periods_per_year, 6)
    return (season_of_length(periods_per_year),)


def season_of_length(length: float) -> Season:
    if length <= 24 and length == round(length):
        return Season(int(length))
    return Season(length, int(np.clip((length - 1) // 2, 1, 10)))


@dataclass(frozen=True, eq=False)
class _Part:
    """One signal's states for one part: all its shocks share a variance, as do its first states."""

    design: Floats  # [cycle, state]
    shock_loading: Floats  # [cycle, state, shock]
    initial_shape: Floats  # [state, state]


@dataclass(frozen=True, eq=False)
class Structure:
    """`copies` independent signals over `periods` periods, each a trend plus its seasons.

    `order` 1 is a level, 2 adds a slope and 3 a curvature; `damping` shrinks those two each period.
    Variances are arrays [part, copy], the parts being the trend's and then the seasons. States are
    ordered by part and, within each of a part's states, by copy.
    """

    periods: int
    order: int = 3
    seasons: tuple[Season, ...] = ()
    copies: int = 1
    damping: float = 1.0

    @property
    def parts(self) -> int:
        return self.order + len(self.seasons)

    @functools.cached_property
    def dynamics(self) -> Dynamics:
        transition = np.eye(len(self._part_of_state))
        for lower in range(1, self.order):
            transition[lower - 1, lower] = 1
            transition[lower, lower] = self.damping
        blocks = self._cycle([part.shock_loading for part in self._parts])
        loading = np.zeros((len(blocks[0]), len(transition), len(self._part_of_shock)))
        is_in_block = self._part_of_state[:, np.newaxis] == self._part_of_shock
        loading[:, is_in_block] = np.hstack([block.reshape(len(block), -1) for block in blocks])
        return Dynamics(self._copied(transition), self.readout(0, None), self._copied(loading))

    def model(
        self, shock_variances: Floats, initial_variances: Floats, initial_mean: Floats | None = None
    ) -> StateSpace:
        scales = initial_variances[self._part_of_state].ravel()
        return StateSpace(
            self.dynamics,
            shock_variances[self._part_of_shock].ravel(),
            np.zeros(len(scales)) if initial_mean is None else initial_mean,
            self._initial_shape * scales,
        )

    def gradients(self, smoothed: Smoothed) -> tuple[Floats, Floats]:
        """The log-likelihood's gradient for the shock variances and for the initial variances."""
        by_state = (smoothed.initial_covariance_gradient * self._initial_shape).sum(axis=0)
        return (
            self._sum_by_part(smoothed.shock_covariance_gradient, self._part_of_shock),
            self._sum_by_part(by_state, self._part_of_state),
        )

    @property
    def shock_counts(self) -> Integers:
        """How many shocks in all, per copy, share each part's variance."""
        return np.bincount(self._part_of_shock) * (self.periods - 1)

    def season_covariance(self) -> Floats:
        """[period, period]: covariance of one copy's seasons, if of unit size and unchanging."""
        covariance = np.zeros((self.periods, self.periods))
        for part in self._parts[self.order :]:
            rows = part.design[np.arange(self.periods) % len(part.design)]
            covariance += rows @ part.initial_shape @ rows.T
        return covariance

    def spectra(self, frequencies: Floats) -> Floats:
        """[part, frequency]: what unit shocks add to the spectrum, with the poles blunted."""

        def walk(distance: Floats) -> Floats:
            return 1 / (4 * np.sin(distance / 2) ** 2 + self.periods**-2.0)

        spectra = [walk(frequencies) ** power for power in range(1, self.order + 1)]
        for season in self.seasons:
            if season.harmonics is None:
                spectra.append(walk(season.length * frequencies) / walk(frequencies))
            else:
                peaks = 2 * np.pi * np.arange(1, season.harmonics + 1) / season.length
                spectra.append(walk(frequencies - peaks[:, np.newaxis]).mean(axis=0) / 2)
        return np.array(spectra)

    def trend_readout(self, part: str) -> Floats:
        """The matrix that picks each copy's 'level', 'slope' or 'curvature' out of the state."""
        return self._copied(np.eye(1, len(self._part_of_state), TREND_PARTS.index(part)))

    def readout(self, first: int, last: int | None) -> Floats:
        """The cycle of matrices giving what the parts `first:last` add to the signal."""
        rows = np.concatenate(self._cycle([part.design for part in self._parts]), axis=1)
        wanted = np.isin(self._part_of_state, np.arange(self.parts)[first:last])
        return self._copied((rows * wanted)[:, np.newaxis])

    @functools.cached_property
    def _parts(self) -> list[_Part]:
        trend = [
            _Part(np.full((1, 1), float(number == 0)), np.ones((1, 1, 1)), np.ones((1, 1)))
            for number in range(self.order)
        ]
        return trend + [
            _effects(int(season.length))
            if season.harmonics is None
            else _harmonics(season.length, season.harmonics, self.periods)
            for season in self.seasons
        ]

    @functools.cached_property
    def _part_of_state(self) -> Integers:
        return np.repeat(range(self.parts), [len(part.initial_shape) for part in self._parts])

    @functools.cached_property
    def _part_of_shock(self) -> Integers:
        return np.repeat(range(self.parts), [part.shock_loading.shape[2] for part in self._parts])

    @functools.cached_property
    def _initial_shape(self) -> Floats:
        return self._copied(block_diag(*[part.initial_shape for part in self._parts]))

    def _copied(self, matrices: Floats) -> Floats:
        return np.kron(matrices, np.eye(self.copies))

    def _cycle(self, stacks: list[Floats]) -> list[Floats]:
        """The stacks repeated to a common length."""
        length = min(np.lcm.reduce([len(stack) for stack in stacks]), self.periods)
        return [stack[np.arange(length) % len(stack)] for stack in stacks]

    def _sum_by_part(self, values: Floats, part_of: Integers) -> Floats:
        starts = np.searchsorted(part_of, np.arange(self.parts))
        return np.add.reduceat(values.reshape(-1, self.copies), starts)


def _effects(length: int) -> _Part:
    """gamma_t = -(gamma_{t-1} + ... + gamma_{t-s+1}) + xi_t, with one state per season.

    That recursion says gamma_t = gamma_{t-s} + xi_t - xi_{t-1}: each shock is added to this
    season's effect and taken from the next one's, and the effects always sum to zero.
    """
    current = np.eye(length)
    shock = current - np.roll(current, 1, axis=1)
    return _Part(current, shock[:, :, np.newaxis], current - 1 / length)


def _harmonics(length: float, count: int, periods: int) -> _Part:
    """Sines and cosines whose coefficients are random walks, scaled to unit variance in all."""
    angles = 2 * np.pi * np.outer(np.arange(periods), np.arange(1, count + 1)) / length
    waves = np.hstack([np.cos(angles), np.sin(angles)]) / np.sqrt(count)
    return _Part(waves, np.eye(2 * count)[np.newaxis], np.eye(2 * count))
