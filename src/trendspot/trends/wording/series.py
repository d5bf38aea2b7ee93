"""Which series are on the move, and what the coming periods hold for them."""

import pandas as pd

from trendspot.core.text import above_or_below, counted, listed
from trendspot.data import period_unit
from trendspot.trends.estimates import Estimates
from trendspot.trends.forecasts.tables import comparable_lag, longest_cycle
from trendspot.trends.limits import judged_span
from trendspot.trends.radar import stages
from trendspot.trends.radar.scan import CALLED_HIGHER, CALLED_LOWER, SURE
from trendspot.trends.wording.figures import chance, change, stretch
from trendspot.trends.wording.sizes import telling

_MOST_NAMED, _SUREST = 3, 2
_FEWEST_PAST_CALLS = 20


def on_stages(result: Estimates) -> list[str]:
    if result._radar is None or not result._radar.is_judged:
        return []
    radar = telling(result, result.radar).sort_values("growth", key=lambda growth: -growth.abs())
    groups = dict(list(radar.groupby("stage")))

    def named(stage: str, words: str, figures: bool = True) -> list[str]:
        if (rows := groups.get(stage)) is None:
            return []
        names = [_with_growth(name, row) if figures else str(name) for name, row in rows.iterrows()]
        return [f"{words}: {listed(names, _MOST_NAMED + 1)}."]

    first = named(stages.TAKING_OFF, "Taking off") or named(
        stages.RISING, "Rising most on a year ago"
    )
    parts = [
        *first,
        *named(stages.NEW, "New", figures=False),
        *named(stages.PEAKED, "Past their peak", figures=False),
        *named(stages.FADING, "Fading fastest"),
        *named(stages.SPIKE, "Back from a one-off spike", figures=False),
    ]
    return [" ".join(parts[:3]) or "No series has clearly risen or fallen on a year ago."]


def _with_growth(name: object, row: pd.Series) -> str:
    figures = [change(row["growth"])] if pd.notna(row["growth"]) else []
    if pd.notna(row["lasts"]):
        figures.append(f"{chance(row['lasts'])} likely to last")
    return f"{name} ({', '.join(figures)})" if figures else str(name)


def on_outlook(result: Estimates) -> list[str]:
    outlook, index = telling(result, result.outlook), result.panel.index
    if judged_span(index) is None:
        return [
            "With under two years of data, a season cannot be told from a lasting change, so "
            "nothing is claimed about next year. Download five years."
        ]
    if outlook.empty:
        return []
    horizon = result.forecasts["period"].nunique()
    lag, median = comparable_lag(horizon, longest_cycle(result._view)), outlook["change"].median()
    side = above_or_below(median)
    before = (
        "the last" if lag == horizon else f"where it was {counted(lag, period_unit(index))} before"
    )
    typical = (
        f"Over the next {stretch(horizon, index)}, the typical series should run {side} {before}."
    )
    if "probability" in outlook:  # The largest changes are often the wildest, so the surest lead.
        outlook = outlook.sort_values(["probability", "change"], ascending=False)
        rises, falls = outlook["probability"] >= SURE, outlook["probability"] <= 1 - SURE
    else:
        rises, falls = outlook["lower"] > 0, outlook["upper"] < 0
    calls = [
        f"{len(rows):,} to be {way}, {'most surely' if len(rows) > _SUREST else 'namely'} "
        + listed(f"{name} ({change(size)})" for name, size in rows["change"][:_SUREST].items())
        for way, rows in (("higher", outlook[rises]), ("lower", outlook[falls][::-1]))
        if len(rows)
    ]
    if not calls:
        return [f"{typical} No single series is clearly set to rise or fall."]
    return [f"{typical} At least {SURE:.0%} likely: {'; '.join(calls)}.{_record(result)}"]


def _record(result: Estimates) -> str:
    if result._radar is None:
        return ""
    calls = result.radar_record.reindex([CALLED_HIGHER, CALLED_LOWER]).fillna(0)
    if (cases := calls["cases"].sum()) < _FEWEST_PAST_CALLS:
        return ""
    right = calls["cases"] @ [calls["higher"].iloc[0], 1 - calls["higher"].iloc[1]]
    return f" On this data's own past, {right:,.0f} of {cases:,.0f} such calls came true."
