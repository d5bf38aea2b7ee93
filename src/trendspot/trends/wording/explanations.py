"""What moved the trends, what they move, and whether they held up."""

import math
from typing import Any

from trendspot.core.text import counted, listed, quoted
from trendspot.data import period_unit
from trendspot.trends.estimates import Estimates
from trendspot.trends.explain.identification import FAMILY_ERROR
from trendspot.trends.wording.figures import change
from trendspot.trends.wording.sizes import in_percent

_MOST_EFFECTS = 4


def on_events(result: Estimates) -> list[str]:
    if result.events is None:
        return []
    moved = result.events[result.events["adjusted_p_value"] < FAMILY_ERROR]
    moved = moved.assign(share=in_percent(result, moved["effect"], moved["name"], moved["kind"]))
    clauses = [
        f"during '{event}', "
        + listed(
            (
                f"{'the trend ' * (row.kind == 'trend')}'{row.name}' "
                f"{'rose' if row.effect > 0 else 'fell'} {_size(row)}"
                for row in rows.itertuples()
            ),
            _MOST_EFFECTS,
        )
        for event, rows in moved.groupby("event", sort=False)
    ]
    if quiet := [one for one in result.events["event"].unique() if one not in set(moved["event"])]:
        clauses.append(f"during {quoted(quiet)}, nothing moved clearly")
    return [f"D{'; '.join(clauses)[1:]}."] if clauses else []


def on_drivers(result: Estimates) -> list[str]:
    if result.drivers is None:
        return []
    effects, unit = result.drivers.effects, period_unit(result.panel.index)
    effects = effects[~effects["driver"].isin(result._context.events)]
    kept = effects[effects["kept"]].nsmallest(_MOST_EFFECTS, "adjusted_p_value")
    kept = kept.assign(share=in_percent(result, kept["effect"], kept["trend"], "trend"))
    clauses = [
        f"when '{driver}' rises by 1, "
        + listed(
            f"the trend '{row.trend}' {'rises' if row.effect > 0 else 'falls'} by {_size(row)} "
            + (f"{counted(int(row.strongest_lag), unit)} later" if row.strongest_lag else "at once")
            for row in rows.itertuples()
        )
        for driver, rows in kept.groupby("driver", sort=False)
    ]
    sentences = [f"W{'; '.join(clauses)[1:]}."] if clauses else []
    is_linked = effects.groupby("driver", sort=False)["kept"].any()
    if not is_linked.all():
        sentences.append(
            f"No link beyond chance was found for {quoted(is_linked.index[~is_linked])}."
        )
    return [" ".join(sentences)] if sentences else []


def _size(row: Any) -> str:
    if math.isnan(row.share):
        return f"{abs(row.effect):.2g} standard deviations"
    return (
        change(row.share).lstrip("+-") if abs(row.share) >= 0.1 else f"{100 * abs(row.share):.2g}%"
    )


def on_outcomes(result: Estimates) -> list[str]:
    if result.outcomes is None:
        return []
    table = result.outcomes
    sentence = (
        f"The trends explain {table['r_squared_trends'].mean():.0%} of the outcomes on average, "
        f"and each one's own search series {table['r_squared_own_search'].mean():.0%}."
    )
    errors = table[["holdout_error_trends", "holdout_error_own_search"]].dropna().to_numpy()
    if len(errors):
        wins = (errors[:, 0] < errors[:, 1]).sum()
        sentence += f" On held-out periods the trends did better for {wins} of {len(errors)}."
    return [sentence]


def on_checks(result: Estimates) -> list[str]:
    if result.checks is None:
        return []
    groups = result.checks.groupby("status").groups
    parts = [
        f"{status}: {listed(groups[status].str.lower())}"
        for status in ("pass", "review", "fail")
        if status in groups
    ]
    return [f"Validation checks ({'; '.join(parts)})."]
