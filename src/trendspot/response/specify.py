"""Choosing a model's design from its sample, and making sure that the data can identify it."""

from dataclasses import replace

import numpy as np

from trendspot.core.arrays import Flags, Floats
from trendspot.core.errors import InputError
from trendspot.core.text import listed, quoted
from trendspot.response.design import Design, Spend, term
from trendspot.response.model import Regression, lag_tilt, within
from trendspot.response.options import Options, competitor
from trendspot.response.sample import Sample, lagged

# Offsets, as shares of a column's median positive value. In the paper's data, where spend is in
# the thousands, ln(1 + x) amounts to the first.
PAPER_OFFSET = 1e-3
TRIAL_OFFSETS = np.geomspace(1e-4, 1.0, 17)
LEAST_DISTINCT_SPENDS = 4  # With fewer, the data cannot place the offset.
EXACT, NEARLY_EXACT = 1e-10, 1e-3  # Shares of a column's variance that the others leave.


def specify(
    sample: Sample, options: Options, with_zeros: set[str]
) -> tuple[Design, list[str], list[str]]:
    """The design, notes and warnings. `with_zeros` names the marketing that is ever zero."""
    design = _first_design(sample, options, with_zeros)
    _check_variation(sample, options)
    design, notes = _without_unidentified(design, sample, options)
    warnings = _check_collinearity(design, sample, options)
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
    return design, notes, warnings


def build_regression(design: Design, sample: Sample) -> tuple[Regression, list[str], list[str]]:
    """The arrays for the fitted products, with the names of the own and the shared terms."""
    own, shared = named_columns(design, sample)
    used = design.used[design.fitted]
    kept = np.ix_(design.fitted, used.any(axis=0))
    exposures = [design.feature(name, sample.levels[name]) ** 2 for name in design.features]
    regression = Regression(
        outcome=stacked([sample.log_sales - design.sales_centre], design.used)[kept][..., 0],
        own=stacked([np.ones((1, 1)), *own.values()], design.used)[kept],
        shared=stacked(list(shared.values()), design.used)[kept],
        exposure=stacked(exposures, design.used)[kept],
        used=design.used[kept],
        tilt=np.zeros((len(used), 1 + len(own))),
    )
    if design.main_effects:
        tilt = lag_tilt(_pilot_carryover(regression, len(design.lags)), design.lags, used)
        regression.tilt[:, -len(design.lags) :] = tilt
    return regression, list(own), list(shared)


def named_columns(design: Design, sample: Sample) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """The own columns, lagged sales last, and the shared columns."""
    own = design.own_columns(sample.levels, sample.log_searches)
    for lag in design.lags:
        own[term("rho", lag)] = lagged(sample.log_sales, lag) - design.sales_centre
    return own, design.shared_columns(sample.levels, sample.log_searches)


def stacked(columns: list[Floats], used: Flags) -> Floats:
    """product x period x column, with zeros in the rows that are not used."""
    stack = np.zeros((*used.shape, len(columns)))
    for position, column in enumerate(columns):
        stack[..., position] = np.where(used, column, 0.0)
    return stack


def demeaned_rows(columns: list[Floats], used: Flags) -> Floats:
    """row x column, less each product's mean."""
    return within(stacked(columns, used), used)[used]


def _pilot_carryover(regression: Regression, lags: int) -> Floats:
    """Lag effects by least squares, common to all products. The other own terms stay free, as
    differences in them would otherwise pass for carry-over."""
    free = regression.own[..., :-lags]
    common = np.dstack([regression.own[..., -lags:], regression.shared, regression.outcome])
    rows = (common - free @ (np.linalg.pinv(free, rtol=1e-8) @ common))[regression.used]
    return np.linalg.lstsq(rows[:, :-1], rows[:, -1])[0][:lags]


def _in_use(values: Floats, used: Flags) -> Floats:
    rows = np.broadcast_to(values, used.shape)[used]
    return rows[np.isfinite(rows)]


