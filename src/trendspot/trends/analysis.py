"""The steps from a prepared panel to its estimates, which a first fit and an update share."""

import functools
from dataclasses import replace

import numpy as np
import pandas as pd

from trendspot.core.tables import long_table
from trendspot.core.text import counted, listed, quoted
from trendspot.data import usual_horizon
from trendspot.forecasting.ranges import half_width
from trendspot.trends.context import Aligned, Context
from trendspot.trends.description import component_table, name_trends, renamed
from trendspot.trends.estimates import Estimates
from trendspot.trends.estimation import Fit, refit
from trendspot.trends.explain.drivers import fit_drivers
from trendspot.trends.explain.outcomes import compare_outcomes
from trendspot.trends.explain.shocks import unmasked
from trendspot.trends.forecasts.tables import (
    FORECAST_LEVEL,
    outlook_table,
    series_forecast,
    trend_forecast,
)
from trendspot.trends.inputs import Prepared
from trendspot.trends.model import Description
from trendspot.trends.options import Options
from trendspot.trends.published.chance import shared_among
from trendspot.trends.published.description import describe_published
from trendspot.trends.published.em import STOPPING_RULE
from trendspot.trends.published.view import Published
from trendspot.trends.radar.scan import scan, scan_panel
from trendspot.trends.shared.description import describe_shared
from trendspot.trends.validation.checks import check_table, shift_warnings
from trendspot.trends.validation.evidence import validate

INTERVAL_LEVEL = 0.95


def describe(
    prepared: Prepared, fit: Fit, options: Options, context: Context, names: pd.Index | None = None
) -> Estimates:
    """The fitted model in readable form, with its forecasts. New trends are named if no `names`."""
    model, optimised = fit.model, fit.optimised
    periods, series = model.panel.index, model.panel.columns
    found = _description(prepared, fit)
    if names is None:
        # A series whose own drift hides the trend would make a misleading name.
        strengths = np.sign(found.loadings) * np.sqrt(found.shares.clip(0)) + found.loadings / 10
        names = name_trends(strengths if model.has_own_drift else found.loadings, series)
        names = renamed(names, options.trend_names)
    verdicts = found.verdicts.set_axis(names)
    loadings, margins = found.loadings, half_width(INTERVAL_LEVEL) * found.loading_errors
    intervals = long_table(
        series, names, loading=loadings, lower=loadings - margins, upper=loadings + margins
    )
    members = intervals[found.members.T.ravel()]
    strongest = np.lexsort((-members["loading"].abs(), names.get_indexer(members["trend"])))

    horizon = options.horizon or usual_horizon(periods)
    forecaster = functools.cache(model.forecast)
    forecast = forecaster(horizon)
    if fit.replay:
        radar = scan(prepared.series, options, fit.replay, forecaster)
    else:
        radar = scan_panel(model.panel, options)
    return Estimates(
        converged=optimised.converged,
        warnings=(*_fit_warnings(fit, verdicts), *prepared.warnings),
        notes=_notes(fit, options),
        loadings=pd.DataFrame(loadings, series, names),
        loading_intervals=intervals,
        members=members.iloc[strongest][["trend", "series", "loading"]].reset_index(drop=True),
        trends=pd.DataFrame(found.components["level"].means, periods, names),
        seasonals=pd.DataFrame(found.components["season"].means, periods, names),
        components=component_table(found.components, periods, names),
        verdicts=verdicts,
        variance_shares=pd.DataFrame(found.shares, series, names),
        fitted=pd.DataFrame(model.scaling.restore(found.fitted), periods, series),
        selection=optimised.selection,
        loglikelihood=optimised.loglikelihood,
        iterations=optimised.iterations,
        forecasts=series_forecast(model, forecast, FORECAST_LEVEL),
        trend_forecasts=trend_forecast(model, names, horizon, FORECAST_LEVEL),
        common_share=forecast.common_share,
        trend_shocks=pd.DataFrame(unmasked(found.shocks.shifts), periods, names),
        trend_spikes=pd.DataFrame(unmasked(found.shocks.spikes), periods, names),
        series_shocks=pd.DataFrame(unmasked(found.shocks.own), periods, series),
        breaks=prepared.breaks,
        options=options,
        _model=model.fitted if isinstance(model, Published) else model,
        _basis=model.basis if isinstance(model, Published) else None,
        _blend=model.blend if isinstance(model, Published) else None,
        _context=context,
        _outlook=outlook_table(model, forecast),
        _radar=radar,
    )


def explain(result: Estimates, context: Aligned) -> Estimates:
    """Add whichever of events, drivers, outcomes and validation were asked for."""
    model, options = result._view, result.options
    result = replace(result, warnings=(*result.warnings, *context.warnings))
    if dates := result._context.events:
        tests = {name: result.test_event(when) for name, when in dates.items()}
        table = pd.concat(tests, names=["event"]).reset_index("event").reset_index(drop=True)
        result = replace(result, events=table)
    if context.inputs is not None:
        signals = pd.DataFrame(model.signals, result.trends.index, result.trends.columns)
        result = replace(result, drivers=fit_drivers(signals, context.inputs))
    if context.outcomes is not None:
        again = functools.partial(refit, model, options)
        result = replace(result, outcomes=compare_outcomes(model, context.outcomes, again))
    if options.validate:
        validation = validate(model, result.trends.columns, options)
        checks = check_table(validation, result.converged, options.preset, result.verdicts)
        warnings = (*result.warnings, *shift_warnings(checks))
        result = replace(result, validation=validation, checks=checks, warnings=warnings)
    return result


def _description(prepared: Prepared, fit: Fit) -> Description:
    if isinstance(fit.model, Published):
        found = describe_published(fit.model)
        found.verdicts.insert(1, "shared", shared_among(fit.model.levels, prepared))
        return found
    assert fit.evidence is not None
    return describe_shared(fit.model, fit.evidence)


def _fit_warnings(fit: Fit, verdicts: pd.DataFrame) -> list[str]:
    warnings = list(fit.optimised.warnings)
    if not fit.optimised.converged:
        warnings.append(
            f"The fit has not converged after {counted(fit.optimised.iterations, 'iteration')}. "
            "Raise --max-iterations, or ask for fewer factors."
        )
    if isinstance(fit.model, Published) and len(doubtful := verdicts.index[~verdicts["shared"]]):
        warnings.append(
            f"{len(doubtful)} of the {counted(len(verdicts), 'trend')} could be chance "
            f"({quoted(doubtful, 4)}): this model also finds trends in unrelated series that "
            "wander. A new analysis with the default preset reports only those that are shared."
        )
    return warnings


def _notes(fit: Fit, options: Options) -> tuple[str, ...]:
    if options.preset == "paper":
        return (STOPPING_RULE,)
    holidays = {} if fit.evidence is None else fit.evidence.holidays
    used = [
        f"{name} ({counted(flags.sum(), 'series', 'series')})" for name, flags in holidays.items()
    ]
    return (f"Allowed for, where the effect has repeated: {listed(used, 8)}.",) if used else ()
