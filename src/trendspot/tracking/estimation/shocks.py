"""Finding the rare jumps and one-wave spikes that a calm model would smooth away.

One pass of the smoother gives the score of a further shock at every wave, and so a z statistic for
each (de Jong and Penzer 1998). A shock that passes gets a wide prior of its own. It then takes the
size that the data gives it, and the other waves stay as smooth as they were.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from trendspot.core.arrays import Flags, Floats, Integers
from trendspot.statespace import Evidence, shock_scores
from trendspot.tracking.model import Model

JUMP, SPIKE = 0, 1  # A shock to the level, and one to the transient.

# The chance that a calm wave gets a shock: in one measure, in one with its like, and in all. The
# latest wave was asked about in advance; the others are searched, so each is allowed less. A spike
# in every measure is just what an odd sample looks like, so it needs by far the most evidence.
_CHANCES_IN_LATEST = [0.1, 0.02, 0.002]
_CHANCES_OF_A_JUMP = [0.005, 0.001, 0.001]
_CHANCES_OF_A_SPIKE = [0.005, 0.0005, 0.00001]
_ALIKE = 0.4  # With this correlation on average, a measure's like are all the measures.
_DETERMINED = 0.05  # of a measure's variance, left once the other answers are known
_LENIENCE, _LENIENCE_ALONE = 0.7, 0.55
_BEYOND_DOUBT = 10.0  # z
_FEWEST_TESTS = 6  # With fewer measures, the bar would be low enough to spoil the smoothing.
_CALM = 0.6  # the share of a surprise that the model smooths away, for the usual bars to hold
_PRIOR_WIDTH = 3.0  # in multiples of the shock's first estimate
_DEPARTURE = 0.7  # How far each measure may stray from a joint shock's pattern, likewise.


class Shock(NamedTuple):
    wave: int
    kind: int
    pattern: int


Sizes = dict[Shock, float]


@dataclass(frozen=True, eq=False)
class Search:
    """The shocks that a survey could have, and the z statistic that each must reach."""

    patterns: Floats  # [measure, pattern]
    is_possible: Flags  # [wave, kind, measure]
    bars: Floats  # [wave, kind, pattern]

    @classmethod
    def of(cls, asked: Flags, correlation: Floats, loadings: Floats) -> "Search":
        """A measure moves alone, or with those that go with it among respondents, or all move.

        A factor that has been spent on one shock shows its pattern, so `loadings` are tried too.
        """
        measures = len(correlation)
        leading = np.linalg.eigh(correlation).eigenvectors[:, -1] * np.sqrt(measures)
        joint = [correlation, leading, np.ones(measures), loadings] if measures > 1 else []
        patterns = np.column_stack([np.eye(measures), *joint])
        # In a measure's first or last wave, a spike cannot be told from a jump.
        seen = asked.cumsum(axis=0)
        may_jump = asked & (seen > 1)
        is_latest = seen.sum(axis=1) == seen.sum(axis=1)[-1]
        earlier = [_CHANCES_OF_A_JUMP, _CHANCES_OF_A_SPIKE]
        chances = np.where(is_latest[:, None, None], _CHANCES_IN_LATEST, earlier)
        bars = -ndtri(chances / max(measures, _FEWEST_TESTS) / 2)
        families = _families(correlation, patterns.shape[1])
        is_possible = np.stack([may_jump, may_jump & (seen < seen[-1])], axis=1)
        return cls(patterns, is_possible, bars[..., families])

    def lenient(self) -> "Search":
        """A jump in one measure hides best, in that measure's own variance."""
        bars, alone = _LENIENCE * self.bars, np.s_[:, JUMP, : len(self.patterns)]
        bars[alone] = _LENIENCE_ALONE * self.bars[alone]
        return replace(self, bars=bars)

    def judged_by(self, smoothing: "Pass") -> "Search":
        """With higher bars where the usual movement outweighs the noise.

        There the model follows a large move anyway, and such moves are part of its variance.
        """
        measures, directions = len(self.patterns), self._directions()[:, JUMP]
        surprise, noise = (
            (directions * (precisions @ directions)).sum(axis=1).clip(1e-300)
            for precisions in (
                smoothing.scores(self, {})[1][:, SPIKE],
                smoothing.evidence.precisions[:, :measures, :measures],
            )
        )
        return replace(self, bars=self.bars * np.sqrt(_CALM * noise / surprise).clip(1)[:, None])

    def applied(self, model: Model, sizes: Sizes) -> Model:
        """The model with these shocks and no others."""
        if not sizes:
            return replace(model, sudden=None)
        measures = len(self.patterns)
        roots: dict[int, list[Floats]] = {}
        for shock, size in sizes.items():
            root = np.kron(np.eye(2)[:, [shock.kind]], self._root(shock, size))
            roots.setdefault(shock.wave, []).append(root)
        # A triangular root has no more columns than rows, however many shocks a wave has.
        compact = {t: np.linalg.qr(np.hstack(each).T).R.T for t, each in roots.items()}
        width = max(root.shape[1] for root in compact.values())
        sudden = np.zeros((len(self.bars), 2 * measures, width))
        for wave, root in compact.items():
            sudden[wave, :, : root.shape[1]] = root
        return replace(model, sudden=sudden)

    def kinds(self, sizes: Sizes) -> Integers:
        """[wave, measure]: the kind of the largest shock in each cell, or -1."""
        moves = np.zeros(self.is_possible.shape)
        for shock, size in sizes.items():
            moves[shock.wave, shock.kind] += size * self._direction(shock)
        return np.where(moves.any(axis=1), np.abs(moves).argmax(axis=1), -1)

    def added(self, smoothing: "Pass", sizes: Sizes) -> Sizes:
        """With the strongest of the shocks that reach their bar, then the next, and so on."""
        sizes, directions = dict(sizes), self._directions()
        while len(sizes) < len(self.bars):
            scores, information = smoothing.scores(self, sizes)
            along = np.einsum("tkm,tkmp->tkp", scores, directions)
            precisions = np.maximum((directions * (information @ directions)).sum(axis=2), 1e-300)
            margins = along**2 / precisions - self.bars**2
            best = Shock(*map(int, np.unravel_index(margins.argmax(), margins.shape)))
            if not margins[best] > 0 or best in sizes:
                break
            sizes[best] = along[best] / precisions[best]
        return sizes

    def pruned(self, smoothing: "Pass", sizes: Sizes) -> Sizes:
        """Less the weakest of the shocks that miss their bar, then the next, and so on."""
        sizes = dict(sizes)
        while sizes:
            squares = self._squares(smoothing, sizes)
            margins = {shock: square - self.bars[shock] ** 2 for shock, square in squares.items()}
            weakest = min(margins, key=margins.__getitem__)
            if margins[weakest] > 0:
                break
            del sizes[weakest]
        return sizes

    def beyond_doubt(self, smoothing: "Pass", sizes: Sizes) -> Sizes:
        """Less the earlier jumps that could be a steady drift, had the variances been larger."""
        squares = self._squares(smoothing, sizes)
        return {
            shock: size
            for shock, size in sizes.items()
            if shock.kind == SPIKE
            or not self.is_possible[shock.wave + 1 :].any()
            or squares[shock] > _BEYOND_DOUBT**2
        }

    def _squares(self, smoothing: "Pass", sizes: Sizes) -> dict[Shock, float]:
        """Each admitted shock's squared z statistic, as if only the others were in the model."""
        scores, information = smoothing.scores(self, sizes)
        squares = {}
        for shock, size in sizes.items():
            cell, root, direction = shock[:2], self._root(shock, size), self._direction(shock)
            undone = np.eye(len(root)) - information[cell] @ root @ root.T
            weights = np.linalg.solve(undone.T, direction)
            squares[shock] = (weights @ scores[cell]) ** 2 / (
                weights @ information[cell] @ direction
            )
        return squares

    def _directions(self) -> Floats:
        """[wave, kind, measure, pattern]"""
        return self.is_possible[..., None] * self.patterns

    def _direction(self, shock: Shock) -> Floats:
        return self.patterns[:, shock.pattern] * self.is_possible[shock.wave, shock.kind]

    def _root(self, shock: Shock, size: float) -> Floats:
        """A square root of the shock's prior covariance."""
        move = size * self._direction(shock)
        if shock.pattern < len(move):
            return _PRIOR_WIDTH * move[:, None]
        return np.column_stack([_PRIOR_WIDTH * move, _DEPARTURE * np.diag(move)])


