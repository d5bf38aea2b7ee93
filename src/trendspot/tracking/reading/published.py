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
from trendspot.tracking.questions.roles import column_of, likely_role, unused_columns
from trendspot.tracking.questions.selection import PASSED_OVER
from trendspot.tracking.reading.polls import CELL, by_source, disagreement, pooled
from trendspot.tracking.waves import FEWEST_ANSWERS, Waves, scaled

_EACH_MEASURE = "{}"
_SMALLEST_POLL = 10


def read_published(
    frame: pd.DataFrame, options: Options, periods: pd.Index, notes: Notes
) -> pd.DataFrame:
    """`period, measure, mean, count, error`, by the number of the frame's row that each is from."""
    if any(
        column_of(frame, name) != column_of(frame, options.period) for name in options.order or ()
    ):
        raise InputError("Published means have no answers to order. Use --order for waves alone.")
    means = list(dict.fromkeys(_find_means(frame, options, notes)))
    measures = means if options.names is None else [_measure_of_each_row(frame, options, means)]
    parts = [_rows(frame, options, periods, *pair) for pair in zip(means, measures, strict=True)]
    rows = pd.concat(parts) if parts else pd.DataFrame({"mean": []})
    rows = rows[rows["mean"].notna()]
    if rows.empty:
        raise InputError("The table holds no means. Name their columns with --measure.")
    _check_rows(rows, options)
    _check_repeats(rows, frame, options, notes)
    return rows.assign(mean=rows["mean"].mask(rows["count"] < FEWEST_ANSWERS))


def summarise_published(
    rows: pd.DataFrame, periods: pd.Index, names: pd.Index, options: Options, notes: Notes
) -> tuple[Waves, pd.DataFrame | None]:
    """The waves, each pooled from its polls, and any sources' own means."""
    polls = pooled(rows, CELL)
    cells = (periods.get_indexer(polls["period"]), names.get_indexer(polls["measure"]))
    table = np.full((4, len(periods), len(names)), np.nan)
    table[:, *cells] = polls[["mean", "count", "error", "concentration"]].to_numpy(float).T
    means, counts, errors, concentrations = table

    whole = 100.0 if options.percent else 1.0
    is_share = ~((means < 0) | (means > whole)).any(axis=0)
    if options.percent and not is_share.all():
        raise InputError(
            f"{quoted(names[~is_share])} has means outside 0 to 100, so they are not "
            "percentages. Track it apart from those that are."
        )
    if options.standard_error is None:
        if is_share.any() and not options.percent:
            notes.changes.append(f"{quoted(names[is_share])}: taken as shares of people.")
        if not is_share.all():
            notes.doubts.append(
                f"The sampling error of {quoted(names[~is_share])} is not given, so all "
                "of its wobble from wave to wave was taken as noise, which hides brief moves. "
                "Add --standard-error, or --percent if these are percentages of respondents."
            )
    binomial = (rows["mean"] * (whole - rows["mean"])).where(rows["measure"].isin(names[is_share]))
    excess = disagreement(rows, (rows["error"] ** 2).fillna(binomial / rows["count"]))
    excess = concentrations * excess.reindex(names, fill_value=0.0).to_numpy(float)
    waves = _waves(np.stack([means, counts, errors, excess]), is_share, whole)
    return waves, by_source(rows) if "source" in rows else None


def _measure_of_each_row(frame: pd.DataFrame, options: Options, means: list[Hashable]) -> object:
    names = frame[column_of(frame, options.names)]
    if len(means) != 1:
        raise InputError("With --names, the means are in one column. Name it with --measure.")
    if names.isna().any():
        raise InputError(f"'{names.name}' is empty in some rows. Name the measure in every row.")
    return names.to_numpy()


def _find_means(frame: pd.DataFrame, options: Options, notes: Notes) -> list[Hashable]:
    """Those named, or else the numeric columns that are not counts or standard errors."""
    if options.measures:
        return [column_of(frame, name) for name in options.measures]
    names = unused_columns(frame, options)
    for option in (options.count, options.standard_error, options.names):
        if _EACH_MEASURE in str(option):
            taken = {str(option).replace(_EACH_MEASURE, str(name)) for name in names}
            names = [name for name in names if name not in taken]
        elif option is not None:
            names = [name for name in names if name != column_of(frame, option)]
    others = [
        name
        for name in names
        if readable_numbers(frame[name])[0].isna().all()
        or likely_role(frame[name]) in ("identifier", "size", "date", "source")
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
        return to_numbers(frame[column_of(frame, name)]).to_numpy()

    values = {"mean": mean, "count": options.count, "error": options.standard_error}
    return pd.DataFrame(
        {"period": periods, "measure": measure}
        | {key: numbers(name) for key, name in values.items()}
    )


def _check_rows(rows: pd.DataFrame, options: Options) -> None:
    def is_positive(name: str) -> pd.Series:
        return rows[name].between(0, np.inf, inclusive="neither")

    faults = {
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


def _check_repeats(rows: pd.DataFrame, frame: pd.DataFrame, options: Options, notes: Notes) -> None:
    """Several rows for a wave are polls to pool, unless they look like measures or segments."""
    texts = [name for name in unused_columns(frame, options) if frame[name].nunique() > 1]
    firms = [name for name in texts if likely_role(frame[name]) == "source"]
    if firms and options.source is None:
        notes.doubts.append(PASSED_OVER["source"].format(quoted(firms)))
    cells = rows[CELL].copy()
    for job in ("by", "source"):
        if (name := getattr(options, job)) is not None:
            cells[job] = frame[column_of(frame, name)].to_numpy()[rows.index]
    if not (repeated := cells.duplicated().to_numpy()).any():
        return
    taken = [] if options.names is None else [column_of(frame, options.names)]
    labels = [n for n in texts if n not in [*firms, *taken] and frame[n].dtype.kind not in "iuf"]
    is_a_list = any(
        # The same few labels in wave after wave, once each.
        not cells.assign(label=frame[name].to_numpy()[rows.index]).duplicated().any()
        and len(cells) > 0.8 * frame[name].nunique() * (~repeated).sum()
        for name in labels
    )
    if is_a_list or rows["count"].median() < _SMALLEST_POLL:
        row = rows[repeated].iloc[0]
        raise InputError(
            f"'{row['measure']}' in {period_labels([row['period']])[0]} has more than one row. If "
            "rows are measures, name their column with --names; if they are segments, use --by; "
            "if pollsters, --source."
        )
    notes.changes.append("Polls in the same wave were pooled by their sizes.")


def _waves(cells: Floats, is_share: Flags, whole: float) -> Waves:
    """Express the given precision as a variance between respondents over a number of them."""
    means, counts, errors, excess = cells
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
    effective = effective / (1 + effective * excess / np.where(variances > 0, variances, np.inf))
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
