"""A fitted course as labelled tables."""

import numpy as np
import pandas as pd

from trendspot.core.arrays import Floats
from trendspot.core.significance import holm
from trendspot.core.tables import long_table_by_rows
from trendspot.statespace import rotate
from trendspot.tracking.estimation.course import LEVEL, Course, diagonals
from trendspot.tracking.options import Options
from trendspot.tracking.survey import Survey

_MAP_AXES = 2


def accuracy_table(survey: Survey, course: Course) -> pd.DataFrame:
    """Standard errors with and without the model, and the interviews that the gain is worth."""
    waves = survey.waves

    def average(values: np.ndarray) -> Floats:
        return np.where(waves.asked, values, 0).sum(axis=0) / waves.asked.sum(axis=0)

    variances = waves.average_variances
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


def effect_table(survey: Survey, course: Course, terms: pd.Series) -> pd.DataFrame:
    """Per unit of each covariate, and for each season against the average of the cycle."""
    units = terms.to_numpy()[:, None]
    columns = {name: values / units for name, values in course.effects._asdict().items()}
    return long_table_by_rows(terms.index, survey.measures, **columns)


def event_table(survey: Survey, course: Course, options: Options) -> pd.DataFrame | None:
    """Each named event's and method change's effect on each measure."""
    kinds = {"event": options.events, "method change": options.method_changes}
    named = [(name, kind, when) for kind in kinds for name, when in (kinds[kind] or {}).items()]
    if not named:
        return None
    about = pd.DataFrame(named, columns=["event", "kind", "when"])
    return _test_table(about, survey, course, slice(len(named)), families=len(named))


def source_table(survey: Survey, course: Course) -> pd.DataFrame | None:
    """How far each source reads above the average source."""
    if not (names := survey.source_names):
        return None
    about = pd.DataFrame({"source": names})
    table = _test_table(about, survey, course, slice(-len(names), None), families=1)
    assert survey.sources is not None
    return table.merge(survey.sources[["source", "measure"]].drop_duplicates())


def _test_table(
    about: pd.DataFrame, survey: Survey, course: Course, rows: slice, families: int
) -> pd.DataFrame:
    assert course.tested is not None
    effect, lower, upper, alone = (values[rows] for values in course.tested)
    p_values = holm(alone.reshape(families, -1)).reshape(alone.shape)
    tests = long_table_by_rows(
        about.index.rename("row"), survey.measures, effect=effect, lower=lower, upper=upper,
        p_value=p_values, real=p_values < 1 - LEVEL,
    )  # fmt: skip
    return about.loc[tests.pop("row")].reset_index(drop=True).join(tests)


def selection_table(course: Course) -> pd.DataFrame:
    chosen = [candidate == course.chosen for candidate in course.candidates]
    return pd.DataFrame(course.candidates).assign(chosen=chosen)
