"""The readable form of the factors: centred, uncorrelated, of unit variance, and rotated.

The model's own factors have unequal diagonal variances, so it cannot itself be rotated. It stays as
estimated, and its means and full covariances are carried into this basis for display.
"""

from dataclasses import dataclass

import numpy as np

from trendspot.core.arrays import Floats
from trendspot.core.kinds import saved
from trendspot.statespace import rotate, turn_towards
from trendspot.statespace.rotation import symmetric_root


@saved("trends.Basis")
@dataclass(frozen=True, eq=False)
class Basis:
    """displayed factors = (factors - centre) @ matrix."""

    centre: Floats
    matrix: Floats

    @classmethod
    def readable(
        cls, loadings: Floats, factors: Floats, rotation: str, target: Floats | None = None
    ) -> "Basis":
        """Rotated for simplicity, or else to make the loadings as like `target` as can be."""
        root = covariance_root(factors)
        whitened = loadings @ root
        turn = rotate(whitened, rotation) if target is None else turn_towards(whitened, target)
        return cls(factors.mean(axis=0), np.linalg.solve(root, turn))

    def loadings(self, loadings: Floats) -> Floats:
        return np.linalg.solve(self.matrix, loadings.T).T

    def deviations(self, covariances: Floats) -> Floats:
        """Standard deviations in this basis, from a stack of covariances in the model's."""
        return np.sqrt(((covariances @ self.matrix) * self.matrix).sum(axis=-2).clip(0))


def covariance_root(factors: Floats) -> Floats:
    """The symmetric square root of the factors' covariance over time; stacks are allowed."""
    centred = factors - factors.mean(axis=-2, keepdims=True)
    return symmetric_root(centred.mT @ centred / factors.shape[-2])
