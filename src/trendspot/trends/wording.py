"""A trends result in plain sentences."""

from typing import TYPE_CHECKING

import pandas as pd

from trendspot.data import period_labels, period_unit
from trendspot.text import counted, listed, quoted
from trendspot.trends.explaining.identification import FAMILY_ERROR

if TYPE_CHECKING:
    from trendspot.trends.result import TrendsResult

_MOST_EFFECTS = 4
_NOTABLE_SURPRISE = 0.1


def findings(result: "TrendsResult") -> list[str]:
    return [
        *_changes(result),
        _overview(result),
        *_directions(result.verdicts),
        *_outlook(result),
        *_events(result),
        *_drivers(result),
        *_outcomes(result),
        *_checks(result),
    ]


def _overview(result: "TrendsResult") -> str:
    count = result.trends.shape[1]
    first, last = period_labels(result.panel.index[[0, -1]])
    return (
        f"{counted(count, 'common trend')} {'explains' if count == 1 else 'explain'} "
        f"{result.variance_explained:.0%} of the movement in {result.panel.shape[1]:,} series, "
        f"from {first} to {last}."
    )


def _directions(verdicts: pd.DataFrame) -> list[str]:
    """A sentence for each trend with a clear direction, and one for all the others."""
    is_clear = verdicts["slope_lower"] * verdicts["slope_upper"] > 0
    sentences = [
        f"The trend '{name}' ({row.variance_share:.0%} of the movement) is {row.verdict}."
        for name, row in verdicts[is_clear].iterrows()
    ]
    for verdict, group in verdicts[~is_clear].groupby("verdict", sort=False):
        names = (f"'{name}' ({share:.0%})" for name, share in group["variance_share"].items())
        subject = (
            f"The trend {listed(names)} is"
            if len(group) == 1
            else f"The trends {listed(names, 4)} are"
        )
        sentences.append(f"{subject} {verdict}.")
    return sentences


def outlook_table(result: "TrendsResult") -> pd.DataFrame:
    """Each logged series' forecast total against the same stretch one cycle earlier.

    A change is `clear` if the forecast intervals as a whole lie on one side of that stretch.
    """
    forecasts, panel = result.forecasts, result.panel
    horizon = len(forecasts) // panel.shape[1]
    cycle = round(max((season.length for season in result._model.seasons), default=1))
    back = -(-horizon // cycle) * cycle
    if back > len(panel):
        return pd.DataFrame(columns=["change", "lower", "upper", "clear"])
    before = panel.fillna(result.fitted).iloc[-back:].head(horizon).sum()
    totals = forecasts.groupby("series", sort=False)[["forecast", "lower", "upper"]].sum()
    table = totals.div(before, axis=0).sub(1).rename(columns={"forecast": "change"})
    table = table[result._model.scaling.logged & (before > 0)].sort_values(
        "change", ascending=False
    )
    return table.assign(clear=table["lower"] * table["upper"] > 0)


def _outlook(result: "TrendsResult") -> list[str]:
    table = outlook_table(result)
    if table.empty:
        return []
    span = counted(len(result.forecasts) // result.panel.shape[1], period_unit(result.panel.index))
    clear = table.loc[table["clear"], "change"]
    parts = [
        f"{label} {listed(f'{name} ({change:+.0%})' for name, change in changes.head(3).items())}"
        for label, changes in (
            ("rises are for", clear[clear > 0]),
            ("falls are for", clear[clear < 0][::-1]),
        )
        if len(changes)
    ]
    movers = "; the largest clear ".join(parts)
    ending = f"The largest clear {movers}." if parts else "No series is sure to rise or fall."
    typical = table["change"].median()
    return [
        f"Over the next {span}, the typical series is forecast to change by {typical:+.0%}. {ending}"
    ]


def _events(result: "TrendsResult") -> list[str]:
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


def _drivers(result: "TrendsResult") -> list[str]:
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


def _outcomes(result: "TrendsResult") -> list[str]:
    if result.outcomes is None:
        return []
    table = result.outcomes
    sentence = (
        f"The trends explain {table['r_squared_trends'].mean():.0%} of the outcomes on average, and "
        f"each one's own search series {table['r_squared_own_search'].mean():.0%}."
    )
    errors = table[["holdout_error_trends", "holdout_error_own_search"]].dropna().to_numpy()
    if len(errors):
        wins = (errors[:, 0] < errors[:, 1]).sum()
        sentence += f" On held-out periods the trends did better for {wins} of {len(errors)}."
    return [sentence]


def _checks(result: "TrendsResult") -> list[str]:
    if result.checks is None:
        return []
    groups = result.checks.groupby("status").groups
    parts = [
        f"{status}: {listed(groups[status].str.lower())}"
        for status in ("pass", "review", "fail")
        if status in groups
    ]
    return [f"Validation checks ({'; '.join(parts)})."]


def _changes(result: "TrendsResult") -> list[str]:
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
        f"{'above' if row.surprise > 0 else 'below'} the forecast, mostly because of {row.caused_by}."
        for name, row in largest[largest["surprise"].abs() >= _NOTABLE_SURPRISE].iterrows()
    ]
