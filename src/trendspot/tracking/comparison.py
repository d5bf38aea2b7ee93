"""The paper's Monte Carlo test: sample from a known population, and score each method."""

import functools
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from trendspot.core import progress
from trendspot.core.arrays import Floats
from trendspot.core.errors import InputError, as_tuple, check_count
from trendspot.data import Table
from trendspot.parallel import one_blas_thread, run_all
from trendspot.tracking.analysis import analyse
from trendspot.tracking.estimation.course import MARGIN, Interval
from trendspot.tracking.inputs import read_rows
from trendspot.tracking.options import DEFAULT_ONLY, VARIANTS, Options, VariantName
from trendspot.tracking.reading.respondents import Respondents, summarise
from trendspot.tracking.survey import Survey
from trendspot.tracking.usability import usable_part
from trendspot.tracking.waves import FEWEST_ANSWERS

SAMPLE_AVERAGES, DEFAULT = "Sample averages", "Default"


@one_blas_thread()
def compare_methods(
    population: Table,
    period: Hashable = "period",
    measures: Sequence[Hashable] | None = None,
    weight: Hashable | None = None,
    *,
    sizes: Sequence[int] = (200, 500, 1000),
    replications: int = 20,
    variants: Sequence[VariantName] = tuple(VARIANTS),
    **settings: Any,
) -> pd.DataFrame:
    """Score sample averages, the paper's `variants` and the default model on a population.

    Each replication draws `sizes` respondents a wave with replacement, in proportion to any
    weight. `settings` are those of `fit_tracker`. Errors are mean absolute deviations from the
    population's means and from their wave-to-wave changes, in each measure's standard deviations.
    """
    options = Options(period, measures, weight, **settings)
    sizes = as_tuple(sizes)
    if options.is_published:
        raise InputError("The Monte Carlo test samples respondents, so it needs their rows.")
    check_count("replications", replications)
    for size in sizes or [0]:
        check_count("The sample size", size, least=FEWEST_ANSWERS)
    # The samples are simple random ones, whatever the design of the file.
    simple: dict[str, Any] = dict.fromkeys([*DEFAULT_ONLY, "by", "variant", "compare"])
    plain = replace(options, preset="default", **simple)
    methods = {DEFAULT: plain}
    for name in as_tuple(variants):
        paper = replace(plain, preset="paper", variant=name, factors="auto")
        factors = options.factors if VARIANTS[name].has_factors else "auto"
        methods[VARIANTS[name].title] = replace(paper, factors=factors)

    whole, rows = read_rows(population, options)
    survey, _ = usable_part(whole)
    assert rows is not None
    rows = rows._replace(answers=rows.answers[:, whole.measures.get_indexer(survey.measures)])
    cases = [(size, number) for size in sizes for number in range(replications)]
    work = functools.partial(_replicate, survey, rows, methods, options.seed)
    scores = pd.concat(run_all(work, cases, "Sampling the population"))

    table = scores.groupby(["n", "method"], sort=False).mean().reset_index()
    for kind in ("level", "change"):
        errors = table[f"{kind}_error"]
        table[f"{kind}_cut"] = 1 - errors / errors.groupby(table["n"]).transform("first")
    parts = [
        f"{kind}_{part}" for kind in ("level", "change") for part in ("error", "cut", "coverage")
    ]
    return table[["n", "method", *parts, "gain", "claimed_gain", "converged"]]


def _replicate(
    survey: Survey,
    population: Respondents,
    methods: dict[str, Options],
    seed: int,
    case: tuple[int, int],
) -> pd.DataFrame:
    size, number = case
    sample = _draw(survey, population, size, np.random.default_rng([seed, size, number]))
    sample, _ = usable_part(sample)
    columns = survey.measures.get_indexer(sample.measures)
    truth = np.where(sample.waves.asked, survey.waves.sample_means[:, columns], np.nan)
    score = functools.partial(_scores, truth, np.nanstd(population.answers[:, columns], axis=0))

    waves = sample.waves
    variances = waves.average_variances * waves.inflation
    averages, margins = waves.sample_means, MARGIN * np.sqrt(variances)
    raw = Interval(averages, averages - margins, averages + margins)
    rows = {SAMPLE_AVERAGES: score(raw, variances[1:] + variances[:-1]) | {"converged": 1.0}}
    rows[SAMPLE_AVERAGES] |= {"claimed_gain": 1.0}
    for name in [*list(methods)[1:], DEFAULT]:
        with progress.listening(None):
            result = analyse(sample, methods[name])
        ends = (result.estimates[end].to_numpy().reshape(truth.shape) for end in Interval._fields)
        steps = np.diff(np.diff(result._covariances, axis=1), axis=2)
        rows[name] = score(Interval(*ends), np.einsum("mtt->tm", steps)) | {
            "converged": float(result.converged),
            "claimed_gain": result.accuracy["gain"].median(),
        }
    table = pd.DataFrame(rows).T.rename_axis("method").reset_index()
    squares = table.pop("squares")
    gains = [np.median(squares[0] / each) for each in squares]
    return table.assign(n=size, gain=gains).infer_objects()


def _draw(
    survey: Survey, population: Respondents, size: int, random: np.random.Generator
) -> Survey:
    drawn = []
    for wave in np.flatnonzero(survey.waves.surveyed):
        members = np.flatnonzero((population.positions == wave) & (population.weights > 0))
        weights = population.weights[members]
        drawn.append(random.choice(members, size, p=weights / weights.sum()))
    rows = np.concatenate(drawn)
    waves, converged = summarise(
        population.answers[rows],
        population.positions[rows],
        np.ones(len(rows)),
        len(survey.periods),
    )
    return replace(survey, waves=waves, converged=converged, sources=None, segments={})


def _scores(
    truth: Floats, units: Floats, levels: Interval, change_variances: Floats
) -> dict[str, Any]:
    misses = levels.estimate - truth
    change_misses = np.diff(misses, axis=0)
    covered = (levels.lower <= truth) & (truth <= levels.upper)
    changes_covered = change_misses**2 <= MARGIN**2 * change_variances
    return {
        "level_error": np.nanmean(np.abs(misses) / units),
        "level_coverage": covered[np.isfinite(misses)].mean(),
        "change_error": np.nanmean(np.abs(change_misses) / units),
        "change_coverage": changes_covered[np.isfinite(change_misses)].mean(),
        "squares": np.nanmean(misses**2, axis=0),
    }
