"""How a life-cycle forecast was built, and how it has done."""

import pandas as pd

from trendspot.core.text import counted
from trendspot.lifecycle import LifecycleResult
from trendspot.lifecycle.findings import past_record
from trendspot.lifecycle.replay.backtests import OWN_LEAD
from trendspot.report.charts import TimeChart, over_time, times
from trendspot.report.page import Block, Check, Figure, Picker, Table

_PERCENT = ".1%"
_MOST_MODELS_ACROSS = 5
_HEADINGS = {
    "error": "This forecast", "seasonal_naive": "Seasonal naive", "ets": "ETS",
    "same_season_mean": "Same-season mean", "coverage": "Inside 90% range",
}  # fmt: skip


def indicators_blocks(result: LifecycleResult, unit: str) -> list[Block]:
    if result.scores.empty:
        return []
    columns = {
        "indicator": "Indicator", "kind": "Read as", "lead": "Lead", "error": "Error",
        "bias": "Bias", "bias_p_value": "p of bias", "adds": "Adds", "weight": "Weight",
        "verdict": "Verdict", "correction": "Correction",
    }  # fmt: skip
    table = result.scores.sort_values("weight", ascending=False, kind="stable").reset_index()
    note = (
        f"Lead is in {unit}s. Error and bias compare what it implied for demand with what came. "
        "A forecast whose bias has a p under 0.01 is corrected. 'Adds' is the share of the error, "
        f"over its lead, that it removed alone. Weight is its share of the next {unit}."
    )
    if "correction" in table and not table["correction"].any():
        table = table.drop(columns="correction")
    formats = {"Error": _PERCENT, "Bias": "+.1%", "p of bias": ".3f", "Correction": "+.1%"}
    formats |= dict.fromkeys(["Adds", "Weight"], ".0%")
    return [Table("What each indicator is worth", table.rename(columns=columns), note, formats)]


def accuracy_blocks(result: LifecycleResult, unit: str) -> list[Block]:
    accuracy = result.backtest.accuracy if result.backtest else result.accuracy
    if past_record(result) is None:
        return []
    table = accuracy.drop(columns="forecasts").rename(columns=_HEADINGS)
    table.insert(0, "Ahead", [f"Up to {counted(steps, unit)}" for steps in accuracy.index])
    note = (
        "Mean absolute percentage error of forecasts replayed with only what was known at the "
        "time. Seasonal naive repeats the last year or, with no season, the last value."
    )
    formats = dict.fromkeys(_HEADINGS.values(), _PERCENT)
    blocks: list[Block] = [Table("Past errors", table, note, formats)]
    if result.backtest:
        past = result.backtest.forecasts.query("step == 1").set_index("period")
        chart = TimeChart(
            over_time(past[["actual", "forecast", "lower", "upper"]]),
            {"actual": "Actual", "forecast": "Forecast"},
            bands={("lower", "upper"): "forecast"},
            dashed=["forecast"],
        )
        reading = f"Each forecast was made one {unit} before. The band is its 90% range."
        blocks.append(Figure("backtest", f"Forecasts one {unit} ahead", chart, reading))
    return blocks


def stages_blocks(result: LifecycleResult) -> list[Block]:
    stages = result.stages
    by_model = stages[stages["stage"].isin(["prior", "sampling", "posterior"])]
    frame = by_model.pivot(index=["model", "period"], columns="stage", values="forecast")
    final = stages[stages["stage"] == "combined"].set_index("period")["forecast"]
    ranked = result.models.sort_values("weight", ascending=False, kind="stable")
    frame = frame.loc[ranked.index].rename_axis(columns=None).reset_index()
    frame = frame.assign(combined=frame["period"].map(final), period=times(frame["period"]))
    lines = {"prior": "Prior", "combined": "Combined"}
    reading = "The prior is this model's forecast from sales alone. Combined is the final forecast."
    if "sampling" in frame:
        lines |= {"sampling": "With indicators", "posterior": "Posterior"}
        reading += " The posterior blends the prior with a refit on sales extended by indicators."
    table = ranked.reset_index().set_axis(["Model", "Weight", "Past error"], axis="columns")
    basis = "own variance" if result.options.published else "record beside the others'"
    reach = counted(result.accuracy.index[-1], result._plan.unit)
    note = f"Weights follow each model's {basis}. Past error is its prior's, up to {reach} ahead."
    blocks: list[Block] = [Table("Models", table, note, {"Weight": ".0%", "Past error": _PERCENT})]
    if len(final) > 1:
        blocks.append(
            Picker(
                "stages",
                "Each model's stages",
                frame[["model", "period", *lines]],
                "model",
                lambda rows: TimeChart(rows, lines, dashed=["combined"]),
                reading,
            )
        )
    return blocks


