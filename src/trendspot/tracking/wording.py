"""A tracker's findings and cautions in plain sentences."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from trendspot.core.text import counted, listed, quoted
from trendspot.data import period_labels
from trendspot.tracking.changes import of_latest_wave
from trendspot.tracking.survey import Survey
from trendspot.tracking.waves import FEWEST_ANSWERS

if TYPE_CHECKING:
    from trendspot.tracking.result import TrackerResult

PARAMETERS_AS_KNOWN = (
    "The paper's intervals take its factors as right and its parameters as known, so they are too "
    "narrow, call too many changes real and overstate the gain. Use the default preset for those."
)
_FEW_WAVES = 8
_MOST_CHANGES_NAMED = 4
_SUSPECT_GROWTH = 1.5


def findings(result: "TrackerResult") -> list[str]:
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


def label(period: Any) -> str:
    return period_labels([period])[0]


def in_points(result: "TrackerResult", measure: Any) -> bool:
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


def _verdict(result: "TrackerResult", changes: pd.DataFrame, opening: str) -> str:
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


def _gain(result: "TrackerResult", waves: int) -> str:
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


def cautions(survey: Survey) -> tuple[list[str], list[str]]:
    """Warnings and notes about thin, empty and partly answered waves."""
    waves, labels = survey.waves, np.array(period_labels(survey.periods))
    surveyed, warnings, notes = waves.surveyed, [], []
    if (thin := ((waves.counts > 0) & ~waves.asked).any(axis=1)).any():
        warnings.append(
            f"Some measures have fewer than {FEWEST_ANSWERS} answers, or one that outweighs the "
            f"rest, in {listed(labels[thin])}. "
            "Those answers were left out, as their average would expose a respondent; the "
            "estimates there come from the other data. Longer waves (--every) would keep them."
        )
    if surveyed.sum() < _FEW_WAVES:
        warnings.append(
            f"With only {surveyed.sum()} waves, little can be learned of how the population "
            "moves, and the model's priors matter. Add earlier waves if there are any."
        )
    if (empty := ~surveyed & ~thin).any():
        notes.append(
            f"There are no answers for {listed(labels[empty])}; the estimates there come from "
            "the waves on either side."
        )
    if (partial := (~waves.asked[surveyed]).any(axis=0)).any():
        notes.append(
            f"Not asked in every wave: {quoted(survey.measures[partial])}. No change is called "
            "for a wave without the question."
        )
    adjustments = np.nansum((waves.means - waves.sample_means) * np.sqrt(waves.counts), axis=0)
    if (shifted := np.abs(adjustments) > 0.5 * waves.deviations * waves.asked.sum(axis=0)).any():
        warnings.append(
            f"Those who skipped {quoted(survey.measures[shifted])} differ from the rest in their "
            "other answers. The estimates allow for that and describe everybody, so they sit "
            "apart from the sample averages. If a question applies only to some people, track it "
            "in a run of its own."
        )
    return warnings, notes


def larger_samples(old: "TrackerResult", new: "TrackerResult") -> list[str]:
    """A segment's result does not know its segment, so it could be given everybody's rows."""
    before, after = (int(each.waves["interviews"].max()) for each in (old, new))
    if after <= _SUSPECT_GROWTH * before:
        return []
    return [
        f"The new data has {after:,} interviews in a wave, and the saved waves have at most "
        f"{before:,}. If this analysis is of one segment (--by), give only that segment's rows."
    ]


def news(old: "TrackerResult", new: "TrackerResult") -> str:
    """What an update added, and how far it revised the last wave before it."""
    before, after = (each.waves.index[each.waves["interviews"] > 0] for each in (old, new))
    added = after.difference(before)
    sentence = f"Updated with {counted(len(added), 'new wave')}"
    sentence += f" ({listed(period_labels(added), 3)})" if len(added) else ""
    if len(measures := new.accuracy.index.difference(old.accuracy.index, sort=False)):
        sentence += f" and {quoted(measures)}"
    both = old.estimates.merge(new.estimates, on=["period", "measure"], suffixes=("", "_new"))
    last = both[both["period"] == before[-1]]
    moved = last["measure"][~last["estimate_new"].between(last["lower"], last["upper"])]
    if moved.empty:
        return f"{sentence}. The estimates for {label(before[-1])} stayed within their intervals."
    return (
        f"{sentence}. For {label(before[-1])}, {quoted(moved)} moved beyond the earlier interval."
    )
