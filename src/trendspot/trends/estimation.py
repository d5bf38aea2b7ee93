"""Fitting whichever model an analysis calls for."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from trendspot.core.errors import InputError
from trendspot.trends.forecasts.replay import Replay
from trendspot.trends.inputs import Prepared, prepare
from trendspot.trends.limits import check_model_size, most_factors
from trendspot.trends.model import Model, Optimised
from trendspot.trends.options import Options
from trendspot.trends.published import refits
from trendspot.trends.published.basis import Basis
from trendspot.trends.published.blend import calibrate
from trendspot.trends.published.search import estimate_published
from trendspot.trends.published.view import Published
from trendspot.trends.shared.estimation import Evidence, estimate_shared
from trendspot.trends.shared.model import SharedModel

AnyModel = SharedModel | Published


@dataclass(frozen=True, eq=False)
class Fit:
    model: AnyModel
    optimised: Optimised
    evidence: Evidence | None = None  # With the default model, as is the replay.
    replay: Replay | None = None


def is_published(options: Options, earlier: AnyModel | None = None) -> bool:
    """An analysis keeps the model that it was saved with."""
    return options.preset == "paper" or isinstance(earlier, Published)


def fit_model(
    prepared: Prepared, options: Options, as_published: bool, earlier: AnyModel | None = None
) -> Fit:
    """The trends of an `earlier` model keep their number, signs and order."""
    if not as_published:
        assert not isinstance(earlier, Published)
        series = prepared.series
        most = most_factors(options, np.isfinite(series.values[:, prepared.takes_part]))
        check_model_size(len(series.values), most, series.seasons)
        model, evidence, optimised = estimate_shared(prepared, options, earlier)
        replay = Replay.of(series)
        return Fit(replace(model, lessons=replay.lessons()), optimised, evidence, replay)
    start = target = None
    if isinstance(earlier, Published):
        start = earlier.fitted.parameters if earlier.seasons == prepared.series.seasons else None
        target = earlier.effects
    fitted, optimised = estimate_published(prepared.series, options, start)
    basis = Basis.readable(
        fitted.parameters.loadings, fitted.smoothed.means, options.rotation, target
    )
    blend = None if options.preset == "paper" else calibrate(fitted, options)
    return Fit(Published(fitted, basis, blend, options), optimised)


def refit(whole: AnyModel, options: Options, part: pd.DataFrame) -> Model | None:
    """None if the part is too short or too sparse to fit, or the fit does not converge."""
    if isinstance(whole, Published):
        fitted = refits.refit(part, whole.fitted, options)
        if fitted is None:
            return None
        basis = Basis.readable(fitted.parameters.loadings, fitted.smoothed.means, "none")
        return Published(fitted, basis, None, options)
    options = replace(options, factors=whole.effects.shape[1])
    try:
        model, _, optimised = estimate_shared(prepare(part, options, as_published=False), options)
    except InputError:
        return None
    return model if optimised.converged else None
