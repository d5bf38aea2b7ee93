"""A fitted course as labelled tables."""

import numpy as np
import pandas as pd

from trendspot.core.arrays import Floats
from trendspot.core.tables import long_table_by_rows
from trendspot.statespace import rotate
from trendspot.tracking.estimation.course import Course, diagonals
from trendspot.tracking.survey import Survey

_MAP_AXES = 2


def accuracy_table(survey: Survey, course: Course) -> pd.DataFrame:
    """Standard errors with and without the model, and the interviews that the gain is worth."""
    waves = survey.waves

    def average(values: np.ndarray) -> Floats:
        return np.where(waves.asked, values, 0).sum(axis=0) / waves.asked.sum(axis=0)

    variances = waves.deviations**2 / np.where(waves.asked, waves.effective_counts, 1)
    if survey.published is None:
        variances = variances * waves.inflation
    # Averaging precisions keeps one tiny wave from speaking for all.
    sample = 1 / average(1 / variances)
    model = average(diagonals(course.covariances).T / variances) * sample
    counts = np.where(waves.counts.any(axis=0), average(waves.counts), np.nan)
    columns = {
        "label": [survey.labels.get(name, "") for name in survey.measures],
        "is_share": waves.is_share,
        "waves": waves.asked.sum(axis=0),
        "n": counts,
        "effective_n": np.where(np.isnan(counts), np.nan, average(waves.effective_counts)),
        "sample_error": np.sqrt(sample),
        "estimate_error": np.sqrt(model),
        "gain": sample / model,
        "equivalent_n": counts * sample / model,
    }
    return pd.DataFrame(columns, survey.measures)


def factor_map(survey: Survey, course: Course, rotation: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Loadings, and the population's path, which has mean 0 and variance 1 on each factor.

    Their product is the lasting part of the means, as far as that many factors can show it. The
    default model also moves in other directions, so its map always has two.
    """
    levels = course.levels - course.levels.mean(axis=0)
    left, sizes, right = np.linalg.svd(levels / np.sqrt(len(levels)), full_matrices=False)
    real = max(int((sizes > 1e-6 * sizes[0]).sum()), 1)
    count = min(max(course.chosen.factors, _MAP_AXES), real)
    loadings = right[:count].T * sizes[:count]
    turn = rotate(loadings, rotation) if sizes[0] > 0 else np.eye(count)
    names = pd.Index([f"factor {number + 1}" for number in range(count)])
    return (
        pd.DataFrame(loadings @ turn, survey.measures, names),
        pd.DataFrame(left[:, :count] @ turn * np.sqrt(len(levels)), survey.periods, names),
    )


def effect_table(survey: Survey, course: Course, terms: pd.Index, units: Floats) -> pd.DataFrame:
    """Per unit of each covariate, and for each season against the average of the cycle."""
    columns = {name: values / units[:, None] for name, values in course.effects._asdict().items()}
    return long_table_by_rows(terms.rename("term"), survey.measures, **columns)


def selection_table(course: Course) -> pd.DataFrame:
    chosen = [candidate == course.chosen for candidate in course.candidates]
    return pd.DataFrame(course.candidates).assign(chosen=chosen)
