"""Wave statistics from published means, for users who have no respondent rows."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from trendspot.core.arrays import Flags, Floats
from trendspot.core.errors import InputError
from trendspot.core.notes import Notes
from trendspot.core.text import quoted
from trendspot.data import period_labels, to_numbers
from trendspot.data.reading.columns import readable_numbers
from trendspot.tracking.options import Options
from trendspot.tracking.reading import screening
from trendspot.tracking.reading.answers import column, unused_columns
from trendspot.tracking.waves import FEWEST_ANSWERS, Waves, scaled

_EACH_MEASURE = "{}"


def read_published(
    frame: pd.DataFrame, options: Options, periods: pd.Index, notes: Notes
) -> pd.DataFrame:
    """`period, measure, mean, count, error`, from a row per wave or per wave and measure."""
    means = list(dict.fromkeys(_find_means(frame, options, notes)))
    measures = means if options.names is None else [_measure_of_each_row(frame, options, means)]
    parts = [_rows(frame, options, periods, *pair) for pair in zip(means, measures, strict=True)]
    rows = pd.concat(parts) if parts else pd.DataFrame({"mean": []})
    rows = rows[rows["mean"].notna()].reset_index(drop=True)
    if rows.empty:
        raise InputError("The table holds no means. Name their columns with --measure.")
    _check_rows(rows, options)
    return rows.assign(mean=rows["mean"].mask(rows["count"] < FEWEST_ANSWERS))


def summarise_published(
    rows: pd.DataFrame, periods: pd.Index, options: Options, notes: Notes
) -> tuple[list[Hashable], Waves]:
    names = list(dict.fromkeys(rows["measure"]))
    cells = (periods.get_indexer(rows["period"]), pd.Index(names).get_indexer(rows["measure"]))
    means, counts, errors = np.full((3, len(periods), len(names)), np.nan)
    means[cells], counts[cells], errors[cells] = rows[["mean", "count", "error"]].to_numpy().T

    whole = 100.0 if options.percent else 1.0
    is_share = ~((means < 0) | (means > whole)).any(axis=0)
    if options.percent and not is_share.all():
        raise InputError(
            f"{quoted(pd.Index(names)[~is_share])} has means outside 0 to 100, so they are not "
            "percentages. Track it apart from those that are."
        )
    if options.standard_error is None:
        if is_share.any() and not options.percent:
            notes.changes.append(f"{quoted(pd.Index(names)[is_share])}: taken as shares of people.")
        if not is_share.all():
            notes.doubts.append(
                f"The sampling error of {quoted(pd.Index(names)[~is_share])} is not given, so all "
                "of its wobble from wave to wave was taken as noise, which hides brief moves. "
                "Add --standard-error, or --percent if these are percentages of respondents."
            )
    return names, _waves(means, counts, errors, is_share, whole)


def _measure_of_each_row(frame: pd.DataFrame, options: Options, means: list[Hashable]) -> object:
    names = frame[column(frame, options.names)]
    if len(means) != 1:
        raise InputError("With --names, the means are in one column. Name it with --measure.")
    if names.isna().any():
        raise InputError(f"'{names.name}' is empty in some rows. Name the measure in every row.")
    return names.to_numpy()


def _find_means(frame: pd.DataFrame, options: Options, notes: Notes) -> list[Hashable]:
    """Those named, or else the numeric columns that are not counts or standard errors."""
    if options.measures:
        return [column(frame, name) for name in options.measures]
    names = unused_columns(frame, options)
    for option in (options.count, options.standard_error, options.names):
        if _EACH_MEASURE in str(option):
            taken = {str(option).replace(_EACH_MEASURE, str(name)) for name in names}
            names = [name for name in names if name not in taken]
        elif option is not None:
            names = [name for name in names if name != column(frame, option)]
    others = [
        name
        for name in names
        if readable_numbers(frame[name])[0].isna().all()
        or screening.is_identifier(name, np.empty(0))
    ]
    if others:
        notes.changes.append(f"Left out as they hold no means: {quoted(others)}.")
    return [name for name in names if name not in others]


def _rows(
    frame: pd.DataFrame, options: Options, periods: pd.Index, mean: Hashable, measure: object
) -> pd.DataFrame:
    def numbers(name: Hashable | None) -> Floats | float:
        if name is None:
            return np.nan
        if _EACH_MEASURE in str(name):
            name = str(name).replace(_EACH_MEASURE, str(mean))
        return to_numbers(frame[column(frame, name)]).to_numpy()

    values = {"mean": mean, "count": options.count, "error": options.standard_error}
    return pd.DataFrame(
        {"period": periods, "measure": measure}
        | {key: numbers(name) for key, name in values.items()}
    )


def _check_rows(rows: pd.DataFrame, options: Options) -> None:
    def is_positive(name: str) -> pd.Series:
        return rows[name].between(0, np.inf, inclusive="neither")

    faults = {
        "has more than one row. If rows are measures, name their column with --names; if they "
        "are segments, use --by": rows.duplicated(["period", "measure"]),
        "is infinite. Correct it": np.isinf(rows["mean"]),
    }
    if options.count is not None:
        faults["needs a count above zero. Fill it in, or empty the mean"] = ~is_positive("count")
    if options.standard_error is not None:
        is_at_an_end = rows["mean"].isin([0, 100 if options.percent else 1]) & (rows["error"] == 0)
        faults["needs a standard error above zero. Fill it in, or empty the mean"] = ~(
            is_positive("error") | is_at_an_end
        )
    for fault, found in faults.items():
        if found.any():
            row = rows[found].iloc[0]
            raise InputError(f"'{row['measure']}' in {period_labels([row['period']])[0]} {fault}.")


def _waves(means: Floats, counts: Floats, errors: Floats, is_share: Flags, whole: float) -> Waves:
    """Express the given precision as a variance between respondents over a number of them."""
    given_counts = np.nan_to_num(counts).round().astype(np.int64)
    asked = np.isfinite(means)
    binomial = np.where(is_share, means * (whole - means), np.nan)
    if np.isnan(errors).all():
        # Failing a share, the variance that would make all of the bends sampling error.
        effective, wobble = counts, _typical(_bends(means, counts) ** 2, "mean")
        variances = np.where(is_share, _typical(binomial, "mean"), wobble)
    else:
        errors = np.where(errors > 0, errors, np.nan)
        usual_count = np.nan_to_num(_typical(counts), nan=1.0)
        variances = np.where(
            is_share, _typical(binomial, "mean"), _typical(errors) ** 2 * usual_count
        )
        # A share's standard error implies a count, except at none or all, where it is zero.
        effective = np.where(is_share, binomial, variances) / errors**2
        effective = np.where(effective > 0, effective, _typical(effective))
    effective = np.where(asked, np.nan_to_num(effective, nan=1.0), 0.0)
    sizes = effective.max(axis=1)
    correlation = _error_correlation(means, effective)
    return Waves(
        interviews=np.maximum(given_counts.max(axis=1), asked.any(axis=1)),
        sizes=sizes,
        counts=given_counts,
        effective_counts=effective,
        sample_means=means,
        means=means,
        inflation=np.divide(sizes[:, None], effective, out=np.ones_like(means), where=asked),
        excess=np.zeros((*means.shape, means.shape[1])),
        covariance=scaled(correlation, np.sqrt(np.nan_to_num(variances))),
        degrees=(asked * 1.0).T @ asked,
        floors=np.where(is_share, 0.0, -np.inf),
        ceilings=np.where(is_share, whole, np.inf),
        is_share=is_share,
    )


def _typical(values: Floats, how: str = "median") -> Floats:
    return pd.DataFrame(values).agg(how).to_numpy()


def _bends(means: Floats, counts: Floats) -> Floats:
    """Second differences, which a steady trend leaves alone, scaled to one respondent's spread."""
    bends = np.full_like(means, np.nan)
    for measure, values in enumerate(means.T):
        waves = np.flatnonzero(np.isfinite(values))
        noise = 1 / counts[waves, measure]
        spread = np.sqrt(noise[:-2] + 4 * noise[1:-1] + noise[2:])
        bends[waves[1:-1], measure] = np.diff(values[waves], 2) / spread
    return bends


def _error_correlation(means: Floats, counts: Floats) -> Floats:
    """How the measures' sampling errors go together, judged from how their bends do.

    Taken as independent, one odd sample that lifts every measure would pass for a real move.
    Short series say little about each pair, so each is drawn towards the leading pattern.
    """
    bends = pd.DataFrame(_bends(means, counts))
    correlation = bends.corr(min_periods=4).fillna(0).to_numpy(copy=True)
    np.fill_diagonal(correlation, 1)
    values, vectors = np.linalg.eigh(correlation)
    leading = np.outer(vectors[:, -1], vectors[:, -1]) * (values[-1] - 1)
    waves = bends.count().max()
    trust = waves / (waves + 4 * len(values))
    blend = np.clip(trust * correlation + (1 - trust) * leading, -0.9, 0.9)
    np.fill_diagonal(blend, 1)
    return blend
