"""Choosing a model's design from its sample."""

from dataclasses import replace

import numpy as np

from trendspot.core.arrays import Floats
from trendspot.core.text import listed, quoted
from trendspot.response.design.identification import (
    EXACT,
    check_collinearity,
    check_variation,
    without_unidentified,
)
from trendspot.response.design.regression import named_columns, stacked
from trendspot.response.design.sample import Sample, in_use
from trendspot.response.design.terms import Design, Spend, term
from trendspot.response.market import Market
from trendspot.response.model import within
from trendspot.response.options import Options, as_names, competitor

# Offsets, as shares of a column's median positive value. In the paper's data, where spend is in
# the thousands, ln(1 + x) amounts to the first.
PAPER_OFFSET = 1e-3
TRIAL_OFFSETS = np.geomspace(1e-4, 1.0, 17)
LEAST_DISTINCT_SPENDS = 4  # With fewer, the data cannot place the offset.


def specify(sample: Sample, market: Market, options: Options) -> tuple[Design, list[str]]:
    """The design, with notes on it."""
    # Plans count too, since the model must be able to take them.
    levels = market.with_rivals(market.levels)
    design = _first_design(sample, options, {name for name in levels if (levels[name] == 0).any()})
    check_variation(sample, options)
    design, notes = without_unidentified(design, sample, options)
    notes += check_collinearity(design, sample, options)
    if options.preset == "default":
        for name, spend in design.spends.items():
            if spend.offset and name not in options.endogenous:
                design = _with_best_offset(design, sample, name)
    if offsets := {name: spend.offset for name, spend in design.spends.items() if spend.offset}:
        forms = listed(f"'{name}' as ln(1 + x / {size:.3g})" for name, size in offsets.items())
        notes.append(f"Marketing that is sometimes zero has no log, so the model takes {forms}.")
    if unseen := [
        name for name in options.marketing if name in offsets and design.spends[name].least
    ]:
        notes.append(
            f"{quoted(unseen)} is never zero in the rows fitted, so any forecast for a period "
            "without it is an extrapolation."
        )
    return design, notes


def _first_design(sample: Sample, options: Options, with_zeros: set[str]) -> Design:
    centred, continuous = options.preset == "default", as_names(options.features)

    def centre(logs: Floats) -> float:
        return float(in_use(logs, sample.used).mean()) if centred else 0.0

    rivals = [
        competitor(name)
        for name in options.marketing
        if options.product_class
        and (in_use(sample.levels[competitor(name)], sample.used) > 0).any()
    ]
    spends = {
        name: _first_spend(in_use(sample.levels[name], sample.used), name in with_zeros, centred)
        for name in [*options.marketing, *rivals]
    }
    return Design(
        lags=sample.lags,
        sales_centre=centre(sample.log_sales),
        spends=spends,
        rival_fallbacks={name: _row_means(sample.levels[name]) for name in rivals},
        feature_centres={name: centre(np.log(sample.levels[name])) for name in continuous},
        dummies=as_names(options.dummies),
        searched=options.searched,
        brand_search=options.brand_search,
        search_centres={name: centre(logs) for name, logs in sample.log_searches.items()},
        main_effects=centred,
        used=sample.used,
    )


def _row_means(values: Floats) -> Floats:
    """Each product's mean, or the overall mean for one that has no value at all."""
    counts = np.isfinite(values).sum(axis=1)
    overall = np.full(len(values), np.nanmean(values))
    return np.divide(np.nansum(values, axis=1), counts, out=overall, where=counts > 0)


def _first_spend(values: Floats, has_zeros: bool, centred: bool) -> Spend:
    positive = values[values > 0] if values.any() else np.ones(1)
    typical, on_or_off = float(np.median(positive)), bool(has_zeros and np.ptp(positive) == 0)
    spend = Spend(float(has_zeros), 0.0, float(values.min()), typical, on_or_off)
    if not centred:
        return spend
    share = 1 / (np.e - 1) if on_or_off else PAPER_OFFSET  # The first makes the column 0 or 1.
    return _with_offset(spend, has_zeros * share * typical, values)


def _with_offset(spend: Spend, offset: float, values: Floats) -> Spend:
    return replace(spend, offset=float(offset), centre=float(np.log(values + offset).mean()))


def _with_best_offset(design: Design, sample: Sample, name: str) -> Design:
    """The offset that fits best by least squares, with an intercept and a slope per product."""
    used, values = sample.used, design.spend(name, sample.levels[name])
    own, shared = named_columns(design, sample)
    seen = in_use(sample.levels[name], used)
    if seen.min() > 0 or len(np.unique(seen)) < LEAST_DISTINCT_SPENDS:
        return design
    del own[term("beta", name)]
    others = within(stacked([*own.values(), *shared.values(), sample.log_sales], used), used)
    gram = others[used].T @ others[used]

    def misfit(offset: float) -> float:
        column = within(stacked([np.log1p(values / offset)], used), used)
        squares = (column**2).sum(axis=1)
        varies = squares[:, 0] > EXACT
        along = (column.mT @ others)[varies, 0] / np.sqrt(squares[varies])
        left = gram - along.T @ along
        return left[-1, -1] - left[-1, :-1] @ np.linalg.lstsq(left[:-1, :-1], left[:-1, -1])[0]

    spend = design.spends[name]
    spend = _with_offset(spend, min(TRIAL_OFFSETS * spend.typical, key=misfit), seen)
    return replace(design, spends=design.spends | {name: replace(spend, bends=True)})
