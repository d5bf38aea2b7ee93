"""Tables of what changed, and of what events, sources and segments account for."""

import numpy as np
import pandas as pd

from trendspot.report.page import Block, Table
from trendspot.tracking import TrackerResult
from trendspot.tracking.changes import of_latest_wave
from trendspot.tracking.survey import Survey
from trendspot.tracking.wording import Unit, name_of

_CALLS = (
    "A change is called real only if sampling noise is unlikely to explain it, allowing for the "
    "number of measures; so an interval can just miss zero without a call. 'Unclear' means that "
    "the survey cannot tell, not that nothing moved."
)
_LASTED = {"jump": "Lasted", "spike": "One wave only", "latest": "Too soon to tell"}


def changes(result: TrackerResult) -> list[Block]:
    survey, every = result._survey, result.changes
    latest = of_latest_wave(every)
    comparisons = [("The latest wave", latest), ("The whole survey", result.overall_changes)]
    if result.options.compare:
        comparisons.insert(0, ("The waves you chose", result.change(*result.options.compare)))
    blocks: list[Block] = [
        _change_table(result, title, rows, _CALLS if number == 0 else "")
        for number, (title, rows) in enumerate(comparisons)
        if len(rows)
    ]
    if (sudden := result.sudden_moves) is not None and len(sudden := sudden.iloc[::-1]):
        frame = _sizes(survey, sudden, "change", "Change")
        frame.insert(0, "Wave", [*map(survey.label, sudden["period"])])
        frame["Afterwards"] = [_LASTED[kind] for kind in sudden["kind"]]
        note = "These moves were far larger than the usual ones, so they were not smoothed."
        blocks.append(Table("Sudden moves", frame, note, most_rows=15))
    earlier = every[every["real"] & ~every.index.isin(latest.index)].iloc[::-1]
    if len(earlier):
        frame = _change_table(result, "", earlier, "").frame
        frame = frame.drop(columns=["Real?", "Waves"], errors="ignore")
        frame.insert(0, "Wave", [*map(survey.label, earlier["period"])])
        blocks.append(Table("Earlier real changes from one wave to the next", frame, most_rows=15))
    return blocks


def events(result: TrackerResult) -> list[Block]:
    if result.event_tests is None:
        return []
    notes = {
        "event": "Each measure during the event, against its course before and after. Anything "
        "else that happened then counts too.",
        "method change": "The new method against the old. This step is taken out of the estimates, "
        "along with any real move in that same wave.",
    }
    return [
        Table(f"{name}: {when}", _tests(result._survey, rows, "effect", "Effect"), notes[kind])
        for (name, kind, when), rows in result.event_tests.groupby(
            ["event", "kind", "when"], sort=False
        )
    ]


def sources(result: TrackerResult) -> list[Block]:
    if (table := result.source_effects) is None:
        return []
    frame = _tests(result._survey, table, "effect", "Effect", ("▼ Low", "▲ High"))
    frame.insert(0, "Source", table["source"].to_numpy())
    note = (
        "How far each source reads from the average of them all, which the estimates follow. A "
        "bias that they share cannot be seen."
    )
    return [Table("Each source's effect", frame, note)]


def differences(result: TrackerResult) -> list[Block]:
    if (table := result.differences) is None:
        return []
    tests = {
        "gap": ("Do the segments differ?", "Average gap", ("▼ Lower", "▲ Higher")),
        "drift": ("Are they drifting apart?", "Change in the gap", ("▼ Losing", "▲ Gaining")),
    }
    notes = {
        "gap": "Over all the waves. The calls allow for the number of segments and measures.",
        "drift": "The gap's straight-line trend, from the first wave to the last.",
    }
    blocks: list[Block] = []
    for test, rows in table.sort_values("p_value", kind="stable").groupby("test", sort=False):
        title, heading, words = tests[test]
        frame = _tests(result._survey, rows, "estimate", heading, words)
        frame.insert(0, "Segment", (rows["segment"] + " against " + rows["against"]).to_numpy())
        blocks.append(Table(title, frame, notes[test], most_rows=20))
    return blocks


def effects(result: TrackerResult) -> list[Block]:
    if result.effects.empty:
        return []
    # Covariates come last in the result, and matter most here.
    is_covariate = result.effects["term"].isin(map(str, result._survey.covariates.columns))
    table = pd.concat([result.effects[is_covariate], result.effects[~is_covariate]])
    frame = _sizes(result._survey, table, "estimate", "Effect").dropna(axis="columns", how="all")
    frame.insert(0, "Term", table["term"].to_numpy())
    note = (
        "Per unit of a covariate, or for a season against the whole cycle. An effect is an "
        "association over the waves, not proof of a cause."
    )
    return [Table("Effects", frame, note, most_rows=24)]


def _change_table(result: TrackerResult, title: str, changes: pd.DataFrame, note: str) -> Table:
    survey, estimates = result._survey, result.estimates.set_index(["period", "measure"])
    frame, more = _tests(survey, changes, "change", "Change"), []
    for row in changes.itertuples():
        unit, margin = Unit.of(survey, row.measure), row.upper - row.change
        level = unit.level(estimates["estimate"][row.period, row.measure], margin)
        sample = unit.move(row.sample_change, margin, "+", " pts")
        more.append((level, sample, f"{survey.label(row.since)} to {survey.label(row.period)}"))
    frame[["Estimate", "Change in sample", "Waves"]] = more
    if frame["Waves"].nunique() == 1:
        title = f"{title}: {frame.pop('Waves')[0]}"
    return Table(title, frame, note, most_rows=len(frame))


def _tests(
    survey: Survey,
    table: pd.DataFrame,
    column: str,
    heading: str,
    words: tuple[str, str] = ("▼ Fell", "▲ Rose"),
) -> pd.DataFrame:
    frame = _sizes(survey, table, column, heading)
    unclear = np.where(table["p_value"].isna(), "Not asked", "Unclear")
    calls = np.take(words, (table[column] > 0).astype(int).to_numpy())
    frame.insert(1, "Real?", np.where(table["real"], calls, unclear))
    return frame


def _sizes(survey: Survey, table: pd.DataFrame, column: str, heading: str) -> pd.DataFrame:
    """Each row's measure, and its move with the interval, in the measure's unit."""
    rows = []
    for measure, value, *ends in table[["measure", column, "lower", "upper"]].to_numpy():
        unit = Unit.of(survey, measure)
        margin = ends[1] - value if np.isfinite(ends[1]) else abs(value) / 10
        interval = " to ".join(unit.figures(ends, margin, "+")) if np.isfinite(ends[1]) else None
        rows.append((name_of(survey, measure), unit.move(value, margin, "+", " pts"), interval))
    return pd.DataFrame(rows, columns=["Measure", heading, "95% interval"])
