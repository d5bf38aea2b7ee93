"""Simulated surveys with a given [wave, measure] truth, for the tests and the benchmarks.

Ratings have standard deviation 1 between respondents.
"""

import numpy as np
import pandas as pd
from scipy.special import ndtr


def walks(waves, measures, movement, seed):
    return np.random.default_rng([seed, 1]).normal(0, movement, (waves, measures)).cumsum(axis=0)


def table(answers, size, **columns):
    frame = pd.DataFrame(answers).add_prefix("q")
    return frame.assign(period=1 + frame.index // size, **columns)


def shares(truth, size, seed):
    chances = truth.repeat(size, axis=0)
    return table(1.0 * (np.random.default_rng(seed).random(chances.shape) < chances), size)


def ratings(truth, size, seed):
    return table(np.random.default_rng(seed).normal(truth.repeat(size, axis=0)), size)


def panel(truth, seed, size=200, stay=8, stable=0.7):
    """Each person answers `stay` waves, and keeps this share of their variance throughout."""
    random = np.random.default_rng(seed)
    people = (np.arange(len(truth))[:, None] * (size // stay) + np.arange(size)).ravel()
    own = random.normal(0, stable**0.5, (people.max() + 1, truth.shape[1]))
    answers = random.normal(truth.repeat(size, axis=0) + own[people], (1 - stable) ** 0.5)
    return table(answers, size, person=people)


def clustered(truth, seed, clusters=15, size=20, alike=0.15, again=False):
    random = np.random.default_rng(seed)
    drawn = np.arange(len(truth) * clusters).repeat(size)
    drawn = drawn % clusters if again else drawn
    own = random.normal(0, alike**0.5, (drawn.max() + 1, truth.shape[1]))
    answers = random.normal(truth.repeat(clusters * size, axis=0) + own[drawn], (1 - alike) ** 0.5)
    return table(answers, clusters * size, psu=drawn)


def clustered_again(truth, seed):
    return clustered(truth, seed, again=True)


def polls(truth, seed, size=1000, lean=0.03):
    """Two firms take turns, one reading high and one low. See `as_measured` for their truth."""
    turns = np.arange(len(truth)) % 2
    chances = as_measured(polls, truth) + lean * (2 * turns[:, None] - 1)
    means = np.random.default_rng(seed).binomial(size, chances) / size
    return table(means, 1, n=size, firm=np.array(["Low", "High"])[turns])


def as_measured(draw, truth):
    return ndtr(truth / 2) if draw is polls else truth


def segmented(segments, seed):
    """From each segment's truth and size, by its name."""
    parts = [
        ratings(truth, size, [seed, number]).assign(group=name)
        for number, (name, (truth, size)) in enumerate(segments.items())
    ]
    return pd.concat(parts, ignore_index=True)


def coverage(result, truth):
    """The share of 95% intervals that hold the truth, for levels and for changes."""
    return [
        (rows["lower"].le(values.ravel()) & rows["upper"].ge(values.ravel())).mean()
        for rows, values in ((result.estimates, truth), (result.changes, np.diff(truth, axis=0)))
    ]
