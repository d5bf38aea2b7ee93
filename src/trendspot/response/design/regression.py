"""A design over a sample, as the arrays and priors that the sampler takes."""

from dataclasses import replace

import numpy as np

from trendspot.core.arrays import Floats
from trendspot.response.design.columns import named_columns, stacked
from trendspot.response.design.paths import LASTING_SHARE, PathShapes
from trendspot.response.design.pilot import fit_pilot
from trendspot.response.design.sample import Sample
from trendspot.response.design.terms import Design
from trendspot.response.model import (
    DIFFUSE_VARIANCE,
    Priors,
    Regression,
    Wander,
    half_cauchy,
    inverse_gamma,
    lag_tilt,
)

NOISE_SHAPE = 0.5  # The noise's prior counts as one row with the pilot's typical error.


def build_regression(
    design: Design, sample: Sample, shapes: PathShapes | None, controls: int
) -> Regression:
    """The arrays for the fitted products, with room for some more shared columns (`controls`)."""
    used = design.used[design.fitted, design.start :]

    def arrays(*columns: Floats) -> Floats:
        return stacked(list(columns), design.used)[design.fitted, design.start :]

    named = named_columns(design, sample)
    outcome = arrays(sample.log_sales - design.sales_centre)
    own = arrays(np.ones(1), *named[0].values())
    shared = arrays(*named[1].values(), *[np.zeros(1)] * controls)
    exposure = arrays(*(design.feature(name, sample) ** 2 for name in design.features))
    flat = np.zeros((len(used), own.shape[2]))
    spread, wobble = (np.tile(inverse_gamma(), (n, 1)) for n in (len(named[0]), exposure.shape[2]))
    diffuse = np.full(len(spread) + shared.shape[2], DIFFUSE_VARIANCE)
    published = Priors(diffuse, spread, wobble, inverse_gamma())
    regression = Regression(outcome[..., 0], own, shared, exposure, used, flat, flat, published)
    if shapes is None:
        return regression
    loadings = arrays(np.ones(1), *design.drift_columns(sample).values())
    return _with_paths(regression, loadings, shapes, design.lags)


def _with_paths(
    data: Regression, loadings: Floats, shapes: PathShapes, lags: tuple[int, ...]
) -> Regression:
    """The default model, whose priors take their scales from the data."""
    used, own, pilot = data.used, data.own.shape[2] - 1, fit_pilot(data, loadings, len(lags))
    tilt, brake, noise, wander = data.tilt.copy(), data.brake.copy(), pilot.noise, None
    slope = lag_tilt(pilot.carryover, lags, used, pilot.gain)
    # A slope alone would draw a short history's lag effects off to infinity. The brake is slack at
    # the pilot, and has cancelled the slope by one unit away from it.
    brake[:, -len(lags) :] = np.maximum(np.abs(slope), 1.0)
    tilt[:, -len(lags) :] = slope + brake[:, -len(lags) :] * pilot.carryover
    priors = Priors(
        common=DIFFUSE_VARIANCE / pilot.sizes**2,
        spread=half_cauchy(noise / pilot.sizes[:own]),
        wobble=half_cauchy(noise / np.sqrt(data.exposure[used].mean(axis=0))),
        noise=inverse_gamma(NOISE_SHAPE, NOISE_SHAPE * noise**2),
    )
    if pilot.wander:
        wander = Wander(pilot.factors, half_cauchy(np.array([LASTING_SHARE * noise]))[0])
    paths = shapes.with_loadings(loadings, used, noise)
    return replace(data, tilt=tilt, brake=brake, priors=priors, paths=paths, wander=wander)
