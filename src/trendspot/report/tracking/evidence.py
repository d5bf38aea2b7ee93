"""What the model adds, and the data and the models behind it."""

import numpy as np
import pandas as pd

from trendspot.report.charts import over_time
from trendspot.report.page import Block, Figure, Table
from trendspot.report.tracking.courses import over_waves
from trendspot.tracking import TrackerResult
from trendspot.tracking.wording import Unit, name_of


def accuracy(result: TrackerResult) -> list[Block]:
    if result.options.preset == "paper":  # Its standard errors are too small to be worth a claim.
        return []
    rows = []
    for measure, row in result.accuracy.iterrows():
        unit, errors = Unit.of(result._survey, measure), row[["sample_error", "estimate_error"]]
        sample, model = (unit.move(error, errors.iloc[1], word=" pts") for error in errors)
        rows.append(
            {
                "Measure": name_of(result._survey, measure),
                "Answers a wave": row["n"],
                "Equivalent answers": row["equivalent_n"],
                "Gain": f"{row['gain']:.1f}×",
                "Error of sample average": sample,
                "Error of estimate": model,
            }
        )
    note = (
        "Equivalent answers are how many a wave's sample average would need to be as accurate as "
        "the revised estimate. Errors are standard errors. The gain is smaller in the latest wave."
    )
    formats = dict.fromkeys(["Answers a wave", "Equivalent answers"], ",.0f")
    frame = pd.DataFrame(rows).dropna(axis="columns", how="all")
    return [Table("Equivalent sample size", frame, note, formats, most_rows=len(rows))]


def comparison(result: TrackerResult) -> list[Block]:
    if result.comparison is None:
        return []
    headings = {
        "method": "Method", "n": "Sample a wave", "level_cut": "Error cut, levels",
        "change_cut": "Error cut, changes", "level_coverage": "Coverage, levels",
        "change_coverage": "Coverage, changes", "converged": "Converged",
    }  # fmt: skip
    frame = result.comparison[list(headings)].rename(columns=headings)
    note = (
        "The file was taken as the whole population and sampled again and again. A cut is the fall "
        "in mean absolute error against sample averages; coverage is how often a 95% interval held "
        "the truth."
    )
    return [Table("Monte Carlo comparison", frame, note, dict.fromkeys(frame.columns[2:], ".0%"))]


def background(result: TrackerResult) -> list[Block]:
    blocks: list[Block] = []
    waves = result.waves[result.waves["interviews"] > 0]
    if result.facts()["interviews"] and waves.round().stack().nunique() > 1:
        frame = over_time(waves)
        is_weighted = result.options.weight is not None
        lines = {"interviews": "Interviews"} | ({"effective_n": "Effective"} if is_weighted else {})
        reading = "The interviews in each wave" + (
            ", and the number of equally weighted ones that they are worth." if is_weighted else "."
        )
        chart = over_waves(result, frame, lines, zero_line=True, height=180)
        blocks.append(Figure("interviews", "Sample size", chart, reading))
    headings = {
        "factors": "Lasting factors", "transient_factors": "One-wave factors", "bic": "BIC",
        "chosen": "Chosen",
    }  # fmt: skip
    selection = result.selection.assign(chosen=np.where(result.selection["chosen"], "Yes", ""))
    frame = selection[list(headings)].rename(columns=headings)
    note = "The lowest BIC wins."
    if result.options.preset == "default":
        note += (
            " Besides these factors, measures move alone and as respondents' answers go together, "
            "so the map can show one factor more."
        )
    return [*blocks, Table("Models tried", frame, note, {"BIC": ",.1f"})]
