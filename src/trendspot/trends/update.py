"""Adding new periods to an analysis, and saying what they changed."""

from dataclasses import replace

import numpy as np
import pandas as pd

from trendspot.core.arrays import Floats
from trendspot.core.errors import InputError
from trendspot.core.text import listed, quoted
from trendspot.data import Table, dated_like, join_periods, named_like, period_labels, period_unit
from trendspot.data.updates import Joined
from trendspot.parallel import one_blas_thread
from trendspot.trends.analysis import describe, explain
from trendspot.trends.context import Context
from trendspot.trends.estimates import Estimates
from trendspot.trends.estimation import fit_model, is_published
from trendspot.trends.explain.drivers import covering
from trendspot.trends.forecasts.tables import FORECAST_LEVEL
from trendspot.trends.inputs import labelled_panel, prepare_screened
from trendspot.trends.model import Model
from trendspot.trends.options import LONGEST_HORIZON
from trendspot.trends.radar.stages import stage_changes
from trendspot.trends.scales import choose_logs, transformed
from trendspot.trends.usability import Screened, screen

_CAUSES_NAMED = 3
_IMPLAUSIBLE = 3.0  # Forecast margins by which a series may miss its first new period.


@one_blas_thread()
def updated(
    earlier: Estimates, data: Table, drivers: Table | None, outcomes: Table | None
) -> Estimates:
    model, saved = earlier._view, earlier.panel
    new, read = labelled_panel(
        named_like(dated_like(data, saved.index), saved.columns, earlier._place)
    )
    joined = _joined(earlier, new)
    panel, notes, warnings = joined.frame, joined.notes.changes, joined.notes.doubts
    misses, margins = _surprises(model, panel)
    if new.index.dtype == panel.index.dtype and new.index[0] > saved.index[-1]:
        warnings += _scale_warnings(misses / margins, panel.columns)
    context, conversions = _context(earlier._context, panel.index, drivers, outcomes, warnings)
    aligned = context.aligned(panel)

    options, as_published = earlier.options, is_published(earlier.options, model)
    if as_published:
        options = replace(options, factors=earlier.trends.shape[1])
        screened, logged = (
            Screened(panel, np.arange(panel.shape[1]), warnings),
            model.scaling.logged,
        )
    else:
        screened = screen(panel, options.transform, forecast_all=True)
        screened = replace(screened, warnings=warnings + screened.warnings)
        logged = model.scaling.logged | (
            choose_logs(panel, options.transform)[0] & (saved == 0).any().to_numpy()
        )
    prepared = prepare_screened(screened, logged, options, as_published)
    fit = fit_model(prepared, options, as_published, model)
    result = describe(prepared, fit, options, context, earlier.trends.columns)
    result = replace(
        result,
        notes=(*read["notes"], *notes, *conversions, *result.notes),
        changes=_changes(earlier, result, misses),
        radar_changes=stage_changes(earlier.radar, result.radar),
        _place=earlier._place or read.get("place"),
    )
    return explain(result, aligned)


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


def _surprises(model: Model, panel: pd.DataFrame) -> tuple[Floats, Floats]:
    """New values less their forecasts, and the forecasts' margins, both standardised."""
    known = len(model.panel)
    forecast = model.forecast(len(panel) - known)
    values = model.scaling.standardise(transformed(panel, model.scaling.logged))
    return values[known:] - forecast.centre, forecast.margins(FORECAST_LEVEL)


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
    weights = earlier._view.weights.T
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
