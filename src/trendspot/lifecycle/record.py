"""What past forecasts that have since come due say about models, indicators and ranges."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from trendspot.arrays import Floats, Integers
from trendspot.lifecycle.combine import calibrated_variance, stacking_weights
from trendspot.lifecycle.curves import Curve
from trendspot.lifecycle.history import History
from trendspot.lifecycle.indicators import Reading
from trendspot.lifecycle.model import Model, SameSeason

FIRST_ORIGIN = 3
EVERY_PERIOD_UNTIL = 60
MOST_HORIZONS_SCORED = 13
# The years in which evidence loses half its weight. Errors shrink as a product matures, so the
# width of a range forgets sooner than the choice of model does.
CHOICE_HALF_LIFE, RANGE_HALF_LIFE = 3.0, 0.6
# Forecasts made before the season could be seen say less about those made after.
BEFORE_SEASON = 0.3
# Keeps the range of a short and perfectly steady history from closing.
UNSEEN_CHANGE = 0.5
# An indicator is on probation for this many forecasts, then must keep this t statistic.
PROBATION, HELPFUL = 6, 1.3
RELATED = 0.01


def record_origins(periods: int) -> list[int]:
    """The past origins on record. They thin out with age, on a grid that new data never moves."""
    origins, origin = [], FIRST_ORIGIN
    while origin < periods:
        origins.append(origin)
        origin += 1 + origin // EVERY_PERIOD_UNTIL
    return origins


@dataclass(frozen=True)
class Due:
    """The past forecasts whose periods are now known: which origin's, and how far ahead."""

    rows: Integers
    steps: Integers
    actual: Floats
    evidence: Floats  # adds up to about the number of periods on record
    years_since_made: Floats
    years_since_due: Floats

    @property
    def for_choice(self) -> Floats:
        return self.evidence * 0.5 ** (self.years_since_due / CHOICE_HALF_LIFE)

    @property
    def for_range(self) -> Floats:
        age = (self.years_since_made + self.years_since_due) / 2
        return self.evidence * 0.5 ** (age / RANGE_HALF_LIFE)

    def errors(self, forecasts: Floats) -> Floats:
        """`forecasts` is ... x origin x step, in logs."""
        return forecasts[..., self.rows, self.steps] - self.actual


def come_due(origins: Sequence[int], past: History) -> Due:
    """Only origins before the end of `past`, and periods within it, are ever selected."""
    now, calendar = len(past.demand), past.calendar
    scored = np.unique(np.linspace(0, calendar.year - 1, MOST_HORIZONS_SCORED).round()).astype(int)
    starts = np.array(origins, dtype=int)
    known = np.append(np.isfinite(past.logs), False)
    rows, places = np.nonzero(known[np.minimum(starts[:, None] + scored, now)])
    targets = starts[rows] + scored[places]
    made = starts[rows]
    evidence = (1 + made // EVERY_PERIOD_UNTIL) / len(scored)
    if calendar.shown_by(now):
        evidence[made <= calendar.whole] *= BEFORE_SEASON
    ages = (now - np.array([made, targets + 1])) / calendar.year
    return Due(rows, scored[places], past.logs[targets], evidence, *ages)


def model_weights(models: Sequence[Model], priors: Floats, due: Due, past: History) -> Floats:
    """Before the record speaks, curves count for less, most of all in the first year.

    Once past years' pattern is known it starts with half the weight, since it is hard to beat.
    """
    others = 1.5 if len(past.demand) > past.calendar.year else 4.0
    prior = np.array([1.0 if isinstance(model, Curve) else others for model in models])
    benchmark = np.array([isinstance(model, SameSeason) for model in models])
    if past.calendar.shown_by(len(past.demand)) and len(models) > 1:
        prior[benchmark] = prior[~benchmark].sum()
    return stacking_weights(due.errors(priors), due.for_choice, prior / prior.sum())


def error_variance(forecasts: Floats, due: Due, past: History, steps: int) -> Floats:
    """Past errors are first scaled to the product's present age, since young ones err more.

    With little on record, errors are guessed at half the size of demand's recent changes.
    """
    year = past.calendar.year
    age = len(past.logs) / year
    then, now = 1 + 1 / np.maximum(age - due.years_since_made, 1), 1 + 1 / max(age, 1)
    changes = np.abs(np.diff(past.logs[np.isfinite(past.logs)]))[-year:]
    guess = (changes.sum() + UNSEEN_CHANGE / len(past.logs)) / max(len(changes), 1) / 2
    errors = due.errors(forecasts) * now / then
    return calibrated_variance(errors, due.steps + 1.0, due.for_range, guess, steps)


def degrees_of_freedom(due: Due) -> float:
    """Forecasts of neighbouring periods err together, so two count as about one."""
    return 3 + float(due.for_range.sum()) / 2


@dataclass(frozen=True)
class Trial:
    """An indicator's past errors beside those of the forecast made without it, one row each."""

    rows: Integers
    steps: Integers
    errors: Floats
    unaided_errors: Floats

    def precision(self, reading: Reading) -> float:
        """The precision of its sample as a multiple of the prior's; 0 for a useless indicator."""
        on_probation = len(np.unique(self.rows)) < PROBATION
        if not reading.speaks or (reading.p_value or 0.0) > RELATED:
            return 0.0
        if on_probation:
            if reading.p_value is not None:
                return 0.0
        elif self.helpfulness() < HELPFUL:
            return 0.0
        if not len(self.rows):
            return 1.0
        unaided = np.mean(self.unaided_errors**2) + 1e-12
        origins = len(np.unique(self.rows))
        # Two imagined forecasts, as good as the prior's, steady a short record.
        return float((origins + 2) * unaided / (origins * np.mean(self.errors**2) + 2 * unaided))

    def helpfulness(self) -> float:
        """A t statistic for whether leaning toward the indicator shrank past errors.

        This is the test of forecast encompassing, with one term for each origin.
        """
        gains = self.unaided_errors * (self.unaided_errors - self.errors)
        by_origin = np.bincount(self.rows, gains)[np.unique(self.rows)]
        return float(by_origin.mean() / (by_origin.std(ddof=1) + 1e-18) * np.sqrt(len(by_origin)))


def try_indicator(
    readings: Sequence[Reading], origins: Sequence[int], unaided: Floats, past: History
) -> Trial:
    """`readings` and the rows of `unaided` belong to `origins`. Only `past` is consulted."""
    longest = max((len(reading.logs) for reading in readings), default=0)
    stated = np.full((len(origins), longest), np.nan)
    for row, reading in enumerate(readings):
        stated[row, : len(reading.logs)] = reading.logs
    targets = np.array(origins, dtype=int)[:, None] + np.arange(longest)
    actual = np.append(past.logs, np.nan)[np.minimum(targets, len(past.logs))]
    rows, steps = np.nonzero(np.isfinite(stated - actual))
    return Trial(
        rows, steps, (stated - actual)[rows, steps], unaided[rows, steps] - actual[rows, steps]
    )
