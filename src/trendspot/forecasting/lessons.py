"""What a panel's own past forecasts teach: how to correct the next, and how wide its ranges are."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from trendspot.core.arrays import Floats
from trendspot.core.kinds import saved
from trendspot.core.robust import median
from trendspot.forecasting.backtests import what_followed
from trendspot.forecasting.drafts import Draft
from trendspot.forecasting.ranges import half_width

FREEDOM = 4  # Errors are Student's t.
_CALIBRATED_LEVEL = 0.9
# What is believed before any backtest, and for how many backtests that counts.
_PRIOR_WIDTH, _PRIOR_TOTAL_WIDTH, _PRIOR_BACKTESTS = 1.05, 1.0, 3.0
_MOST_RATIO = 5.0
_RIDGE = 400.0
_MEMORY = 0.9  # The weight that a backtest keeps, for each later one.


@saved("forecasting.Lessons")
@dataclass(frozen=True, eq=False)
class Lessons:
    """The widths turn a draft's standard deviations into scales of Student's t."""

    corrections: Floats  # One for each cue.
    width: float = _PRIOR_WIDTH
    total_width: float = _PRIOR_TOTAL_WIDTH
    leans: bool = False  # A result that was saved without the leaning keeps its forecasts.

    def means(self, draft: Draft) -> Floats:
        reach = np.sqrt(draft.levels.variances)  # Cues may be large where errors are not.
        corrected = draft.means + (draft.cues @ self.corrections).clip(-reach, reach)
        return corrected + draft.leaning if self.leans else corrected

    def scales(self, draft: Draft) -> Floats:
        return self.width * np.sqrt(draft.levels.variances)

    def total_scales(self, draft: Draft) -> Floats:
        return self.total_width * np.sqrt(draft.levels.variance_of_mean)


def learn(now: Draft, earlier: Sequence[Draft], values: Floats) -> Lessons:
    """From the earlier drafts, as far as their outcomes were known by `now`."""
    trials = []
    for draft in sorted(earlier, key=lambda draft: -draft.origin):
        actual = what_followed(
            values[: now.origin], [min(draft.origin, now.origin)], len(draft.means)
        )[0]
        errors = np.where(draft.is_tried, actual - draft.means - draft.leaning, np.nan)
        if np.isfinite(errors).any():
            trials.append((draft, errors))
    if not trials:
        return Lessons(np.zeros(now.cues.shape[-1]), leans=True)
    per_period = [errors / np.sqrt(draft.levels.variances) for draft, errors in trials]
    of_totals = [
        errors.mean(axis=0) / np.sqrt(draft.levels.variance_of_mean) for draft, errors in trials
    ]
    return Lessons(
        _corrections(trials),
        _width(per_period, _PRIOR_WIDTH),
        _width(of_totals, _PRIOR_TOTAL_WIDTH),
        leans=True,
    )


def _corrections(trials: list[tuple[Draft, Floats]]) -> Floats:
    """Least absolute errors, by reweighting. A series' errors from one origin count as one.

    What moves all series at an origin is a single event, so it is taken out first.
    """
    designs, targets, importance = [], [], []
    for age, (draft, errors) in enumerate(trials):
        sizes = np.sqrt(draft.levels.variances.mean(axis=0) + 1e-3)
        cues, errors = draft.cues / sizes[:, np.newaxis], errors / sizes
        is_known = np.isfinite(errors)
        usual = np.median(cues[:, draft.is_tried], axis=1, keepdims=True)
        designs.append((cues - usual)[is_known])
        targets.append((errors - median(errors.T)[:, np.newaxis])[is_known])
        importance.append(np.full(is_known.sum(), _MEMORY**age / len(errors)))
    design, target, weights = map(np.concatenate, (designs, targets, importance))
    corrections = np.zeros(design.shape[1])
    for _ in range(4):
        misses = np.abs(target - design @ corrections)
        typical = np.median(misses) + 1e-6
        weighted = design.T * (weights / (1.5 * typical * np.maximum(misses, typical / 2)))
        gram = weighted @ design + _RIDGE * np.eye(len(corrections))
        corrections = np.linalg.solve(gram, weighted @ target)
    return corrections


def _width(standardised: Sequence[Floats], prior: float) -> float:
    """The geometric mean, over backtests, of the scale that would have covered as stated."""
    logs = []
    for errors in standardised:
        if len(known := np.abs(errors[np.isfinite(errors)])):
            # In a small panel, one wild series must not set the width for all.
            level = float(np.clip(1 - 2 / errors.shape[-1], 0.5, _CALIBRATED_LEVEL))
            reach = np.quantile(known, level) / half_width(level, FREEDOM)
            logs.append(np.log(np.clip(reach / prior, 1 / _MOST_RATIO, _MOST_RATIO)))
    return float(prior * np.exp(sum(logs) / (len(logs) + _PRIOR_BACKTESTS)))
