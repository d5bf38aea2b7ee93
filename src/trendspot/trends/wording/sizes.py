"""Which series belong to each trend, and its moves in their percent, under either model."""

import numpy as np
import pandas as pd

from trendspot.data import period_labels
from trendspot.trends.description import MEMBER_LOADING
from trendspot.trends.estimates import Estimates
from trendspot.trends.percent import followers_of, series_rates, trend_rate

_BROAD_SHARE = 0.15


def members_of(result: Estimates, trend: str) -> pd.Series:
    """Their loadings, the strongest first."""
    if result.members is not None:
        return result.members[result.members["trend"] == trend].set_index("series")["loading"]
    loadings = result.loadings[trend].sort_values(key=abs, ascending=False)
    return loadings[loadings.abs() >= MEMBER_LOADING]


def trend_rates(result: Estimates) -> pd.Series:
    """Log change per unit of each trend; missing where its series have no percent."""
    rates = {}
    for number, (trend, loadings) in enumerate(result.loadings.items()):
        is_member = loadings.index.isin(members_of(result, trend).index)
        rates[trend] = trend_rate(
            result._view, followers_of(loadings.to_numpy(), is_member), number
        )
    return pd.Series(rates).where(lambda rate: rate > 0)


def in_percent(result: Estimates, deviations: pd.Series, names: pd.Series, of: object) -> pd.Series:
    """Moves of the named trends or series as shares. `of` is 'trend', or that row by row."""
    own = pd.Series(series_rates(result._view), result.panel.columns.map(str))
    rates = np.where(of == "trend", names.map(trend_rates(result)), names.astype(str).map(own))
    return np.expm1(deviations * rates)


def sized_verdicts(result: Estimates) -> pd.DataFrame:
    """The verdicts, with the changes in percent that the default model gives its own."""
    verdicts = result.verdicts
    if "change" in verdicts:
        return verdicts
    rates, change, margin = (
        trend_rates(result),
        verdicts["recent_change"],
        verdicts["recent_margin"],
    )
    return verdicts.assign(
        change=np.expm1(rates * change),
        lower=np.expm1(rates * (change - margin)),
        upper=np.expm1(rates * (change + margin)),
        since=period_labels(result.panel.index[:1])[0],
        change_since=np.expm1(rates * verdicts["whole_change"]),
    )


def telling(result: Estimates, table: pd.DataFrame) -> pd.DataFrame:
    """The rows worth naming. A series that is mostly zero moves by huge and empty percentages."""
    is_zero = result.panel == 0
    since_launch = is_zero.where((result.panel.notna() & ~is_zero).cummax()).astype(float)
    return table.drop(result.panel.columns[since_launch.mean() > 0.5], errors="ignore")


def radar_leads(result: Estimates) -> bool:
    """With no trend that many series follow, the news is in the single series."""
    if result._radar is None or not result._view.has_own_drift:
        return False
    shared = result.verdicts[result.verdicts["shared"]]
    is_broad = len(shared) and shared["members"].iloc[0] >= _BROAD_SHARE * result.panel.shape[1]
    return not is_broad and bool(telling(result, result.radar)["growth"].notna().any())
