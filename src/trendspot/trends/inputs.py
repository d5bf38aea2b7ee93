"""A user's panel made ready for a model: screened, logged, freed of breaks and standardised."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from trendspot.core.arrays import Flags, Floats, Integers
from trendspot.core.errors import InputError
from trendspot.data import Table, as_panel, period_labels, usual_horizon
from trendspot.forecasting.patterns import Pattern, find_pattern
from trendspot.trends.breaks import Break, find_breaks
from trendspot.trends.limits import check_panel_size, seasons_for
from trendspot.trends.options import Options
from trendspot.trends.scaled import ScaledPanel
from trendspot.trends.scales import Scaling, choose_logs, transformed, zero_warnings
from trendspot.trends.usability import Screened, coverage_warnings, screen
from trendspot.trends.zeros import endings, is_mostly_zero

_SLIGHT_BREAK = 0.03
_BREAK_COLUMNS = ["period", "change", "step", "share_of_series", "z", "google_date", "removed"]


@dataclass(frozen=True, eq=False)
class Prepared:
    series: ScaledPanel
    sources: Integers  # As in `Screened`.
    breaks: pd.DataFrame
    warnings: list[str]
    pattern: Pattern | None  # Of `series.values`, if the search for breaks has already found it.

    @property
    def takes_part(self) -> Flags:
        return self.sources == np.arange(len(self.sources))


def labelled_panel(data: Table) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The panel with its axes named, and what reading it found: `notes`, and any `place`."""
    panel = as_panel(data)
    check_panel_size(*panel.shape)
    columns = panel.columns.to_flat_index().rename("series")
    if columns.hasnans:
        raise InputError("A series has no name. Give every column a name.")
    return pd.DataFrame(panel.to_numpy(), panel.index.rename("period"), columns), panel.attrs


def prepare(panel: pd.DataFrame, options: Options, as_published: bool) -> Prepared:
    """The published model can forecast only the series that take part in its trends."""
    screened = screen(panel, options.transform, forecast_all=not as_published)
    logged, unlogged = choose_logs(screened.panel, options.transform)
    screened = replace(screened, warnings=screened.warnings + unlogged)
    return prepare_screened(screened, logged, options, as_published)


def prepare_screened(
    screened: Screened, logged: Flags, options: Options, as_published: bool
) -> Prepared:
    panel, amounts = screened.panel, screened.panel.to_numpy()
    seasons, unmodelled = seasons_for(options, panel.index)
    if not as_published:
        logged = logged & ~is_mostly_zero(amounts, 2 * usual_horizon(panel.index))
    values = transformed(panel, logged)
    series = ScaledPanel(panel, Scaling.of(values, logged), values, seasons, options.country)
    calendar, is_real = series.calendar(), np.zeros(amounts.shape, bool)
    if not as_published:
        closed = series.closed(len(panel))
        is_ended = endings(amounts, closed, max(3, round(3 * calendar.pace))) & logged
        smallest = np.where(amounts > 0, amounts, np.inf).min(axis=0)
        next_to_none = np.fmin(smallest / 2, np.fmax.reduce(amounts) / 200)  # As Google's '<1' is.
        values = np.where(is_ended, np.log(next_to_none.clip(1e-300)), values)
        is_real = is_ended | closed.any(axis=0) | ~np.logical_or.accumulate(amounts > 0)

    takes_part, steps = screened.sources == np.arange(len(logged)), np.zeros_like(values)
    for _ in range(2):  # A season fitted across a step takes up some of it, so look once more.
        scaling = Scaling.of(values, logged, steps)
        pattern = find_pattern(scaling.standardise(values), calendar)
        adjusted = values - pattern.total * scaling.scales
        steps, breaks = _breaks(adjusted, takes_part, series, options)
        if not steps.any():
            break
    is_current = np.array_equal(scaling.steps, steps)
    scaling = Scaling.of(values, logged, steps)
    warnings = [
        *screened.warnings,
        *unmodelled,
        *zero_warnings(panel.mask(is_real), logged, values),
        *coverage_warnings(panel, np.isfinite(values) | (is_real & (amounts == 0)), seasons),
        *_break_warnings(breaks),
    ]
    series = replace(series, scaling=scaling, values=scaling.standardise(values))
    return Prepared(series, screened.sources, breaks, warnings, pattern if is_current else None)


def _breaks(
    adjusted: Floats, takes_part: Flags, series: ScaledPanel, options: Options
) -> tuple[Floats, pd.DataFrame]:
    """The steps that lift earlier periods over the removed breaks, and the table of all."""
    index, logged = series.panel.index, series.scaling.logged
    steps, rows = np.zeros_like(adjusted), []
    for found in find_breaks(adjusted[:, takes_part], logged[takes_part], index):
        removed, in_logs = _is_removed(found, options), found.steps[logged[takes_part]]
        typical = np.median(in_logs) if len(in_logs) else np.nan
        each = np.where(logged & (series.panel.nunique() > 1), np.nan_to_num(typical), 0)
        each[takes_part] = found.steps
        steps[: found.position] += removed * each
        step = np.median(found.steps / series.scaling.scales[takes_part])
        row = (np.expm1(typical), step, found.agreement, found.z, found.is_google_date, removed)
        rows.append((index[found.position], *row))
    return steps, pd.DataFrame(rows, columns=_BREAK_COLUMNS)


def _is_removed(found: Break, options: Options) -> bool:
    """A step on any other date may be the market itself, so only the user can rule it out."""
    if options.breaks == "auto":
        return bool(found.is_google_date and options.preset != "paper")
    return options.breaks == "remove"


def _break_warnings(breaks: pd.DataFrame) -> list[str]:
    """A slight step that was left in changes no answer, so only the table has it."""
    warnings = []
    for row in breaks.itertuples():
        if abs(row.change) < _SLIGHT_BREAK and not (row.removed or row.google_date):
            continue
        size = (
            f"{row.step:+.1f} standard deviations" if np.isnan(row.change) else f"{row.change:+.0%}"
        )
        cause = ", just when Google changed its method" if row.google_date else ""
        fate = (
            "It was removed, so it is no part of the trends; --breaks keep leaves it in."
            if row.removed
            else "It is still in the trends; if the measuring changed, use --breaks remove."
        )
        warnings.append(
            f"A break at {period_labels([row.period])[0]}: {row.share_of_series:.0%} of the series "
            f"step together, typically by {size}{cause}. {fate}"
        )
    return warnings
