"""What can be tracked in a survey, and what its reader should know about the rest."""

import numpy as np

from trendspot.core.errors import InputError
from trendspot.core.text import counted, listed, quoted
from trendspot.tracking.survey import Survey
from trendspot.tracking.waves import FEWEST_ANSWERS

_FEWEST_WAVES, _FEW_WAVES = 3, 8
_MOST_GAINS = 40_000_000  # Waves x signals x states, which is what the filter stores.


def usable_part(survey: Survey) -> tuple[Survey, list[str]]:
    """The survey less the measures that cannot be tracked, and warnings that name them."""
    waves = survey.waves
    is_asked = waves.asked.any(axis=0)
    varies = (waves.deviations > 0) & (waves.floors < waves.ceilings)
    reasons = {
        f"no wave has {FEWEST_ANSWERS} answers. Check the column, or use longer waves": ~is_asked,
        "all the answers in a wave are the same. If it describes the wave, use --covariate": (
            is_asked & ~varies
        ),
    }
    warnings = [
        f"Left out {quoted(survey.measures[found])}: {reason}."
        for reason, found in reasons.items()
        if found.any()
    ]
    surveyed = int((waves.asked & varies).any(axis=1).sum())
    if surveyed < _FEWEST_WAVES:
        hint = " If the rows are published means, add --count or --standard-error."
        raise InputError(
            f"Tracking needs {_FEWEST_WAVES} waves with at least {FEWEST_ANSWERS} answers each, "
            f"and the data has {surveyed}. Add waves, or regroup the dates with --every."
            + hint * bool(survey.published is None and np.median(waves.interviews) < FEWEST_ANSWERS)
            + "".join(f" {warning}" for warning in warnings if is_asked.any())
            + "".join(f" {warning}" for warning in survey.warnings if "--count" in warning)
        )
    return survey.with_measures(np.flatnonzero(is_asked & varies)), warnings


def check_terms(survey: Survey, terms: int, biases: int) -> None:
    """`terms` take up a wave each. `biases` are signals as well as states."""
    periods, measures = survey.waves.means.shape
    surveyed = int(survey.waves.surveyed.sum())
    gains = periods * measures**2 * (1 + biases) * (2 + terms + biases)
    if terms > surveyed - _FEWEST_WAVES or gains > _MOST_GAINS:
        raise InputError(
            f"{counted(terms + biases, 'term')} for seasons, covariates, events and sources are "
            f"too many for {counted(measures, 'measure')} over {counted(surveyed, 'wave')}. Drop "
            "some, or track fewer measures."
        )


def cautions(survey: Survey) -> tuple[list[str], list[str]]:
    """Warnings and notes about thin, empty and partly answered waves."""
    waves, labels = survey.waves, np.array([*map(survey.label, survey.periods)])
    surveyed, warnings, notes = waves.surveyed, [], []
    if (thin := ((waves.counts > 0) & ~waves.asked).any(axis=1)).any():
        warnings.append(
            f"Some measures have fewer than {FEWEST_ANSWERS} answers, or one that outweighs the "
            f"rest, in {listed(labels[thin])}. "
            "Those answers were left out, as their average would expose a respondent; the "
            "estimates there come from the other data. Longer waves (--every) would keep them."
        )
    if surveyed.sum() < _FEW_WAVES:
        warnings.append(
            f"With only {surveyed.sum()} waves, little can be learned of how the population "
            "moves, and the model's priors matter. Add earlier waves if there are any."
        )
    if (empty := ~surveyed & ~thin).any():
        notes.append(
            f"There are no answers for {listed(labels[empty])}; the estimates there come from "
            "the waves on either side."
        )
    if (partial := (~waves.asked[surveyed]).any(axis=0)).any():
        notes.append(
            f"Not asked in every wave: {quoted(survey.measures[partial])}. No change is called "
            "for a wave without the question."
        )
    adjustments = np.nansum((waves.means - waves.sample_means) * np.sqrt(waves.counts), axis=0)
    if (shifted := np.abs(adjustments) > 0.5 * waves.deviations * waves.asked.sum(axis=0)).any():
        warnings.append(
            f"Those who skipped {quoted(survey.measures[shifted])} differ from the rest in their "
            "other answers. The estimates allow for that and describe everybody, so they sit "
            "apart from the sample averages. If a question applies only to some people, track it "
            "in a run of its own."
        )
    return warnings, notes
