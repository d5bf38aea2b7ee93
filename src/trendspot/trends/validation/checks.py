"""The pass, review or fail list that sums up a validation."""

import numpy as np
import pandas as pd

from trendspot.core.text import counted, quoted
from trendspot.trends.published.em import STOPPING_RULE
from trendspot.trends.validation.backtests import COVERAGE_LEVEL, OURS
from trendspot.trends.validation.evidence import Validation
from trendspot.trends.validation.stability import STEPS_AHEAD

_STABLE, _SHIFTED = 0.9, 0.75  # Congruence between the halves' loadings.
_MAJOR_SHARE = 0.05  # Smaller trends are too faint to find again in half the data.
_USEFUL_SHARE, _BEYOND_CHANCE = 0.15, 0.001
_TOO_SHORT = "review", "The panel is too short for this test."

Judgement = tuple[str, str]


def check_table(
    validation: Validation, converged: bool, preset: str, verdicts: pd.DataFrame
) -> pd.DataFrame:
    settled = ("pass", "No estimate was still moving by more than a small part of its error.")
    if preset == "paper":
        settled = ("review", STOPPING_RULE)
    judgements = {
        "Convergence": settled if converged else ("fail", "The fit has not converged."),
        "Fit": _fit(verdicts),
        "Forecasts": _accuracy(validation.backtests),
        "Intervals": _coverage(validation.backtests),
        "Projections": _projections(validation.projections),
        "Structure": _structure(validation.split_half, verdicts),
    }
    table = pd.DataFrame.from_dict(judgements, orient="index", columns=["status", "detail"])
    return table.rename_axis("check")


def shift_warnings(checks: pd.DataFrame) -> list[str]:
    status, detail = checks.loc["Structure"]
    return (
        [f"{detail} Consider analysing only recent data, with --start."] if status == "fail" else []
    )


def _status(passes: bool, fails: bool) -> str:
    return "pass" if passes else "fail" if fails else "review"


def _fit(verdicts: pd.DataFrame) -> Judgement:
    shared = verdicts[verdicts["shared"]]
    if shared.empty:
        return "fail", "No trend ties the series together more than chance would."
    share = shared["variance_share"].sum()
    detail = f"Shared trends explain {share:.0%} of the movement."
    return _status(share >= _USEFUL_SHARE and len(shared) == len(verdicts), False), detail


def _accuracy(backtests: pd.DataFrame) -> Judgement:
    if backtests.empty:
        return _TOO_SHORT
    errors = backtests.groupby("method")["error"].mean()
    best = errors.drop(OURS).idxmin()
    excess = errors[OURS] / (errors[best] + 1e-12) - 1
    detail = (
        f"Over {counted(backtests['origin'].nunique(), 'backtest')}, errors were {abs(excess):.0%} "
        f"{'larger' if excess > 0 else 'smaller'} than those of {best}, the best other method."
    )
    return _status(excess <= 0.02, excess > 0.2), detail


def _coverage(backtests: pd.DataFrame) -> Judgement:
    if backtests.empty:
        return _TOO_SHORT
    coverage = backtests["coverage"].mean()
    detail = f"{COVERAGE_LEVEL:.0%} intervals held {coverage:.0%} of the values that followed."
    return _status(0.82 <= coverage <= 0.97, coverage < 0.7), detail


def _projections(projections: pd.DataFrame) -> Judgement:
    if projections.empty:
        return _TOO_SHORT
    projected, unchanged = (
        np.abs(projections[guess] - projections["final"]).mean()
        for guess in ("projected", "unchanged")
    )
    detail = (
        f"{STEPS_AHEAD} periods ahead, trends were off by {projected:.2f} standard deviations; "
        f"assuming no change, by {unchanged:.2f}."
    )
    return _status(projected <= 1.05 * unchanged, projected > 1.5 * unchanged), detail


def _structure(split_half: pd.DataFrame, verdicts: pd.DataFrame) -> Judgement:
    """Halves may disagree because a trend was never there, or is faint. Neither is a shift."""
    if split_half.empty:
        return _TOO_SHORT
    shares = verdicts["variance_share"][verdicts["shared"]]
    if shares.empty:
        return "review", "There is no shared trend whose structure could be tested."
    main = split_half.loc[shares.index[shares >= min(_MAJOR_SHARE, shares.max())]]
    shifted = main[(main["chance"] < _BEYOND_CHANCE) & (main["congruence"] < _STABLE)]
    if shifted.empty:
        return "pass", "Both halves of the data agree on the main trends, as far as they can tell."
    lowest = shifted["congruence"].min()
    detail = (
        f"The structure {'has' if lowest < _SHIFTED else 'may have'} shifted: the two halves of "
        f"the data disagree on which series follow {quoted(shifted.index, 3)} (congruence down "
        f"to {lowest:.2f})."
    )
    return _status(False, lowest < _SHIFTED), detail
