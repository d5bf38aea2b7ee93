"""The default model's trends."""

import numpy as np
import pandas as pd

from trendspot.core.text import counted, listed
from trendspot.trends.estimates import Estimates
from trendspot.trends.limits import judged_span
from trendspot.trends.shared.estimation import FEWEST_MEMBERS
from trendspot.trends.wording.figures import chance, change, stretch

_MOST_NAMED = 4
_EVEN = 0.6  # A chance nearer a half than this says nothing.


def on_trends(result: Estimates) -> list[str]:
    verdicts = result.verdicts
    shared, others = verdicts[verdicts["shared"]], verdicts[~verdicts["shared"]]
    if shared.empty:
        lead = (
            f"No trend is shared by these {result.panel.shape[1]:,} series: they move together no "
            "more than chance would have them, so each is forecast on its own merits."
        )
        return [lead, *_similar_course(result, others.iloc[0])]
    main, count = shared.iloc[0], len(shared)
    is_judged = judged_span(result.panel.index) is not None
    which = f"'{main.name}'" if count == 1 else f"The largest, '{main.name}',"
    lead = (
        f"{counted(count, 'common trend')} {'explains' if count == 1 else 'explain'} "
        f"{shared['variance_share'].sum():.0%} of the movement in {result.panel.shape[1]:,} "
        f"series{', season aside' * bool(is_judged and result.season_lengths)}. {which} "
        f"{_last_year(result, main)}."
    )
    sentences = [lead, _prospect(result, main)]
    if count > 1:
        sentences.append(_other_trends(result, shared.iloc[1:]))
    if len(others):
        sentences[-1] += f" {counted(len(others), 'further trend')} could be chance."
    return sentences


def _last_year(result: Estimates, row: pd.Series) -> str:
    span = judged_span(result.panel.index)
    if span is None:
        return "cannot be told from a season in under two years of data"
    over = f"over the last {stretch(span, result.panel.index)}"
    if not _has_direction(row):
        return f"showed no clear change {over}"
    if np.isnan(row["change"]):
        return f"is {row['verdict']}"
    size = change(row["change"]).lstrip("+-")
    return f"is {row['verdict']}: {'up' if row['change'] > 0 else 'down'} {size} {over}"


def _prospect(result: Estimates, row: pd.Series) -> str:
    """Who follows the main trend, how sure its change is, and whether that goes on."""
    sentence = f"That trend carries {_members(result, row)}."
    if np.isfinite(row["change"]):
        sentence += (
            f" For the typical one it made {change(row['lower'])} to {change(row['upper'])}"
            f"{_since(result, row)}."
        )
    if _has_direction(row):
        sentence += f" {_goes_on(row)}"
    return sentence


def _since(result: Estimates, row: pd.Series) -> str:
    is_clear = abs(row["whole_change"]) > row["whole_margin"] and abs(row["change_since"]) >= 0.05
    last = f" in the last {stretch(judged_span(result.panel.index) or 1, result.panel.index)}"
    since = f", and {change(row['change_since'])} since {row['since']}"
    return last + since * bool(is_clear)


def _goes_on(row: pd.Series) -> str:
    move = "rise" if row["recent_change"] > 0 else "fall"
    if row["probability"] < _EVEN:
        odds = (
            "as likely to reverse as"
            if row["probability"] > 1 - _EVEN
            else "likelier to reverse than"
        )
        return f"The {move} is {odds} to go on."
    return f"The chance that the {move} goes on is {chance(row['probability'])}."


def _other_trends(result: Estimates, others: pd.DataFrame) -> str:
    if judged_span(result.panel.index) is None:
        return f"Also shared: {listed((f'{name!r}' for name in others.index), _MOST_NAMED)}."
    moving = others[[_has_direction(row) for _, row in others.iterrows()]]
    moving = moving.loc[moving["change"].abs().sort_values(ascending=False).index]
    clauses = [
        f"'{name}' is {row['verdict'].split(',')[0]} ("
        + (f"{change(row['change'])}; " if np.isfinite(row["change"]) else "")
        + f"{chance(row['probability'])} likely to go on)"
        for name, row in moving.head(_MOST_NAMED).iterrows()
    ]
    if more := len(moving) - len(clauses):
        clauses.append(f"{more} more {'is' if more == 1 else 'are'} moving less")
    if len(still := others.index.difference(moving.index, sort=False)):
        clauses.append(
            f"'{still[0]}' shows no clear change"
            if len(still) == 1
            else f"{len(still)} show no clear change"
        )
    return f"{'Of the others' if len(others) > 1 else 'The other'}, {listed(clauses, 9)}.".replace(
        "The other, ", "Meanwhile ", 1
    )


def _similar_course(result: Estimates, row: pd.Series) -> list[str]:
    if row["members"] < FEWEST_MEMBERS or judged_span(result.panel.index) is None:
        return []
    return [
        f"A group of {_members(result, row)} merely took a similar course, which may be "
        f"coincidence. That course {_last_year(result, row)}."
    ]


def _members(result: Estimates, row: pd.Series) -> str:
    assert result.members is not None
    own = result.members[result.members["trend"] == row.name]
    along, against = own["series"][own["loading"] > 0], own["series"][own["loading"] < 0]
    text = f"{counted(len(along), 'series', 'series')} ({listed(along, _MOST_NAMED)})"
    return text + f", with {listed(against, 3)} moving the other way" * bool(len(against))


def _has_direction(row: pd.Series) -> bool:
    return bool(row["verdict"].startswith(("rising", "falling")))
