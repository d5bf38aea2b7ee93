"""A nowcast in plain sentences, the estimate first."""

import math
from typing import Any

import numpy as np
import pandas as pd

from trendspot.core.notes import shown, shown_all
from trendspot.core.text import above_or_below, counted, listed, signed
from trendspot.data import period_labels, period_unit
from trendspot.nowcast.estimates import Estimates, first_rows
from trendspot.nowcast.estimation import gains

_CAUSES_NAMED = 3
_MOST_GROWTH = 20  # Past this factor, the year earlier was a launch or a closure.
_SLIGHT = 0.05  # Of a range's half width: a smaller move is not worth a reader's time.


def findings(found: Estimates) -> list[str]:
    """With several targets, the first stands for them where a sentence needs one."""
    name = found.targets.columns[0]
    own = found.nowcasts[found.nowcasts["series"] == name].astype(object)
    first, latest = own.iloc[0], own.iloc[-1]
    sentences = [
        _estimate(found, first),
        _revision(found, first),
        _path(found, first),
        _other_targets(found),
        _gain(found) if found.overall_gain is None else _overall_gain(found, found.overall_gain),
        _unusual(max(first, latest, key=lambda row: row["unusualness"])),
        _latest(found, latest) if len(own) > 1 else "",
        _published(found),
        _own_past(found),
    ]
    return [sentence for sentence in sentences if sentence]


def amount(value: float, row: Any, sign: str = "") -> str:
    """A figure with only the digits that the row's range, from `lower` to `upper`, warrants."""
    half = max((row["upper"] - row["lower"]) / 2, 1e-6 * abs(row["upper"]), 1e-12)
    decimals = 1 - math.floor(math.log10(half))
    return format(round(value, decimals), f"{sign}z,.{max(decimals, 0)}f")


def when(period: pd.Period | int) -> str:
    unit, label = period_unit(pd.Index([period])), period_labels([period])[0]
    return {"week": f"the week of {label}", "period": f"period {label}"}.get(unit, label)


def growth(found: Estimates, rows: pd.DataFrame) -> pd.Series:
    """Over a year earlier, for the rows of `nowcasts` where a ratio means something."""
    is_ratio = found.logged[rows["series"]].to_numpy() & (
        _MOST_GROWTH * rows["year_earlier"] > rows["estimate"]
    )
    return rows["estimate"] / rows["year_earlier"].where(is_ratio) - 1


def _range(row: pd.Series) -> str:
    lower, upper = (amount(row[end], row) for end in ("lower", "upper"))
    return f"{amount(row['estimate'], row)} (90% range {lower} to {upper})"


def _estimate(found: Estimates, row: pd.Series) -> str:
    text = f"{shown(row['series'])} is estimated at {_range(row)} for {when(row['period'])}"
    if np.isfinite(change := growth(found, found.nowcasts.head(1)).iloc[0]):
        text += f", {above_or_below(change, 1)} a year earlier"
    return f"{text}."


def _latest(found: Estimates, row: pd.Series) -> str:
    seen = f"{row['share_seen']:.0%} of " if row["share_seen"] < 1 else ""
    whose = f" for {shown(row['series'])}" * (found.targets.shape[1] > 1)
    return (
        f"The searches reach to {seen}{when(row['period'])}, which points to {_range(row)}{whose}."
    )


def _other_targets(found: Estimates) -> str:
    rows = found.nowcasts.drop_duplicates("series")
    changes = growth(found, rows).set_axis(rows["series"]).dropna().sort_values()
    if len(changes) < 2:
        return ""
    return (
        f"Against a year earlier, {(changes > 0).sum()} of {len(changes)} targets are estimated to "
        f"be up; they run from {shown(changes.index[0])} at {signed(changes.iloc[0], 1)} to "
        f"{shown(changes.index[-1])} at {signed(changes.iloc[-1], 1)}."
    )


def _verdict(row: pd.Series, unit: str) -> str:
    if row["verdict"] == gains.UNTESTED:
        return "The history is too short to tell whether the searches help."
    opening = {
        gains.HELP: "The searches help",
        gains.HURT: "The searches do harm here",
        gains.NOTHING: "The searches add nothing here",
        gains.UNCLEAR: "The searches show no clear gain",
    }[row["verdict"]]
    return (
        f"{opening}: over {counted(row['periods'], f'replayed {unit}')} they changed the error by "
        f"{signed(-row['gain'])} (90% range {signed(-row['upper'])} to {signed(-row['lower'])})."
    )


def _gain(found: Estimates) -> str:
    unit, row = period_unit(found.targets.index), found.gains.iloc[0]
    text = _verdict(row, unit)
    whole = found.gains[(found.gains["ahead"] == 1) & (found.gains["share_seen"] == 1)].iloc[-1]
    if whole["verdict"] == gains.HELP and row["share_seen"] < 1:
        text += f" Once a {unit} is over, they cut it by {whole['gain']:.0%}."
    if row["verdict"] == gains.HURT:
        first = found.nowcasts.iloc[0]
        text += f" Without them the estimate is {amount(first['without_searches'], first)}."
    return text


