"""The radar: each series' stage and prospects, and how the same calls have turned out before."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from trendspot.core.kinds import saved
from trendspot.data import period_unit, periods_per_year, to_frequency
from trendspot.forecasting.drafts import Draft
from trendspot.trends.forecasts.replay import Replay, finished, past_amounts
from trendspot.trends.forecasts.tables import total_before
from trendspot.trends.inputs import prepare
from trendspot.trends.limits import UNJUDGED, judged_span
from trendspot.trends.model import Forecast
from trendspot.trends.options import Options
from trendspot.trends.radar.stages import ENDED, STAGES, TAKING_OFF, Sizes, stage_table
from trendspot.trends.radar.take_offs import KEPT_SHARE, learn_take_offs
from trendspot.trends.scaled import ScaledPanel

SURE = 0.8
CALLED_HIGHER, CALLED_LOWER = "called higher", "called lower"
_RECORD_COLUMNS = ["cases", "probability", "higher", "change"]


@saved("trends.Radar")
@dataclass(frozen=True, eq=False)
class Radar:
    table: pd.DataFrame
    record: pd.DataFrame  # By stage or call: what was said of the next year, and what followed.
    is_judged: bool = True  # False with under two years of data.
    earlier_take_offs: int = 0
    share_lasted: float = np.nan


def scan_panel(panel: pd.DataFrame, options: Options) -> Radar:
    """For a panel that has no replay yet."""
    own = replace(options, preset="default")
    return scan(prepare(panel, own, as_published=False).series, own)


def scan(
    series: ScaledPanel,
    options: Options,
    replay: Replay | None = None,
    forecaster: Callable[[int], Forecast] | None = None,
) -> Radar:
    """`forecaster` gives the forecast that the analysis reports, if it is not the replay's own."""
    index = series.panel.index
    year = judged_span(index)
    is_fine = period_unit(index) in ("day", "hour")
    if year is None or (is_fine and year != round(periods_per_year(index) or 0)):
        return _unjudged(series)
    if is_fine:
        return _by_week(series, options)
    replay = replay or Replay.of(series)
    now = replay.now
    if len(now.means) != year:
        history = series.history(year)
        now, *earlier = (Draft.at(history, one.origin, year) for one in [now, *replay.earlier])
        replay = Replay(series, now, earlier)
    forecast = forecaster(year) if forecaster else finished(series, now, replay.lessons())
    sizes = Sizes.of(series, now, year)
    table = _calls(replay, now, sizes, forecast)
    take_offs = learn_take_offs(sizes)
    level = np.exp(sizes.running(sizes.quarter)[-1])
    by_forecast = forecast.chance_above(np.nan_to_num(KEPT_SHARE * year * level))
    lasts = by_forecast if take_offs.chances is None else take_offs.chances
    table["lasts"] = np.where(table["stage"] == TAKING_OFF, lasts, np.nan)
    return Radar(table, _record(replay, year), True, take_offs.earlier, take_offs.lasted)


def _calls(replay: Replay, draft: Draft, sizes: Sizes, forecast: Forecast) -> pd.DataFrame:
    table = stage_table(replay.series, draft, sizes)
    before = total_before(past_amounts(replay.series, draft), sizes.year, 1)
    is_known = np.isfinite(before) & (table["stage"] != ENDED)
    return table.assign(
        probability=np.where(is_known, forecast.chance_above(np.nan_to_num(before)), np.nan)
    )


def _record(replay: Replay, year: int) -> pd.DataFrame:
    """Each earlier call knew only its own past, the corrections and the ranges' widths included."""
    series, cases = replay.series, []
    amounts = past_amounts(series, replay.now)
    is_seen = series.panel.notna().to_numpy()
    for draft in replay.earlier:
        if (left := replay.now.origin - draft.origin) < year or left + year > len(amounts):
            continue
        forecast = finished(series, draft, replay.lessons(draft))
        calls = _calls(replay, draft, Sizes.of(series, draft, year), forecast)
        before, after = (
            amounts[-left - year :][:year].sum(axis=0),
            amounts[-left:][:year].sum(axis=0),
        )
        calls["higher"] = after > before
        calls["change"] = after / np.where(before > 0, before, np.nan) - 1
        is_followed = is_seen[draft.origin :][:year].mean(axis=0) >= 0.75
        cases.append(calls[is_followed & calls["probability"].notna()])
    if not cases:
        return _no_record()
    every = pd.concat(cases)
    groups = {stage: every["stage"] == stage for stage in STAGES}
    groups |= {
        CALLED_HIGHER: every["probability"] >= SURE,
        CALLED_LOWER: every["probability"] <= 1 - SURE,
    }
    rows = {
        name: (
            len(some),
            some["probability"].mean(),
            some["higher"].mean(),
            some["change"].dropna().median(),
        )
        for name, is_in in groups.items()
        if len(some := every[is_in.to_numpy()])
    }
    return pd.DataFrame.from_dict(rows, "index", columns=_RECORD_COLUMNS).rename_axis("call")


def _by_week(series: ScaledPanel, options: Options) -> Radar:
    """A year ahead, days hold nothing that weeks do not."""
    last_day = series.panel.index[-1].end_time.day_name()[:3].upper()
    weeks = to_frequency(series.panel, pd.period_range("2000", periods=1, freq=f"W-{last_day}"))
    weekly = replace(
        options,
        transform="auto" if series.scaling.logged.any() else "none",
        season="none" if options.season in ("none", None) else "auto",
        country=series.country,
    )
    radar = scan_panel(weeks, weekly)
    table = radar.table.reindex(series.panel.columns).fillna({"stage": UNJUDGED})
    return replace(radar, table=table)


def _unjudged(series: ScaledPanel) -> Radar:
    columns = dict.fromkeys(("growth", "lower", "upper", "probability", "lasts"), np.nan)
    table = pd.DataFrame({"stage": UNJUDGED} | columns, series.panel.columns)
    return Radar(table, _no_record(), is_judged=False)


def _no_record() -> pd.DataFrame:
    return pd.DataFrame(
        columns=_RECORD_COLUMNS, index=pd.Index([], dtype=str, name="call"), dtype=float
    )
