"""Adding new periods to an analysis, and saying what they changed."""

from dataclasses import replace

import numpy as np
import pandas as pd

from trendspot.core.arrays import Floats
from trendspot.core.errors import InputError
from trendspot.core.text import listed, quoted
from trendspot.data import Table, dated_like, join_periods, period_labels, period_unit
from trendspot.data.updates import Joined
from trendspot.parallel import one_blas_thread
from trendspot.trends.analysis import describe, explain
from trendspot.trends.context import Context
from trendspot.trends.estimates import FORECAST_LEVEL, Estimates
from trendspot.trends.estimation.search import estimate_model
from trendspot.trends.explain.drivers import covering
from trendspot.trends.forecasts.tables import standardised_forecast
from trendspot.trends.inputs import labelled_panel, prepare_screened
from trendspot.trends.options import LONGEST_HORIZON

_CAUSES_NAMED = 3
_IMPLAUSIBLE = 3.0  # Forecast margins by which a series may miss its first new period.


@one_blas_thread()
def updated(
    earlier: Estimates, data: Table, drivers: Table | None, outcomes: Table | None
) -> Estimates:
    new, read = labelled_panel(dated_like(data, earlier.panel.index))
    joined = _joined(earlier, new)
    panel, notes, warnings = joined.frame, joined.notes.changes, joined.notes.doubts
    options = replace(earlier.options, factors=earlier.trends.shape[1])
    surprises = _surprises(earlier, panel)
    if new.index.dtype == panel.index.dtype and new.index[0] > earlier.panel.index[-1]:
        warnings += _scale_warnings(surprises[1], panel.columns)
    context, conversions = _context(earlier._context, panel.index, drivers, outcomes, warnings)
    prepared = prepare_screened(panel, earlier._model.scaling.logged, options, warnings)
    aligned = context.aligned(panel)

    is_same_model = prepared.seasons == earlier._model.seasons
    estimated = estimate_model(
        prepared, options, earlier._model.parameters if is_same_model else None
    )
    result = describe(prepared, estimated, options, context, earlier.loadings)
    changes = _changes(earlier, result, surprises[0])
    return explain(
        replace(result, notes=(*read, *notes, *conversions, *result.notes), changes=changes),
        aligned,
    )


def _joined(earlier: Estimates, new: pd.DataFrame) -> Joined:
    saved = earlier.panel
    if len(missing := saved.columns.difference(new.columns, sort=False)):
        raise InputError(
            f"The new data lacks {quoted(missing)} of the saved analysis. Add those series (an "
            "empty column will do), or start a new analysis."
        )
    joined = join_periods(saved, new, indexes=saved.columns)
    panel = joined.frame
    if len(panel) == len(saved):
        raise InputError(
            f"The new data has no {period_unit(saved.index)} after "
            f"{period_labels(saved.index[-1:])[0]}, where the saved analysis ends. Give a later "
            "download."
        )
    if 2 * len(joined.disagreeing) > saved.shape[1]:
        raise InputError(
            f"New and saved values of {quoted(joined.disagreeing)} differ by more than their "
            "scale. Check the region, category and search type, or start a new analysis."
        )
    if len(panel) - len(earlier.panel) > LONGEST_HORIZON:
        raise InputError(
            f"An update adds at most {LONGEST_HORIZON:,} periods. Start a new analysis."
        )
    if len(signed := panel.columns[earlier._model.scaling.logged & (panel < 0).any()]):
        raise InputError(
            f"The new data has negative values in {quoted(signed)}, of which the saved analysis "
            "takes logs. Correct them, or start a new analysis."
        )
    return joined


def _context(
    saved: Context,
    index: pd.Index,
    drivers: Table | None,
    outcomes: Table | None,
    warnings: list[str],
) -> tuple[Context, list[str]]:
    given, notes = Context.of(index, drivers, outcomes, saved.events)
    if given.outcomes is None:
        given = replace(given, outcomes=saved.outcomes)
    if given.drivers is None and saved.drivers is not None:
        try:
            covering(saved.drivers, index)
            given = replace(given, drivers=saved.drivers)
        except InputError:
            warnings.append(
                "The saved drivers end before the new periods, so they are left out. Give newer "
                "ones with --drivers."
            )
    return given, notes


def _surprises(earlier: Estimates, panel: pd.DataFrame) -> tuple[Floats, Floats]:
    """New values less their forecasts: standardised, and in units of the intervals' margins."""
    known = len(earlier.panel)
    forecast = standardised_forecast(
        earlier._model, earlier._blend, len(panel) - known, FORECAST_LEVEL
    )
    misses = earlier._model.observations(panel).values[known:] - forecast.centre
    return misses, misses / forecast.margin


def _scale_warnings(misses: Floats, series: pd.Index) -> list[str]:
    first = pd.DataFrame(misses).bfill().iloc[0].to_numpy()
    if not len(far := series[np.abs(first) > _IMPLAUSIBLE]):
        return []
    return [
        f"The new values of {quoted(far)} start far from their forecasts. If they are from a new "
        "download, its scale differs: give one that overlaps the saved data, so it can be rescaled."
    ]


def _changes(earlier: Estimates, result: Estimates, misses: Floats) -> pd.DataFrame:
    """Each trend's move over the new periods, beside the projected one, and the series behind it.

    A series' part is its latest surprise times its weight in a least-squares reading of the trend.
    """
    added = len(result.panel) - len(earlier.panel)
    projected = earlier.forecast_trends(added).groupby("trend", sort=False)["forecast"].last()
    precisions = 1 / earlier._model.parameters.noise_variances
    weighted = earlier.loadings.to_numpy() * precisions[:, np.newaxis]
    weights = np.linalg.solve(weighted.T @ earlier.loadings.to_numpy(), weighted.T)
    parts = weights * pd.DataFrame(misses).ffill().iloc[-1].fillna(0).to_numpy()

    def causes(row: Floats) -> str:
        toward = row * np.sign(row.sum())
        strongest = np.argsort(-toward)[:_CAUSES_NAMED]
        return listed(result.panel.columns[strongest[toward[strongest] > toward.max() / 4]])

    return pd.DataFrame(
        {
            "periods_added": added,
            "verdict_before": earlier.verdicts["verdict"],
            "verdict_now": result.verdicts["verdict"],
            "move": result.trends.iloc[-1] - result.trends.iloc[-1 - added],
            "projected_move": projected - earlier.trends.iloc[-1],
            "surprise": parts.sum(axis=1),
            "caused_by": [causes(row) for row in parts],
        },
        index=result.trends.columns,
    )
