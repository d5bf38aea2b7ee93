"""Changes between waves, and which of them are real."""

import numpy as np
import pandas as pd
from scipy.special import ndtr

from trendspot.core.arrays import Floats, Integers
from trendspot.core.significance import holm
from trendspot.tracking.estimation.course import LEVEL, MARGIN
from trendspot.tracking.estimation.shocks import JUMP
from trendspot.tracking.survey import Survey


def change_table(
    survey: Survey, estimates: Floats, covariances: Floats, starts: Integers, ends: Integers
) -> pd.DataFrame:
    """Each measure's change from `starts` to `ends`, which are [comparison, measure] positions.

    Within one comparison, the chance of calling any change real when none is stays under 5%.
    No call is made about a wave that did not ask the question.
    """
    waves, measures = survey.waves, np.arange(len(survey.measures))
    change = estimates[ends, measures] - estimates[starts, measures]
    variances = covariances[measures, starts, starts] + covariances[measures, ends, ends]
    errors = np.sqrt(np.maximum(variances - 2 * covariances[measures, starts, ends], 1e-300))
    observed = waves.sample_means[ends, measures] - waves.sample_means[starts, measures]
    is_tested = np.isfinite(observed) & (starts != ends)
    p_values = holm(np.where(is_tested, 2 * ndtr(-np.abs(change) / errors), np.nan))
    spans = waves.ceilings - waves.floors
    columns = {
        "change": change,
        "lower": np.maximum(change - MARGIN * errors, -spans),
        "upper": np.minimum(change + MARGIN * errors, spans),
        "p_value": p_values,
        "real": p_values < 1 - LEVEL,
        "sample_change": observed,
    }
    return pd.DataFrame(
        {
            "period": survey.periods[ends.ravel()],
            "since": survey.periods[starts.ravel()],
            "measure": survey.measures[np.tile(measures, len(ends))],
        }
        | {name: values.ravel() for name, values in columns.items()}
    )


def wave_on_wave(survey: Survey, estimates: Floats, covariances: Floats) -> pd.DataFrame:
    """Each wave's change since the last wave that asked the same question."""
    asked = survey.waves.asked
    ends = np.indices(asked.shape)[0]
    latest = np.maximum.accumulate(np.where(asked, ends, -1), axis=0)
    starts = np.vstack([np.full_like(latest[:1], -1), latest[:-1]])
    starts = np.where(starts < 0, ends, starts)
    table = change_table(survey, estimates, covariances, starts, ends)
    return table[(asked & (starts != ends)).ravel()].reset_index(drop=True)


def first_to_last(survey: Survey, estimates: Floats, covariances: Floats) -> pd.DataFrame:
    """Each measure's change over all the waves that asked it."""
    asked = survey.waves.asked
    starts, ends = asked.argmax(axis=0), len(asked) - 1 - asked[::-1].argmax(axis=0)
    table = change_table(survey, estimates, covariances, starts[None], ends[None])
    return table[starts != ends].reset_index(drop=True)


def sudden_ones(changes: pd.DataFrame, survey: Survey, shocks: Integers) -> pd.DataFrame:
    """The real changes in cells with a shock. Only a later wave can show whether one lasts."""
    real = changes[changes["real"]]
    waves = survey.periods.get_indexer(real["period"])
    kinds = shocks[waves, survey.measures.get_indexer(real["measure"])]
    is_latest = real["period"] == changes["period"].max()
    names = np.where(is_latest, "latest", np.where(kinds == JUMP, "jump", "spike"))
    table = real.assign(kind=names)[kinds >= 0].reset_index(drop=True)
    return table[["period", "since", "measure", "kind", "change", "lower", "upper"]]


def of_latest_wave(changes: pd.DataFrame) -> pd.DataFrame:
    return changes[changes["period"] == changes["period"].max()]
