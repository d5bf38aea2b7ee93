"""Every series' stage and prospects, and how such calls have turned out."""

import pandas as pd

from trendspot.core.text import counted
from trendspot.data import period_unit, periods_per_year
from trendspot.report.charts import RangeChart
from trendspot.report.page import Block, Figure, Formats, Section, Table
from trendspot.report.trends.labels import extremes, with_range
from trendspot.trends import TrendsResult
from trendspot.trends.limits import judged_span
from trendspot.trends.radar import stages
from trendspot.trends.radar.scan import SURE
from trendspot.trends.wording.figures import MANY_TIMES, chance, change
from trendspot.trends.wording.sizes import telling

_YEARS_DRAWN, _MOST_ROWS = 3, 5000
_BY_NEWS = (
    stages.TAKING_OFF, stages.NEW, stages.RISING, stages.PEAKED, stages.FADING, stages.SPIKE,
    stages.STEADY, stages.ENDED,
)  # fmt: skip


def movers(result: TrendsResult) -> Figure:
    rows = telling(result, result.radar).rename(columns={"growth": "estimate"})
    rows = extremes(rows, rows["lower"] * rows["upper"] > 0)
    if rows["upper"].max() > MANY_TIMES:  # A launch would dwarf the rest.
        counts = result.radar["stage"].value_counts().reindex(_BY_NEWS).dropna()
        chart = RangeChart(counts.rename(str.capitalize).to_frame("estimate"), "Series")
        return Figure("stages", "The series by stage", chart, "The radar below names them all.")
    reading = "The latest growth, as in the radar below, with its 90% range."
    reading += " Grey changes could be noise." * (not rows["clear"].all())
    return Figure("movers", "The series that moved most", RangeChart(rows, "", "+,~%"), reading)


def radar(result: TrendsResult) -> Section | None:
    if result._radar is None or not result._radar.is_judged:
        return None
    index = result.panel.index
    rows = result.radar.assign(
        stage=pd.Categorical(result.radar["stage"], _BY_NEWS).rename_categories(str.capitalize),
        size=-result.radar["growth"].abs(),
    ).sort_values(["stage", "size"])
    is_year = judged_span(index) == round(periods_per_year(index) or 0)
    growth = "On a year ago" if is_year else "Growth"
    higher = f"Chance of a higher next {'year' if is_year else 'stretch'}"
    table = pd.DataFrame(
        {
            "Series": rows.index.map(str),
            "Stage": rows["stage"],
            growth: rows["growth"],
            "90% range": with_range(rows),
            higher: rows["probability"],
            "Chance a take-off lasts": rows["lasts"],
        }
    ).dropna(axis="columns", how="all")
    recent = result.panel[rows.index].tail(_YEARS_DRAWN * (judged_span(index) or len(index)))
    sparks = f"Last {counted(len(recent), period_unit(index))}", recent.to_numpy(float).T
    note = (
        f"Growth compares the latest {'quarter' if is_year else 'periods'} with "
        f"{'the same one a year before' if is_year else 'those of the stretch before'}."
    )
    formats = {growth: change, higher: chance, "Chance a take-off lasts": chance}
    listing = Table("", table, note, formats, most_rows=_MOST_ROWS, sparks=sparks)
    return Section("Radar: the stage of every series", [listing, *_record(result)])


def _record(result: TrendsResult) -> list[Block]:
    if (record := result.radar_record).empty:
        return ["The data is too short to test these calls on its own past."]
    headings = {
        "cases": "Past cases", "probability": "Chance given of a rise", "higher": "Did rise",
        "change": "Typical change that followed",
    }  # fmt: skip
    table = record.rename(index=str.capitalize, columns=headings).rename_axis("Call").reset_index()
    note = (
        "The radar was run again at earlier dates, knowing only what was known then. 'Called' "
        f"means a chance of {SURE:.0%} or more. Series move together, so cases are not independent."
    )
    formats: Formats = {
        headings["probability"]: ".0%",
        "Did rise": ".0%",
        headings["change"]: change,
    }
    return [Table("How such calls turned out in this data", table, note, formats)]