def _overall_gain(found: Estimates, overall: pd.DataFrame) -> str:
    text = _verdict(overall.iloc[0], period_unit(found.targets.index))
    text = f"For the targets as a whole, {text[0].lower()}{text[1:]}"
    rows = first_rows(found.gains).sort_values("gain", ascending=False)
    if len(helped := rows[rows["verdict"] == gains.HELP]):
        parts = (f"{shown(name)} ({-gain:+.0%})" for name, gain in helped["gain"].items())
        return f"{text} Taken one by one, they do help {listed(parts, 4)}."
    is_helped = overall["verdict"].iloc[0] == gains.HELP
    return f"{text} No single target shows it clearly." if is_helped else text


def _unusual(row: pd.Series) -> str:
    if row["unusualness"] < gains.UNUSUAL:
        return ""
    return (
        f"The searches are {row['unusualness']:.1f} times as surprising as usual in "
        f"{when(row['period'])}, so its range is wider."
    )


def _largest(table: pd.DataFrame, row: pd.Series, label: str) -> str:
    """The table's chief effects on the row's estimate. It is sorted by their size."""
    own = table[(table["series"] == row["series"]) & (table["period"] == row["period"])]
    chief = own[own["effect"].abs() > own["effect"].abs().max() / 5].head(_CAUSES_NAMED)
    is_ours = chief.get("kind", pd.Series("indicator", chief.index)) != "indicator"
    names = chief[label].map(shown).mask(is_ours, chief[label].str.lower())
    parts = zip(names, chief["effect"], strict=True)
    return listed(f"{name} ({significant(effect)})" for name, effect in parts)


def significant(effect: float) -> str:
    """A signed effect to two digits."""
    return amount(effect, {"lower": -abs(effect), "upper": abs(effect)}, "+")


def _is_slight(move: float, row: pd.Series) -> bool:
    return bool(abs(move) <= _SLIGHT * (row["upper"] - row["lower"]) / 2)


def _path(found: Estimates, row: pd.Series) -> str:
    if row["share_seen"] == 0:
        return ""
    alone = amount(row["without_searches"], row)
    start = f"It stood at {alone} before the {period_unit(found.targets.index)}'s searches came in"
    they = f"their first {row['share_seen']:.0%}" if row["share_seen"] < 1 else "they"
    if _is_slight(move := row["estimate"] - row["without_searches"], row):
        return f"{start}, and {they} have barely moved it."
    toward = found.contributions[found.contributions["effect"] * move > 0]
    led = (
        f"{they} have moved it by {significant(move)}, led by {_largest(toward, row, 'indicator')}"
    )
    is_proven = found.gains["verdict"].iloc[0] == gains.HELP
    return f"{start}; {led}{'' if is_proven else ', though that may be chance'}."


def _revision(found: Estimates, row: pd.Series) -> str:
    if found.changes is None or found.revisions is None:
        return ""
    changes = found.changes
    own = changes[(changes["series"] == row["series"]) & (changes["period"] == row["period"])]
    if own.empty:
        return ""
    before = own["before"].iloc[0]
    if _is_slight(move := row["estimate"] - before, row):
        return f"The new data barely revises it: it was {amount(before, row)}."
    return (
        f"The new data revises it by {significant(move)} from {amount(before, row)}, chiefly "
        f"through {_largest(found.revisions, row, 'cause')}."
    )


def _published(found: Estimates) -> str:
    if found.changes is None or not found.changes["is_published"].any():
        return ""
    rows = found.changes[found.changes["is_published"]]
    is_inside = rows["after"].between(rows["lower"], rows["upper"])
    if len(rows) > 1:
        missed = rows.loc[~is_inside, "series"].unique()
        outside = f"; those outside are of {shown_all(missed, 3)}" if len(missed) else ""
        return f"Of {len(rows)} new figures, {is_inside.sum()} came within their ranges{outside}."
    row = rows.iloc[0]
    return (
        f"The figure for {when(row['period'])} came in at {amount(row['after'], row)}, "
        f"{'inside' if is_inside.iloc[0] else 'outside'} the range around the earlier estimate of "
        f"{amount(row['before'], row)}."
    )


def _own_past(found: Estimates) -> str:
    """What is owed to the model of the target, which must not be credited to the searches."""
    rows = first_rows(found.gains).dropna(subset="gain")
    if rows.empty or not (rows["error_simple"] > 0).all():
        return ""
    change = (rows["error_alone"] / rows["error_simple"]).mean() - 1
    return (
        f"Without any searches, past estimates missed by {abs(change):.0%} "
        f"{'less' if change < 0 else 'more'} than the better of two simple rules. Past 90% ranges "
        f"held {rows['coverage'].mean():.0%} of the figures that followed."
    )
