"""A tracker's findings in plain sentences."""

from typing import Any

import numpy as np
import pandas as pd

from trendspot.core.text import counted, listed
from trendspot.tracking.changes import of_latest_wave
from trendspot.tracking.estimates import Estimates, label

_MOST_CHANGES_NAMED = 4


def findings(result: Estimates) -> list[str]:
    surveyed = result.waves.index[result.waves["interviews"] > 0]
    latest = of_latest_wave(result.changes)
    sentences = [result._news] if result._news else []
    if result.options.compare:
        sentences.append(_verdict(result, result.change(*result.options.compare), "From {} to {}"))
    sentences += [
        _verdict(result, latest, "In the latest wave ({1})"),
        _verdict(result, result.overall_changes, "Over the whole survey ({} to {})"),
        _gain(result, len(surveyed)) if result.options.preset == "default" else "",
    ]
    if result.comparison is not None:
        sentences.append(_test_outcome(result.comparison))
    return [sentence for sentence in sentences if sentence]


def in_points(result: Estimates, measure: Any) -> bool:
    """Whether the measure is a share from 0 to 1, which reads best as a percentage."""
    waves, column = result._survey.waves, result._survey.measures.get_loc(measure)
    return bool(waves.is_share[column] and (waves.floors[column], waves.ceilings[column]) == (0, 1))


def figures(values: list[float], spread: float, is_percent: bool, sign: str = "") -> list[str]:
    """Numbers with as many decimals as their uncertainty deserves."""
    scale = 100 if is_percent else 1
    decimals = 1 if is_percent else int(np.clip(1 - np.floor(np.log10(max(spread, 1e-12))), 0, 12))
    return [
        f"{value * scale:{sign}z,.{decimals}f}" if np.isfinite(value) else "" for value in values
    ]


def _verdict(result: Estimates, changes: pd.DataFrame, opening: str) -> str:
    if changes.empty:
        return ""
    opening = opening.format(label(changes["since"].min()), label(changes["period"].max()))
    real = changes[changes["real"]].sort_values(["p_value", "change"])
    if real.empty:
        return f"{opening}, no measure changed by more than sampling noise can explain."
    moves = []
    for row in real.itertuples():
        is_percent = in_points(result, row.measure)
        [size] = figures([abs(row.change)], row.upper - row.change, is_percent)
        verb = "rose" if row.change > 0 else "fell"
        moves.append(f"'{row.measure}' {verb} {size}{' points' * is_percent}")
    return (
        f"{opening}, {len(real)} of {counted(len(changes), 'measure')} really changed: "
        f"{listed(moves, _MOST_CHANGES_NAMED + 1)}."
    )


def _gain(result: Estimates, waves: int) -> str:
    gain, count = result.accuracy[["gain", "n"]].median()
    if gain < 1.1:
        return f"Over {waves} waves, the estimates are about as accurate as the sample averages."
    if np.isnan(count):
        needed = f"{gain:.1f} times the interviews"
    else:
        needed = f"about {float(f'{gain * count:.2g}'):,.0f} interviews a wave, not {count:,.0f},"
    return f"For a typical measure, sample averages would need {needed} to be as accurate."


def _test_outcome(comparison: pd.DataFrame) -> str:
    rows = comparison[comparison["method"] == "Default"]
    cuts = [f"{row.level_cut:.0%} at {row.n:,} a wave" for row in rows.itertuples()]
    return (
        "In samples drawn from this file, the default model cut the error of sample averages by "
        f"{listed(cuts)}."
    )
