"""The steps from a fitted model to its estimates, which a first fit and an update share."""

from dataclasses import replace

import pandas as pd

from trendspot.core.tables import long_table
from trendspot.data import usual_horizon
from trendspot.forecasting.ranges import half_width
from trendspot.trends.basis import Basis
from trendspot.trends.components import component_table, smooth_components
from trendspot.trends.context import Aligned, Context
from trendspot.trends.description import name_trends, recent_span, variance_shares, verdict_table
from trendspot.trends.estimates import FORECAST_LEVEL, Estimates
from trendspot.trends.estimation.em import STOPPING_RULE
from trendspot.trends.estimation.search import Estimated
from trendspot.trends.explain.drivers import fit_drivers
from trendspot.trends.explain.loading_intervals import INTERVAL_LEVEL, loading_errors
from trendspot.trends.explain.outcomes import compare_outcomes
from trendspot.trends.explain.shocks import series_shocks, trend_shocks, trend_spikes
from trendspot.trends.forecasts.blend import calibrate
from trendspot.trends.forecasts.tables import (
    series_forecast,
    standardised_forecast,
    trend_forecast,
)
from trendspot.trends.inputs import Prepared
from trendspot.trends.options import Options
from trendspot.trends.validation.checks import check_table, shift_warnings
from trendspot.trends.validation.evidence import validate


def describe(
    prepared: Prepared,
    estimated: Estimated,
    options: Options,
    context: Context,
    earlier_loadings: pd.DataFrame | None = None,
) -> Estimates:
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

    horizon, is_blended = options.horizon or usual_horizon(periods), options.preset != "paper"
    blend = calibrate(model, options) if is_blended else None
    forecast = standardised_forecast(model, blend, horizon, FORECAST_LEVEL)
    return Estimates(
        converged=estimated.estimate.converged,
        warnings=(*estimated.warnings, *prepared.warnings),
        notes=(STOPPING_RULE,) if options.preset == "paper" else (),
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


def explain(result: Estimates, context: Aligned) -> Estimates:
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
        checks = check_table(validation, result.converged, options.preset, result.r_squared, shares)
        warnings = (*result.warnings, *shift_warnings(checks))
        result = replace(result, validation=validation, checks=checks, warnings=warnings)
    return result
