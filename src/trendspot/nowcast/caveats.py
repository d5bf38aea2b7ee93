"""What a reader should know before relying on a nowcast."""

import pandas as pd

from trendspot.core.notes import Notes, shown_all
from trendspot.core.text import counted
from trendspot.data import period_unit, usual_horizon
from trendspot.data.places import place_name
from trendspot.nowcast.estimates import first_rows
from trendspot.nowcast.estimation.gains import UNTESTED
from trendspot.nowcast.estimation.nowcaster import wanted_cycle
from trendspot.nowcast.model import Timeline
from trendspot.nowcast.options import Options

_POOR_COVERAGE = 0.75


def note_caveats(
    timeline: Timeline, options: Options, nowcasts: pd.DataFrame, gains: pd.DataFrame, notes: Notes
) -> None:
    unit, reach = period_unit(timeline.index), nowcasts.groupby("series", sort=False)["share_seen"]
    main = first_rows(gains)
    is_untested = main["verdict"] == UNTESTED
    if timeline.cycle < wanted_cycle(timeline.index, options):
        notes.doubts.append(
            "The history is too short to show a season, so the estimates allow for none. Give two "
            "years or more."
        )
    faults = {
        "The indicators end too early to have any part in the estimate of {names}. Give a later "
        "download.": reach.max() == 0,
        "The indicators run more than {far} past {names}, so the later estimates build on no "
        "recent figure. Give newer figures, or stop the data earlier with --end.": (
            reach.size() > usual_horizon(timeline.index)
        ),
        "The history is too short to test the estimates of {names}, or their ranges."
        " Give a longer one, of three years or more.": is_untested,
        "In the replay, the 90% ranges of {names} held under {poor:.0%} of the figures. Take them "
        "as too narrow.": ~is_untested & (main["coverage"] < _POOR_COVERAGE),
    }
    far = counted(usual_horizon(timeline.index), unit)
    for text, applies in faults.items():
        if applies.any():
            names = shown_all(applies.index[applies], 4)
            notes.doubts.append(text.format(names=names, far=far, poor=_POOR_COVERAGE))
    if timeline.has_calendar:
        notes.changes.append(
            f"The holidays are those of {place_name(options.country)}."
            if options.country
            else "No country is known, so the data chose among Easter, Thanksgiving, Lunar New "
            "Year and Ramadan. For a country's own holidays, give --country."
        )