def _first_design(sample: Sample, options: Options, with_zeros: set[str]) -> Design:
    centred = options.preset == "default"

    def centre(logs: Floats) -> float:
        return float(_in_use(logs, sample.used).mean()) if centred else 0.0

    rivals = [
        competitor(name)
        for name in options.marketing
        if options.product_class
        and (_in_use(sample.levels[competitor(name)], sample.used) > 0).any()
    ]
    spends = {
        name: _first_spend(_in_use(sample.levels[name], sample.used), name in with_zeros, centred)
        for name in [*options.marketing, *rivals]
    }
    return Design(
        lags=sample.lags,
        sales_centre=centre(sample.log_sales),
        spends=spends,
        rival_fallbacks={name: _row_means(sample.levels[name]) for name in rivals},
        feature_centres={name: centre(np.log(sample.levels[name])) for name in options.features},
        dummies=tuple(options.dummies),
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
    seen = _in_use(sample.levels[name], used)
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


def _varies_within(values: Floats, used: Flags) -> bool:
    spread = np.abs(demeaned_rows([values], used)).max()
    return bool(spread > 1e-9 * np.abs(_in_use(values, used)).max())


def _check_variation(sample: Sample, options: Options) -> None:
    def fixed(columns: dict[str, Floats], names: list[str]) -> list[str]:
        return [name for name in names if not _varies_within(columns[name], sample.used)]

    features = list(options.features | options.dummies)
    if same := [name for name in features if not np.ptp(sample.levels[name][sample.used])]:
        raise InputError(
            f"The feature {quoted(same)} never varies: it is the same for every product in every "
            "period used, so it can have no weight. Leave it out."
        )
    unsearched = [name for name in features if name not in options.searched]
    flat = fixed({options.sales: sample.log_sales}, [options.sales])
    flat += fixed(sample.levels, [*options.marketing, *unsearched])
    flat += fixed(sample.log_searches, list(sample.log_searches))
    if flat:
        raise InputError(
            f"{quoted(flat)} never varies over time for any product, so it cannot be told from the "
            "products' own levels. Leave it out or, if it is a feature, give it a search to follow."
        )


def _without_unidentified(
    design: Design, sample: Sample, options: Options
) -> tuple[Design, list[str]]:
    """Drop the terms that the user did not ask for by name and that the data cannot measure."""
    used, notes = sample.used, []
    fixed = [name for name in design.features if not _varies_within(sample.levels[name], used)]
    if fixed:
        notes.append(
            f"No product ever changes its {quoted(fixed)}, so only changes in importance are "
            "measured, not the level, which the products' intercepts absorb."
        )
    own = design.own_columns(sample.levels, sample.log_searches)

    def adds_something(name: str) -> bool:
        theirs = own.get(term("beta", competitor(name)))
        if theirs is None or not _varies_within(theirs, used):
            return False
        pair = demeaned_rows([own[term("beta", name)], theirs], used)
        return bool(1 - np.asarray(np.corrcoef(pair.T))[0, 1] ** 2 > EXACT)

    rivalled = options.marketing if options.product_class else ()
    if idle := [name for name in rivalled if not adds_something(name)]:
        notes.append(
            f"Competitors' {quoted(idle)} is left out: products have no rivals in their class, "
            "or rivals' marketing is flat or moves exactly with their own."
        )
    dropped = {competitor(name) for name in idle}
    spends = {name: spend for name, spend in design.spends.items() if name not in dropped}
    left_out = tuple(term("zeta", name) for name in fixed)
    return replace(design, spends=spends, left_out=left_out), notes


def _check_collinearity(design: Design, sample: Sample, options: Options) -> list[str]:
    """Refuse a column that the ones before it reproduce, and warn of one that they nearly do."""
    own, shared = named_columns(design, sample)
    names = [*own, *shared]
    rows = demeaned_rows([*own.values(), *shared.values()], sample.used)
    if len(rows) <= len(names) + design.fitted.sum():
        raise InputError(
            f"{len(rows)} usable rows are too few for {len(names)} effects and an intercept per "
            "product. Give more history, or use fewer columns."
        )
    unit_columns = rows / np.maximum(np.linalg.norm(rows, axis=0), EXACT)
    triangle = np.asarray(np.linalg.qr(unit_columns, mode="r"))
    warnings = []
    for position in np.flatnonzero(np.diag(triangle) ** 2 < NEARLY_EXACT):
        parts = np.linalg.solve(triangle[:position, :position], triangle[:position, position])
        partners = np.flatnonzero(np.abs(parts) > 0.05 * np.abs(parts).max(initial=0.0))
        group = listed(names[index] for index in [*partners, position])
        if triangle[position, position] ** 2 < EXACT:
            raise InputError(
                f"The columns behind {group} are collinear: one follows exactly from the rest, so "
                "their effects cannot be told apart. Leave one out."
            )
        if options.preset == "default":  # Uncentred columns are nearly collinear by construction.
            warnings.append(
                f"The columns behind {group} are nearly collinear, so their separate effects are "
                "poorly measured. Consider leaving one out."
            )
    return warnings