def backtest_blocks(result: LifecycleResult, unit: str) -> list[Block]:
    backtest = result.backtest
    if backtest is None:
        return []
    blocks: list[Block] = [
        "Errors up to each horizon, with the gain over the stage above in brackets. Simple has no "
        "season; the prior adds it; the posterior adds indicators; combined blends the models."
    ]
    shown = result.models.index
    if len(shown) > _MOST_MODELS_ACROSS:
        shown = result.models["error"].sort_values().index[:_MOST_MODELS_ACROSS]
        blocks.append(f"The {len(shown)} most accurate models are shown; the CSV table has all.")
    lengths = backtest.stages["extension"].unique().tolist()
    for length in lengths:
        title = "Errors by stage"
        if len(lengths) > 1:
            reach = "their own leads" if length == OWN_LEAD else counted(length, unit)
            title += f", with indicators extending sales by {reach}"
        blocks.append(_stage_table(title, backtest.stage_table(length)[shown]))
    updating = backtest.updating
    pairs = [f"{a:.1%} → {b:.1%}" for a, b in updating[["not_updated", "updated"]].to_numpy()]
    refits = updating.assign(pair=pairs).pivot(index="model", columns="horizon", values="pair")
    refits = refits.loc[updating["model"].unique()].rename(columns=lambda n: counted(n, unit))
    note = "The error of each model's prior when fitted only once, then when refitted each time."
    blocks.append(Table("The gain from refitting", refits.rename_axis("Model").reset_index(), note))
    return [*blocks, _peak_table(backtest.peaks, unit)]


def _stage_table(title: str, stages: pd.DataFrame) -> Table:
    cells = {
        model: [
            f"{error:.1%}" + ("" if pd.isna(gain) else f" ({round(100 * gain):+d}%)")
            for error, gain in stages[model].to_numpy()
        ]
        for model in stages.columns.unique(0)
    }
    labels = stages.index.to_frame(index=False).set_axis(["Horizon", "Stage"], axis="columns")
    return Table(title, pd.concat([labels, pd.DataFrame(cells)], axis="columns"))


def _peak_table(peaks: pd.DataFrame, unit: str) -> Table:
    overall = peaks["stage"].isin(["combined", "baseline"])
    final, naive, ets, *_ = peaks.loc[overall, "error"]
    rows = peaks[~overall]
    table = rows.pivot(index="model", columns="stage", values="error")
    table = table.loc[rows["model"].unique(), rows["stage"].unique()].reset_index()
    table = table.rename(columns=str.capitalize)
    note = (
        f"In the sixth of {unit}s that stand highest above their year, the combined forecast "
        f"missed by {final:.1%}, seasonal naive by {naive:.1%} and ETS by {ets:.1%}."
    )
    return Table("Errors at peaks", table, note, dict.fromkeys(table.columns[1:], _PERCENT))


def checks(result: LifecycleResult) -> list[Check]:
    if (row := past_record(result)) is None:
        return [Check("review", "Track record", "Too few periods to test its own forecasts.")]
    return [
        Check(
            "pass" if row["error"] <= row["seasonal_naive"] else "review",
            "Beats a naive forecast",
            f"Past error {row['error']:.1%}, against {row['seasonal_naive']:.1%}.",
        ),
        Check(
            "pass" if row["coverage"] >= 0.8 else "review" if row["coverage"] >= 0.6 else "fail",
            "Ranges hold",
            f"{row['coverage']:.0%} of actual values fell inside past 90% ranges.",
        ),
    ]