def _families(correlation: Floats, patterns: int) -> Integers:
    """Which of the three chances each pattern has."""
    measures = len(correlation)
    families = np.minimum(np.arange(patterns) // measures, 2)
    if measures > 1:
        with_its_like = families[measures : 2 * measures]
        with_its_like[(np.abs(correlation).sum(axis=0) - 1) / (measures - 1) > _ALIKE] = 2
        # One of some shares that add up cannot move alone, so this is its own test.
        with_its_like[1 / np.linalg.inv(correlation).diagonal() < _DETERMINED] = 0
    return families


@dataclass(frozen=True, eq=False)
class Pass:
    """A model at fixed parameters, to be smoothed with one set of shocks after another."""

    model: Model
    parameters: Floats
    evidence: Evidence

    def scores(self, search: Search, sizes: Sizes) -> tuple[Floats, Floats]:
        """The score [wave, kind, measure] of a further shock, and its covariance."""
        model, measures = search.applied(self.model, sizes), len(search.patterns)
        scores, information = shock_scores(
            model.state_space(self.parameters), self.evidence, np.arange(2 * measures)
        )
        blocks = np.einsum("tkikj->tkij", information.reshape(-1, 2, measures, 2, measures))
        # The level's shocks are stretched by the time between waves, and these are not.
        stretch = np.column_stack([model.stretch, np.ones_like(model.stretch)])[..., None]
        return scores.reshape(-1, 2, measures) / stretch, blocks / stretch[..., None] ** 2
