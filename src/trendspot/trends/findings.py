"""A trends result in plain sentences."""

import pandas as pd

from trendspot.core.text import counted, listed, quoted
from trendspot.data import period_labels, period_unit
from trendspot.trends.description import recent_span
from trendspot.trends.estimates import Estimates
from trendspot.trends.explain.identification import FAMILY_ERROR
from trendspot.trends.forecasts.tables import comparable_lag

_MOST_EFFECTS = 4
_MAIN_SHARE = 0.03
_NOTABLE_MOVE = 0.1  # Standard deviations.


def findings(result: Estimates) -> list[str]:
    return [
        *_changes(result),
        _overview(result),
        *_directions(result),
        *_outlook(result),
        *_events(result),
        *_drivers(result),
        *_outcomes(result),
        *_checks(result),
    ]


def _overview(result: Estimates) -> str:
    count = result.trends.shape[1]
    first, last = period_labels(result.panel.index[[0, -1]])
    return (
        f"{counted(count, 'common trend')} {'explains' if count == 1 else 'explain'} "
        f"{result.variance_explained:.0%} of the movement in {result.panel.shape[1]:,} series, "
        f"from {first} to {last}."
    )


def _directions(result: Estimates) -> list[str]:
    """A sentence for each main trend, and one for the minor ones."""
    verdicts = result.verdicts
    recent = counted(recent_span(result.panel.index), period_unit(result.panel.index))
    is_main = verdicts["variance_share"] >= _MAIN_SHARE
    is_main.iloc[0] = True
    sentences = [
        f"The trend '{name}' ({row.variance_share:.0%} of the movement) {_history(row, recent)}. "
        f"At the moment it is {row.verdict}."
        for name, row in verdicts[is_main].iterrows()
    ]
    if len(minor := verdicts[~is_main]):
        moving = minor[minor["slope_lower"] * minor["slope_upper"] > 0]
        clauses = "".join(f" '{name}' is {verdict}." for name, verdict in moving["verdict"].items())
        sentences.append(
            f"{counted(len(minor), 'minor trend')} {'adds' if len(minor) == 1 else 'add'} "
            f"{minor['variance_share'].sum():.0%}.{clauses}"
        )
    return sentences


def _history(row: pd.Series, recent: str) -> str:
    def moved(span: str) -> str:
        change = row[f"{span}_change"]
        is_clear = abs(change) > max(row[f"{span}_margin"], _NOTABLE_MOVE)
        return ("rose" if change > 0 else "fell") if is_clear else "showed no clear change"

    if moved("whole") == moved("recent"):
        return f"{moved('whole')} over the whole span and over the last {recent}"
    return f"{moved('whole')} over the whole span, and {moved('recent')} over the last {recent}"


def _outlook(result: Estimates) -> list[str]:
    outlook = result.outlook
    if outlook.empty:
        return []
    horizon, unit = result.forecasts["period"].nunique(), period_unit(result.panel.index)
    lag = comparable_lag(horizon, max(result.season_lengths, default=1))
    rises, falls = outlook[outlook["lower"] > 0], outlook[outlook["upper"] < 0][::-1]
    movers = [
        f"Clearly {way}: " + listed((f"{n} ({c:+.0%})" for n, c in rows["change"].items()), 4) + "."
        for way, rows in (("up", rises), ("down", falls))
        if len(rows)
    ]
    median = outlook["change"].median()
    side = (
        f"{abs(median):.0%} {'above' if median > 0 else 'below'}"
        if round(median, 2)
        else "level with"
    )
    typical = (
        f"Over the next {counted(horizon, unit)}, the typical series is forecast to run {side} "
        f"where it was {counted(lag, unit)} before."
    )
    return [" ".join([typical, *(movers or ["No single series is clearly set to rise or fall."])])]


def _events(result: Estimates) -> list[str]:
    if result.events is None:
        return []
    sentences = []
    for event, tests in result.events.groupby("event", sort=False):
        moved = tests[tests["adjusted_p_value"] < FAMILY_ERROR]
        effects = (
            f"{'the trend ' if row.kind == 'trend' else ''}'{row.name}' ({row.effect:+.1f})"
            for row in moved.itertuples()
        )
        found = (
            f"{listed(effects, 4)} moved, in standard deviations"
            if len(moved)
            else "nothing moved clearly"
        )
        sentences.append(f"During '{event}', {found}.")
    return sentences


def _drivers(result: Estimates) -> list[str]:
    if result.drivers is None:
        return []
    effects, unit = result.drivers.effects, period_unit(result.panel.index)
    effects = effects[~effects["driver"].isin(result._context.events)]
    kept = effects[effects["kept"]].nsmallest(_MOST_EFFECTS, "adjusted_p_value")
    sentences = [
        f"When '{row.driver}' rises by 1, the trend '{row.trend}' "
        f"{'rises' if row.effect > 0 else 'falls'} by {abs(row.effect):.2g} standard deviations "
        + (
            f"{counted(int(row.strongest_lag), unit)} later."
            if row.strongest_lag
            else f"in the same {unit}."
        )
        for row in kept.itertuples()
    ]
    is_linked = effects.groupby("driver", sort=False)["kept"].any()
    if not is_linked.all():
        sentences.append(
            f"No link beyond chance was found for {quoted(is_linked.index[~is_linked])}."
        )
    return sentences


def _outcomes(result: Estimates) -> list[str]:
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


def _checks(result: Estimates) -> list[str]:
    if result.checks is None:
        return []
    groups = result.checks.groupby("status").groups
    parts = [
        f"{status}: {listed(groups[status].str.lower())}"
        for status in ("pass", "review", "fail")
        if status in groups
    ]
    return [f"Validation checks ({'; '.join(parts)})."]


def _changes(result: Estimates) -> list[str]:
    if result.changes is None:
        return []
    changes = result.changes
    added = counted(int(changes["periods_added"].iloc[0]), period_unit(result.panel.index))
    turned = changes[changes["verdict_before"] != changes["verdict_now"]]
    sentences = [
        f"Updated with {added} of new data" + ("." if len(turned) else "; no verdict changed.")
    ]
    sentences += [
        f"The trend '{name}' was {row.verdict_before}; it is now {row.verdict_now}."
        for name, row in turned.iterrows()
    ]
    largest = changes.loc[changes["surprise"].abs().nlargest(3).index]
    return sentences + [
        f"The trend '{name}' came in {abs(row.surprise):.1f} standard deviations "
        f"{'above' if row.surprise > 0 else 'below'} the forecast, mostly because of "
        f"{row.caused_by}."
        for name, row in largest[largest["surprise"].abs() >= _NOTABLE_MOVE].iterrows()
    ]
