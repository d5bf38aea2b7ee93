"""Simulated surveys whose population means are known."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtr

from trendspot.core.errors import InputError, check_count


@dataclass(frozen=True, eq=False)
class SimulatedSurvey:
    """`respondents` has `period`, any `weight`, and the answers; `truth` is wave x measure."""

    respondents: pd.DataFrame
    truth: pd.DataFrame


def simulate_survey(
    waves: int = 36,
    respondents: int = 200,
    measures: int = 8,
    *,
    factors: int = 2,
    movement: float = 0.04,
    halo: float = 0.5,
    shares: int = 0,
    non_response: float = 0.0,
    weight_spread: float = 0.0,
    seed: int = 0,
) -> SimulatedSurvey:
    """Draw monthly samples from a population whose means follow common random walks.

    Args:
        respondents: Interviews in each wave. Their ratings centre on 5 with standard deviation 1.
        movement: The typical monthly step of a mean. With 0, the truth is flat.
        halo: The correlation between one respondent's answers.
        shares: How many of the measures, counting from the last, are yes/no.
        non_response: The chance that each answer is skipped.
        weight_spread: The standard deviation of the log of the weights.
    """
    sizes = {"waves": waves, "respondents": respondents, "measures": measures, "factors": factors}
    for name, value in sizes.items():
        check_count(name, value)
    check_count("seed", seed, least=0)
    check_count("shares", shares, least=0, most=measures)
    if not (0 <= halo < 1 and 0 <= non_response < 1 and movement >= 0 and weight_spread >= 0):
        raise InputError(
            "halo and non_response must be at least 0 and under 1, and movement and "
            "weight_spread must not be negative."
        )
    random = np.random.default_rng(seed)
    loadings = random.normal(0, 0.3, (measures, factors))
    loadings[np.arange(measures), np.arange(measures) * factors // measures] = 1
    means = np.cumsum(random.normal(0, movement, (waves, factors)), axis=0) @ loadings.T

    rows, ratings = waves * respondents, measures - shares
    answers = random.normal(0, np.sqrt(1 - halo), (rows, measures))
    answers += random.normal(0, np.sqrt(halo), (rows, 1))
    answers += means.repeat(respondents, axis=0)
    answers[:, :ratings] += 5
    answers[:, ratings:] = answers[:, ratings:] > 0.5
    answers[random.random(answers.shape) < non_response] = np.nan

    periods = pd.period_range("2022-01", periods=waves, freq="M", name="period")
    names = [f"rating_{number + 1}" for number in range(ratings)]
    names += [f"share_{number + 1}" for number in range(shares)]
    frame = pd.DataFrame(answers, columns=names, copy=False)
    frame.insert(0, "period", periods.repeat(respondents))
    if weight_spread:
        frame.insert(1, "weight", random.lognormal(-(weight_spread**2) / 2, weight_spread, rows))
    truth = np.hstack([5 + means[:, :ratings], ndtr(means[:, ratings:] - 0.5)])
    return SimulatedSurvey(frame, pd.DataFrame(truth, periods, pd.Index(names, name="measure")))
