"""The default model's trends."""

import numpy as np
import pandas as pd

from trendspot.core.text import counted, listed
from trendspot.trends.estimates import Estimates
from trendspot.trends.limits import judged_span
from trendspot.trends.radar.stages import FADING, RISING, TAKING_OFF
from trendspot.trends.shared.estimation import FEWEST_MEMBERS
from trendspot.trends.wording.figures import between, chance, change, stretch
from trendspot.trends.wording.sizes import members_of, radar_leads

_MOST_NAMED = 4
_EVEN = 0.6  # A chance nearer a half than this says nothing.


def on_trends(result: Estimates) -> list[str]:
    """The headline, how sure it is, and the other trends."""
    verdicts, series = result.verdicts, f"{result.panel.shape[1]:,} series"
    shared, others = verdicts[verdicts["shared"]], verdicts[~verdicts["shared"]]
    if shared.empty:
        lead = f"No trend is shared by these {series}{_stage_counts(result)}."
        reason = "They move together no more than chance would have them, so each is judged alone."
        return [lead, reason, *_similar_course(result, others.iloc[0])]
    main, count = shared.iloc[0], len(shared)
    followers = (members_of(result, main.name) > 0).sum()
    some = "all" if followers == result.panel.shape[1] else f"{followers:,} of the"
    which = f"which {some} {series} follow"
    if main.name in (result.options.trend_names or {}).values():
        which = f"'{main.name}'"
    lead = f"The {'main' if count > 1 else 'common'} trend, {which}, {_last_year(result, main)}."
    is_judged = judged_span(result.panel.index) is not None
    rest = [
        _other_trends(result, shared.iloc[1:]) if count > 1 else "",
        f"In all, {counted(count, 'common trend')} {'explains' if count == 1 else 'explain'} "
        f"{shared['variance_share'].sum():.0%} of the movement in {series}"
        f"{', season aside' * bool(is_judged and result.season_lengths)}.",
        f"Beyond that, {counted(len(others), 'trend')} could be chance." if len(others) else "",
    ]
    if radar_leads(result):
        headline = f"No one trend moves many of these {series}{_stage_counts(result)}."
        return [headline, lead, " ".join(filter(None, rest))]
    return [lead, _prospect(result, main), " ".join(filter(None, rest))]


def _stage_counts(result: Estimates) -> str:
    if not radar_leads(result):
        return ""
    counts = result.radar["stage"].value_counts()
    clauses = [
        f"{counts[stage]:,} {'is' if counts[stage] == 1 else 'are'} {stage}"
        for stage in (TAKING_OFF, RISING, FADING)
        if stage in counts
    ]
    return f"; on their own, {listed(clauses) or 'none is clearly rising or fading'}"


def _last_year(result: Estimates, row: pd.Series) -> str:
    span = judged_span(result.panel.index)
    if span is None:
        return "cannot be told from a season in under two years of data"
    over = f"over the last {stretch(span, result.panel.index)}"
    if not _has_direction(row):
        earlier = f"is {_since(row)}, but " if _since(row) else ""
        is_slight = row["lower"] * row["upper"] > 0  # Clear, but too small to give a direction.
        return f"{earlier}showed {'little' if is_slight else 'no clear'} change {over}"
    if np.isnan(row["change"]):
        return f"is {row['verdict']}"
    return f"is {row['verdict']}: {_up_or_down(row['change'])} {over}"


def _prospect(result: Estimates, row: pd.Series) -> str:
    """How sure the main trend's change is, whether it goes on, and who follows it."""
    sentences, since = [], ""
    if np.isfinite(row["change"]):
        of = "" if _has_direction(row) else " of its latest change"
        sentences.append(f"The 90% range{of} is {between(row['lower'], row['upper'])}.")
    if _has_direction(row):
        since = f"is {_since(row)}, and " if _since(row) else ""
        sentences.append(_goes_on(row))
    return " ".join([*sentences, f"The trend {since}carries {_members(result, row)}."])


def _since(row: pd.Series) -> str:
    """Its change over the whole span, if that is clear."""
    is_clear = abs(row["whole_change"]) > row["whole_margin"] and abs(row["change_since"]) >= 0.05
    return f"{_up_or_down(row['change_since'])} since {row['since']}" if is_clear else ""


def _up_or_down(share: float) -> str:
    size = change(share).lstrip("+-")
    size = f"{size.replace('×', '')}-fold" if "×" in size else size
    return f"{'up' if share > 0 else 'down'} {size}"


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
    opening = "Of the others," if len(others) > 1 else "Meanwhile"
    return f"{opening} {listed(clauses, 9)}."


def _similar_course(result: Estimates, row: pd.Series) -> list[str]:
    if row["members"] < FEWEST_MEMBERS or judged_span(result.panel.index) is None:
        return []
    return [
        f"{_members(result, row)} merely took a similar course, which may be "
        f"coincidence. That course {_last_year(result, row)}."
    ]


def _members(result: Estimates, row: pd.Series) -> str:
    loadings = members_of(result, row.name)
    along, against = loadings.index[loadings > 0], loadings.index[loadings < 0]
    opposed = f", with {listed(against, 3)} moving the other way"
    return listed(along, _MOST_NAMED) + opposed * bool(len(against))


def _has_direction(row: pd.Series) -> bool:
    return bool(row["verdict"].startswith(("rising", "falling")))
