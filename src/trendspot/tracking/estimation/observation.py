"""How the waves' means bear on the model's states, and the states that their setting adds."""

import functools
from dataclasses import dataclass

import numpy as np

from trendspot.core.arrays import Floats
from trendspot.statespace import Evidence
from trendspot.tracking.estimation.course import Scale, diagonals, evidence_from
from trendspot.tracking.model import Block
from trendspot.tracking.setting import Setting
from trendspot.tracking.waves import Waves, scaled, well_conditioned

_FIXED, _NOISE_IF_FIXED = 0.005, 0.5  # Variances, in those of one measure.
_GUIDE_SPREAD = 0.5  # of a segment's move for each of the others', around 1


@dataclass(frozen=True, eq=False)
class Observation:
    waves: Waves
    setting: Setting
    scale: Scale

    @functools.cached_property
    def correlation(self) -> Floats:
        covariance = well_conditioned(self.waves.covariance, self.waves.degrees.max())
        return scaled(covariance, 1 / self.waves.deviations)

    @functools.cached_property
    def sampling_covariances(self) -> Floats:
        """With noise in any sum that is fixed, such as that of the shares of a single choice.

        Seen exactly, a sum that never moves would persuade the model that nothing does.
        """
        waves = self.waves
        values, vectors = np.linalg.eigh(scaled(waves.covariance, 1 / waves.deviations))
        fixed, errors = vectors[:, values < _FIXED], diagonals(waves.sampling_covariances)
        return waves.sampling_covariances + scaled(_NOISE_IF_FIXED * fixed @ fixed.T, errors**0.5)

    @functools.cached_property
    def guide_signals(self) -> Floats:
        """[wave, measure]: the course of the others, on this segment's scale and centred."""
        if self.setting.guide is None:
            return np.zeros_like(self.waves.means)
        signals = self.scale.signals(self.setting.guide.means)
        return np.nan_to_num(signals - signals.mean(axis=0))

    def blocks(self, wide: float) -> tuple[Block, ...]:
        """Events, method changes and sources, a guide, and the sampling error that persists."""
        setting, identity = self.setting, np.eye(len(self.correlation))
        blocks = [
            Block(wide * identity, event[:, None] * identity.diagonal())
            for event in setting.events.T
        ]
        blocks += [Block(wide * identity) for _ in setting.earlier_methods.T]
        if len(setting.source_means):
            blocks.append(Block(wide * _summing_to_zero(setting.source_means)))
        if setting.guide is not None:
            blocks.append(Block(_GUIDE_SPREAD**2 * identity, self.guide_signals, mean=1.0))
        shares, carry = self.waves.persistence
        if shares.any():
            blocks.append(Block(self.correlation, carry=carry))
        return tuple(blocks)

    def evidence(self, pilot: Floats) -> Evidence:
        """The means, or each source's, as observations of the signals and the biases.

        A share's logit is linearised around `pilot`, where it also takes its binomial variance
        (penalised quasi-likelihood). For other measures the pilot cancels out.
        """
        waves, scale, setting = self.waves, self.scale, self.setting
        slopes, shares = scale.slopes(pilot), scale.shares(pilot)
        binomial = shares * (1 - shares)
        usual = np.average(binomial, axis=0, weights=waves.effective_counts)
        errors = scaled(self.sampling_covariances, np.sqrt(binomial / usual) / slopes)
        persisting, _ = waves.persistence

        ones, sources = np.ones_like(pilot), len(setting.source_means)
        methods = [-earlier[:, None] * ones for earlier in setting.earlier_methods.T]
        panel = [np.sqrt(persisting * diagonals(errors))] if persisting.any() else []
        means, parts = (
            (setting.source_means, setting.source_parts) if sources else ([waves.means], [ones])
        )
        total = Evidence(np.zeros(1), np.zeros(1))
        for number, (own_means, part) in enumerate(zip(means, parts, strict=True)):
            values = scale.signals(pilot) + (own_means - pilot) / slopes
            own = evidence_from(values, scaled(errors, np.sqrt((1 - persisting) / part)))
            by_source = [ones * (each == number) for each in range(sources)]
            total = _plus(total, own, np.hstack([ones, *methods, *by_source, *panel]))
        return total


def _summing_to_zero(source_means: Floats) -> Floats:
    """Centres each measure's effects on the sources that asked it, to follow their average."""
    used = np.isfinite(source_means).any(axis=1) * 1.0
    members = used.reshape(-1, 1) * np.tile(np.eye(used.shape[1]), (len(source_means), 1))
    return np.diag(used.ravel()) - members / members.sum(axis=0).clip(1) @ members.T


def _plus(total: Evidence, own: Evidence, weights: Floats) -> Evidence:
    """Add evidence on each measure's weighted sum over blocks of signals."""
    blocks = weights.shape[1] // own.weighted_values.shape[1]
    return Evidence(
        total.precisions + scaled(np.tile(own.precisions, (1, blocks, blocks)), weights),
        total.weighted_values + np.tile(own.weighted_values, blocks) * weights,
        total.log_constant + own.log_constant,
    )
