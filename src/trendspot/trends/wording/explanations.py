"""What moved the trends, what they move, and whether they held up."""

from trendspot.core.text import counted, listed, quoted
from trendspot.data import period_unit
from trendspot.trends.estimates import Estimates
from trendspot.trends.explain.identification import FAMILY_ERROR

_MOST_EFFECTS = 4


def on_events(result: Estimates) -> list[str]:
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


def on_drivers(result: Estimates) -> list[str]:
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
