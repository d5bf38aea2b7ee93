"""A user's panel made ready for the model: screened, logged, freed of breaks and standardised."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from trendspot.core.arrays import Flags
from trendspot.core.errors import InputError
from trendspot.data import Table, as_panel, period_labels
from trendspot.statespace import Season
from trendspot.trends.breaks import Break, find_breaks
from trendspot.trends.limits import check_panel_size, seasons_for
from trendspot.trends.model import Observations
from trendspot.trends.options import Options
from trendspot.trends.scales import Scaling, choose_logs, transformed
from trendspot.trends.usability import coverage_warnings, screen

_BREAK_COLUMNS = ["period", "change", "step", "share_of_series", "z", "google_date", "removed"]


@dataclass(frozen=True, eq=False)
class Prepared:
    panel: pd.DataFrame  # The usable series, in the input's units.
    scaling: Scaling
    data: Observations
    seasons: tuple[Season, ...]
    breaks: pd.DataFrame
    warnings: list[str]


def labelled_panel(data: Table) -> tuple[pd.DataFrame, list[str]]:
    """The panel with its axes named, and the notes from reading it."""
    panel = as_panel(data)
    check_panel_size(*panel.shape)
    columns = panel.columns.to_flat_index().rename("series")
    if columns.hasnans:
        raise InputError("A series has no name. Give every column a name.")
    bare = pd.DataFrame(panel.to_numpy(), panel.index.rename("period"), columns)
    return bare, panel.attrs["notes"]


def prepare(panel: pd.DataFrame, options: Options) -> Prepared:
    panel, left_out = screen(panel, options.transform)
    logged, unlogged = choose_logs(panel, options.transform)
    return prepare_screened(panel, logged, options, left_out + unlogged)


def prepare_screened(
    panel: pd.DataFrame, logged: Flags, options: Options, warnings: list[str]
) -> Prepared:
    seasons, unmodelled = seasons_for(options, panel.index)
    values, zeros = transformed(panel, logged)
    steps, rows = np.zeros_like(values), []
    for found in find_breaks(values, logged, panel.index, seasons):
        removed = _is_removed(found, options)
        steps[: found.position] += removed * found.steps
        change = np.expm1(np.median(found.steps[logged])) if logged.any() else np.nan
        step = np.median(found.steps / np.nanstd(values, axis=0))
        period = panel.index[found.position]
        rows.append((period, change, step, found.agreement, found.z, found.is_google_date, removed))
    breaks = pd.DataFrame(rows, columns=_BREAK_COLUMNS)
    scaling = Scaling.of(values, logged, steps)
    thin = coverage_warnings(panel, np.isfinite(values), seasons)
    warnings = [*warnings, *unmodelled, *zeros, *thin, *_break_warnings(breaks)]
    data = Observations.of(scaling.standardise(values))
    return Prepared(panel, scaling, data, seasons, breaks, warnings)


def _is_removed(found: Break, options: Options) -> bool:
    """A step on any other date may be the market itself, so only the user can rule it out."""
    if options.breaks == "auto":
        return bool(found.is_google_date and options.preset != "paper")
    return options.breaks == "remove"


def _break_warnings(breaks: pd.DataFrame) -> list[str]:
    warnings = []
    for row in breaks.itertuples():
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
