"""Choosing a model's design from its sample."""

from dataclasses import replace

import numpy as np

from trendspot.core.arrays import Floats
from trendspot.core.text import Doubt, listed, quoted
from trendspot.response.design.echoes import with_echoes
from trendspot.response.design.identification import (
    check_collinearity,
    check_variation,
    without_unidentified,
)
from trendspot.response.design.offsets import with_offset, with_offsets
from trendspot.response.design.sample import Sample, in_use
from trendspot.response.design.terms import Design, Spend
from trendspot.response.market import Market, row_means
from trendspot.response.options import Options, as_names, competitor

# As a share of a column's median positive value. In the paper's data, where spend is in the
# thousands, ln(1 + x) amounts to this.
PAPER_OFFSET = 1e-3
PAPER_DOUBT = Doubt(
    "The paper preset allows no drift in tastes and no shocks to the whole market, so a search "
    "that merely trends can get the credit for them, with intervals that are too narrow. "
    "Before relying on a link, check it with --preset default."
)


def specify(
    sample: Sample, market: Market, options: Options, drifting: bool
) -> tuple[Design, list[str]]:
    """The design, with notes on it."""
    # Plans count too, since the model must be able to take them.
    levels = market.with_rivals(market.levels)
    design = _first_design(sample, options, {name for name in levels if (levels[name] == 0).any()})
    check_variation(sample, options)
    design, notes = without_unidentified(design, sample, options)
    notes += check_collinearity(design, sample, options)
    if options.preset == "paper":
        notes.append(PAPER_DOUBT)
    else:
        centres = {
            name: float(in_use(design.feature(name, sample), sample.used).mean())
            for name in design.features
        }
        design = replace(design, drift_centres=centres if drifting else {})
        free = [name for name in options.marketing if name not in options.endogenous]
        design = with_echoes(with_offsets(design, sample, free), sample, free, market.unit)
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
        rival_fallbacks={name: row_means(sample.levels[name]) for name in rivals},
        feature_centres={name: centre(np.log(sample.levels[name])) for name in continuous},
        dummies=as_names(options.dummies),
        searched=options.searched,
        brand_search=options.brand_search,
        search_centres={name: centre(logs) for name, logs in sample.log_searches.items()},
        main_effects=centred,
        control_centres={
            name: float(in_use(sample.levels[name], sample.used).mean())
            for name in options.controls
        },
        used=sample.used,
    )


def _first_spend(values: Floats, has_zeros: bool, centred: bool) -> Spend:
    positive = values[values > 0] if values.any() else np.ones(1)
    typical, on_or_off = float(np.median(positive)), bool(has_zeros and np.ptp(positive) == 0)
    spend = Spend(float(has_zeros), 0.0, float(values.min()), typical, on_or_off)
    if not centred:
        return spend
    share = 1 / (np.e - 1) if on_or_off else PAPER_OFFSET  # The first makes the column 0 or 1.
    return with_offset(spend, has_zeros * share * typical, values)
