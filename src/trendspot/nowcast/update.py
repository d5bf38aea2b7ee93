"""Adding new figures and new indicator values to a nowcast, and splitting the revision by them."""

from dataclasses import replace

import numpy as np
import pandas as pd

from trendspot.core.arrays import Flags
from trendspot.core.errors import InputError
from trendspot.core.notes import Notes
from trendspot.data import Table, period_labels
from trendspot.nowcast.analysis import Target, analyse
from trendspot.nowcast.estimates import Estimates, by_series
from trendspot.nowcast.estimation.nowcaster import Nowcaster
from trendspot.nowcast.inputs import several_tables, usable
from trendspot.nowcast.joining import joined
from trendspot.nowcast.projection import Projection
from trendspot.parallel import one_blas_thread

TARGET, INDICATOR, REFIT = "target", "indicator", "refit"
_CAUSES = {TARGET: "New figures for the target", REFIT: "New weights for the other indicators"}
_REVISION_COLUMNS = ["period", "kind", "cause", "effect"]


@one_blas_thread()
def updated(
    earlier: Estimates, target: Table | list[Table] | None, indicators: Table | list[Table] | None
) -> Estimates:
    notes, old = Notes(), earlier._inputs
    inputs = old
    for is_target, given in ((True, target), (False, indicators)):
        for data in several_tables(given):
            inputs = joined(inputs, data, is_target, notes)
    is_fresh = np.concatenate(
        [_differs(*pair) for pair in zip(old.indicators, inputs.indicators, strict=True)]
    )
    has_figures = _differs(old.targets, inputs.targets).any()
    if not (has_figures or is_fresh.any()):
        last = period_labels(old.targets.index[-1:])[0]
        raise InputError(
            f"The new data adds nothing to the saved analysis, whose target ends at {last}. Give "
            "later figures or a later download, under the same names."
        )
    fresh = old.indicator_names[is_fresh]
    inputs = usable(inputs, notes)
    nowcaster = Nowcaster(inputs, earlier.options)
    result = analyse(nowcaster, inputs, earlier.options, notes)

    # Halfway between the two analyses: the new figures, with the indicators as they were.
    halfway = Nowcaster(replace(inputs, indicators=old.indicators), earlier.options)
    names, changes, revisions = inputs.targets.columns, [], []
    for number, name in enumerate(names):
        before = earlier._projections[old.targets.columns.get_loc(name)]
        middle, after = Target(halfway, number), Target(nowcaster, number)
        changes.append(_changes(before, after, inputs.targets[name]))
        steps = [s for s in after.featured_steps if after.projection.periods[s] in before.periods]
        parts = [_revision(before, middle, after, step, fresh) for step in steps]
        revisions.append(pd.concat(parts) if parts else pd.DataFrame(columns=_REVISION_COLUMNS))
    return replace(result, changes=by_series(names, changes), revisions=by_series(names, revisions))


def _differs(old: pd.DataFrame, new: pd.DataFrame) -> Flags:
    """Which columns have new or revised values."""
    return ~np.isclose(old.reindex(new.index), new, rtol=1e-9, atol=0, equal_nan=True).all(axis=0)


def _changes(before: Projection, after: Target, figures: pd.Series) -> pd.DataFrame:
    """The earlier estimates, beside the figures since published and the estimates that remain."""
    now = after.projection.table().head(len(after.edges)).set_index("period")["estimate"]
    table = before.table().drop(columns="without_searches").rename(columns={"estimate": "before"})
    published = figures.reindex(table["period"]).to_numpy()
    estimates = now.reindex(table["period"]).to_numpy()
    table["after"] = np.where(np.isnan(published), estimates, published)
    table["is_published"] = np.isfinite(published)
    return table.dropna(subset="after")


def _revision(
    before: Projection, middle: Target, after: Target, step: int, fresh: pd.Index
) -> pd.DataFrame:
    """Parts that add up to the change in one estimate, in the target's units."""
    period, scale = after.projection.periods[step], after.projection.scale
    earlier = before.table().set_index("period").at[period, "estimate"]
    start = middle.projection.centres[step]
    moves = after.contributions(step).sub(middle.contributions(step), fill_value=0)
    effects = pd.Series(scale.shared_out(start, moves.to_numpy()), moves.index)
    others = {
        TARGET: scale.in_units(start) - earlier,
        REFIT: effects.drop(fresh, errors="ignore").sum(),
    }
    rows = [(period, kind, _CAUSES[kind], effect) for kind, effect in others.items()]
    rows += [(period, INDICATOR, name, effects[name]) for name in fresh]
    table = pd.DataFrame(rows, columns=_REVISION_COLUMNS)
    return table.sort_values("effect", key=abs, ascending=False, kind="stable")
