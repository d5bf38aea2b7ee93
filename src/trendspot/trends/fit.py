"""Finding the common trends in a panel: the steps of an analysis, in order."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from trendspot.data import as_panel
from trendspot.errors import InputError
from trendspot.parallel import one_blas_thread
from trendspot.trends.basis import Basis
from trendspot.trends.components import component_table, half_width, smooth_components
from trendspot.trends.context import Aligned, Context
from trendspot.trends.describing import name_trends, recent_span, variance_shares, verdict_table
from trendspot.trends.estimating import Estimated, estimate_model
from trendspot.trends.explaining.drivers import fit_drivers
from trendspot.trends.explaining.loading_intervals import INTERVAL_LEVEL, loading_errors
from trendspot.trends.explaining.outcomes import compare_outcomes
from trendspot.trends.explaining.shocks import series_shocks, trend_shocks, trend_spikes
from trendspot.trends.forecasting.blend import calibrate
from trendspot.trends.forecasting.tables import (
    series_forecast,
    standardised_forecast,
    trend_forecast,
)
from trendspot.trends.frames import long_table
from trendspot.trends.options import Options, check_panel_size
from trendspot.trends.preparing import Prepared, prepare
from trendspot.trends.result import FORECAST_LEVEL, TrendsResult
from trendspot.trends.validation import validate
from trendspot.trends.validation.checks import check_table, shift_warnings


@one_blas_thread()
def fit_trends(
    panel: Any,
    factors: int | str = "auto",
    transform: str = "auto",
    *,
    season: float | str | None = "auto",
    rotation: str = "varimax",
    breaks: str = "auto",
    horizon: int | None = None,
    drivers: Any = None,
    events: Mapping[str, Any] | None = None,
    outcomes: Any = None,
    validate: bool = False,
    max_iterations: int | None = None,
    preset: str = "default",
    seed: int = 0,
) -> TrendsResult:
    """Find the few trends behind many series (Du and Kamakura 2012).

    Args:
        panel: One column per series and one row per period, with NaN for gaps; or a long frame.
        factors: The number of trends, or "auto" to choose by BIC.
        transform: "log", "none", or "auto" for logs unless there are negative values.
        season: "auto" to follow the dates, "none", or the number of periods in a cycle.
        rotation: "varimax", "quartimax", "equamax" or "none".
        breaks: What to do with steps common to all series: "keep", "remove", or "auto" to remove
            those on dates when Google changed its method.
        horizon: Periods of forecast in the tables and the report; by default a year, or 28 days.
        drivers: Series that may have moved the trends.
        events: Dates by name, each like "2010-02", "2009-07..2009-08" or, if lasting, "2015-09..".
        outcomes: Sales or the like, each column named after its series in the panel.
        validate: Run backtests beside other methods, and the tests of stability.
        max_iterations: Where the optimiser stops, converged or not.
        preset: "paper" for the published EM algorithm and projection.
        seed: Of the draws behind the loadings' intervals. Nothing else is random.
    """
    options = Options(
        factors=factors, transform=transform, season=season, rotation=rotation, breaks=breaks,
        horizon=horizon, validate=bool(validate), max_iterations=max_iterations, preset=preset,
        seed=seed,
    )  # fmt: skip
    panel, notes = labelled_panel(panel)
    prepared = prepare(panel, options)
    context, conversions = Context.of(prepared.panel.index, drivers, outcomes, events)
    aligned = context.aligned(prepared.panel)
    result = describe(prepared, estimate_model(prepared, options), options, context)
    return explain(replace(result, notes=(*notes, *conversions)), aligned)


def labelled_panel(data: Any) -> tuple[pd.DataFrame, list[str]]:
    """The panel with its axes named, and the notes from reading it."""
    panel = as_panel(data)
    check_panel_size(*panel.shape)
    columns = panel.columns.to_flat_index().rename("series")
    if columns.hasnans:
        raise InputError("A series has no name. Give every column a name.")
    bare = pd.DataFrame(panel.to_numpy(), panel.index.rename("period"), columns)
    return bare, panel.attrs["notes"]


def describe(
    prepared: Prepared,
    estimated: Estimated,
    options: Options,
    context: Context,
    earlier_loadings: pd.DataFrame | None = None,
) -> TrendsResult:
    """The fitted model in readable form, lined up with any `earlier_loadings`, and forecasts."""
    model, periods, series = estimated.model, prepared.panel.index, prepared.panel.columns
    target = None if earlier_loadings is None else earlier_loadings.to_numpy()
    basis = Basis.readable(
        model.parameters.loadings, model.smoothed.means, options.rotation, target
    )
    loadings = basis.loadings(model.parameters.loadings)
    names = name_trends(loadings, series) if earlier_loadings is None else earlier_loadings.columns
    paths = smooth_components(model, basis)
    shares = variance_shares(model, paths["level"].means + paths["season"].means, loadings)
    margins = half_width(INTERVAL_LEVEL) * loading_errors(
        model, loadings, options.rotation, options.seed
    )

    horizon, is_blended = options.horizon_for(periods), options.preset != "paper"
    blend = calibrate(model, options) if is_blended else None
    forecast = standardised_forecast(model, blend, horizon, FORECAST_LEVEL)
    return TrendsResult(
        converged=estimated.estimate.converged,
        warnings=(*estimated.warnings, *prepared.warnings),
        loadings=pd.DataFrame(loadings, series, names),
        loading_intervals=long_table(
            series, names, loading=loadings, lower=loadings - margins, upper=loadings + margins
        ),
        trends=pd.DataFrame(paths["level"].means, periods, names),
        seasonals=pd.DataFrame(paths["season"].means, periods, names),
        components=component_table(paths, periods, names),
        verdicts=verdict_table(paths, shares.mean(axis=0), names, recent_span(periods)),
        variance_shares=pd.DataFrame(shares, series, names),
        fitted=pd.DataFrame(model.scaling.restore(model.common), periods, series),
        selection=estimated.selection,
        loglikelihood=float(estimated.estimate.loglikelihood),
        iterations=int(estimated.estimate.iterations),
        forecasts=series_forecast(model, forecast),
        trend_forecasts=trend_forecast(model, basis, names, is_blended, horizon, FORECAST_LEVEL),
        common_share=forecast.common_share,
        trend_shocks=pd.DataFrame(trend_shocks(model, basis), periods, names),
        trend_spikes=pd.DataFrame(trend_spikes(model, basis), periods, names),
        series_shocks=pd.DataFrame(series_shocks(model), periods, series),
        breaks=prepared.breaks,
        options=options,
        _model=model,
        _basis=basis,
        _blend=blend,
        _context=context,
    )


def explain(result: TrendsResult, context: Aligned) -> TrendsResult:
    """Add whichever of events, drivers, outcomes and validation were asked for."""
    model, options = result._model, result.options
    result = replace(result, warnings=(*result.warnings, *context.warnings))
    if dates := result._context.events:
        tests = {name: result.test_event(when) for name, when in dates.items()}
        table = pd.concat(tests, names=["event"]).reset_index("event").reset_index(drop=True)
        result = replace(result, events=table)
    if context.inputs is not None:
        result = replace(result, drivers=fit_drivers(result.trends, context.inputs))
    if context.outcomes is not None:
        result = replace(result, outcomes=compare_outcomes(model, context.outcomes, options))
    if options.validate:
        validation = validate(model, result._basis, result.trends, options)
        shares = result.verdicts["variance_share"]
        checks = check_table(validation, result.converged, result.r_squared, shares)
        warnings = (*result.warnings, *shift_warnings(checks))
        result = replace(result, validation=validation, checks=checks, warnings=warnings)
    return result
