"""Making sure that the data can tell a design's effects apart."""

from dataclasses import replace

import numpy as np

from trendspot.core.arrays import Flags, Floats
from trendspot.core.errors import InputError
from trendspot.core.text import Doubt, listed, quoted
from trendspot.response.design.columns import demeaned_rows, named_columns
from trendspot.response.design.sample import Sample, in_use
from trendspot.response.design.terms import Design, term
from trendspot.response.market import Columns
from trendspot.response.options import Options, competitor

EXACT, NEARLY_EXACT = 1e-10, 1e-3  # Shares of a column's variance that the others leave.


def _varies_within(values: Floats, used: Flags) -> bool:
    spread = np.abs(demeaned_rows([values], used)).max()
    return bool(spread > 1e-9 * np.abs(in_use(values, used)).max())


def check_variation(sample: Sample, options: Options) -> None:
    def fixed(columns: Columns, names: list[str]) -> list[str]:
        return [name for name in names if not _varies_within(columns[name], sample.used)]

    features = list(options.all_features)
    if same := [name for name in features if not np.ptp(sample.levels[name][sample.used])]:
        raise InputError(
            f"The feature {quoted(same)} never varies: it is the same for every product in every "
            "period used, so it can have no weight. Leave it out."
        )
    unsearched = [name for name in features if name not in options.searched]
    if options.preset == "default":  # Its weight can still be seen to drift.
        unsearched = []
    flat = fixed({options.sales: sample.log_sales}, [options.sales])
    flat += fixed(sample.levels, [*options.marketing, *options.controls, *unsearched])
    flat += fixed(sample.log_searches, list(sample.log_searches))
    if flat:
        raise InputError(
            f"{quoted(flat)} never varies over time for any product, so it cannot be told from the "
            "products' own levels. Leave it out or, if it is a feature, give it a search to follow."
        )


def without_unidentified(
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
    own = design.own_columns(sample)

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


def check_collinearity(design: Design, sample: Sample, options: Options) -> list[str]:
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
    warnings: list[str] = []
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
            warning = (
                f"The columns behind {group} are nearly collinear, so their separate effects are "
                "poorly measured. Consider leaving one out."
            )
            warnings.append(Doubt(warning))
    return warnings
