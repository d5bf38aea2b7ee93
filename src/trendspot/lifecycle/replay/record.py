"""What past forecasts that have since come due say about models and ranges."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from trendspot.core.arrays import Flags, Floats, Integers
from trendspot.forecasting.combination import stacking_weights
from trendspot.forecasting.ranges import SD_PER_MEAN_ABSOLUTE, calibrated_variance
from trendspot.lifecycle.earlier.products import EarlierProducts
from trendspot.lifecycle.estimation.curves import Curve
from trendspot.lifecycle.history import History
from trendspot.lifecycle.model import Model, RecentLevel, SameSeason

FIRST_ORIGIN = 3
# The record takes every period up to this age, every second up to twice that, and so on. It can be
# thinner where so many other products are known that they decide more than it does.
EVERY_PERIOD_UNTIL, THINNER, MANY_OTHERS = 60, 8, 20
MOST_HORIZONS_SCORED = 13
# The years in which evidence loses half its weight. Errors shrink as a product matures, so the
# width of a range forgets sooner than the choice of model does.
CHOICE_HALF_LIFE, RANGE_HALF_LIFE = 3.0, 0.6
# Forecasts made before the season could be seen say less about those made after, and only
# part of their error would recur.
BEFORE_SEASON, RECURRING = 0.3, 0.6
# Through so few points a curve can be right one step ahead and wild a year ahead.
# It needs more while an unseen season could be bending it.
FEWEST_FOR_CURVES, FEWEST_BEFORE_SEASON = 7, 13
# The record's later half prevails if, on this much evidence, it leaves this share of the error.
FEWEST_LATE, DECISIVE = 0.5, 0.65
# Keeps the range of a short and perfectly steady history from closing.
UNSEEN_CHANGE = 0.5
# The log odds of the mix against the anchor at some ages in years, and how far the log ratio of
# their past errors moves them.
AGES, MIX_ODDS, EARNING = (1, 4 / 3, 2.5), (-2.0, 1.0, 3.0), 4.0
# A mix chosen with hindsight is even with the anchor at this share of its error.
HINDSIGHT = 0.5
# The anchor's own variance counts as this many periods on record; no error counts as more than
# this many of its standard deviations.
GUIDE_PERIODS, WILD = 3.0, 4.0


def record_origins(periods: int, others: int = 0) -> list[int]:
    """The past origins on record. They thin out with age, on a grid that new data never moves."""
    origins, origin = [], FIRST_ORIGIN
    while origin < periods:
        origins.append(origin)
        origin += 1 + origin // (THINNER if others >= MANY_OTHERS else EVERY_PERIOD_UNTIL)
    return origins


@dataclass(frozen=True)
class Due:
    """The past forecasts whose periods are now known: which origin's, and how far ahead."""

    rows: Integers
    steps: Integers
    actual: Floats
    evidence: Floats  # adds up to about the number of periods on record
    before_season: Flags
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
    evidence = np.diff(starts, prepend=FIRST_ORIGIN - 1)[rows] / len(scored)
    before_season = past.shows_season & (made <= calendar.whole)
    evidence[before_season] *= BEFORE_SEASON
    ages = (now - np.array([made, targets + 1])) / calendar.year
    return Due(rows, scored[places], past.logs[targets], evidence, before_season, *ages)


def anchor_of(models: Sequence[Model]) -> int | None:
    """The model that a young product's forecast starts from."""
    kinds = list(map(type, models))
    return next(
        (kinds.index(kind) for kind in (EarlierProducts, RecentLevel) if kind in kinds), None
    )


def model_weights(models: Sequence[Model], priors: Floats, due: Due, past: History) -> Floats:
    """The best mix of all but the anchor.

    Once past years' pattern is known it starts with half the weight: it is hard to beat.
    """
    if len(models) == 1:
        return np.ones(1)
    curves = np.array([isinstance(model, Curve) for model in models])
    benchmark = np.array([isinstance(model, SameSeason) for model in models])
    allowed = np.arange(len(models)) != anchor_of(models)
    prior = np.where(curves, 1.0, 1.5)
    if past.shows_season:
        prior[benchmark] = max(prior[allowed & ~benchmark].sum(), 1.0)
    fewest = FEWEST_BEFORE_SEASON if past.may_hide_season else FEWEST_FOR_CURVES
    allowed &= ~curves | curves[allowed].all() | (len(past.demand) >= fewest)
    weights = np.zeros(len(models))
    weights[allowed] = _stacked(due.errors(priors[allowed]), due, prior[allowed], past)
    return weights


def maturity(past: History) -> float:
    """0 in a product's first year, rising to 1 over the next third of one."""
    return float(np.interp(len(past.demand) / past.calendar.year, AGES[:2], (0, 1)))


def earned_share(
    anchor: Floats, then: Floats, now: Floats, due: Due, past: History, tried: int
) -> float:
    """The weight of the mix against the anchor, by their forecasts on record.

    `then` holds the mix as it was at each origin. Today's mix, `now`, is judged with hindsight, so
    it counts only if it has lately been far better. An anchor that was `tried` on other products
    is the harder to displace.
    """

    def gain(mixed: Floats, importance: Floats) -> float:
        errors = [np.abs(due.errors(each)) @ importance + 1e-9 for each in (anchor, mixed)]
        return float(np.log(errors[0] / errors[1]))

    years, importance = len(past.demand) / past.calendar.year, due.for_range
    lately = gain(now, importance * (due.years_since_made <= years / 2)) + np.log(HINDSIGHT)
    support = EARNING * np.sqrt(importance.sum()) * max(gain(then, importance), lately)
    return float(expit(np.interp(years, AGES, MIX_ODDS) - np.log1p(tried) / 2 + support))


def young_variance(guides: Floats, forecasts: Floats, guide: Floats, due: Due) -> Floats:
    """The anchor's variance `guide`, scaled by how past errors compared with its guides then."""
    relative = np.abs(due.errors(forecasts)) / np.sqrt(guides[due.rows, due.steps])
    evidence = due.for_range
    total = GUIDE_PERIODS + SD_PER_MEAN_ABSOLUTE * relative.clip(max=WILD) @ evidence
    return guide * (total / (GUIDE_PERIODS + evidence.sum())) ** 2


def _stacked(errors: Floats, due: Due, prior: Floats, past: History) -> Floats:
    """By the whole record, unless its later half alone gives a decisively better mix.

    A curve that erred before the peak may be right after it.
    """
    prior = prior / prior.sum()
    whole = stacking_weights(errors, due.for_choice, prior)
    late = due.years_since_made <= len(past.demand) / past.calendar.year / 2
    if due.evidence[late].sum() < FEWEST_LATE:
        return whole
    errors, importance = errors[:, late], due.for_choice[late]
    recent = stacking_weights(errors, importance, prior)
    decisive = np.abs(recent @ errors) @ importance < DECISIVE * np.abs(whole @ errors) @ importance
    return recent if decisive else whole


def error_variance(forecasts: Floats, due: Due, past: History, steps: int) -> Floats:
    """Past errors are first scaled to the product's present age, since young ones err more.

    With little on record, errors are guessed at half the size of demand's recent changes.
    """
    year = past.calendar.year
    age = len(past.logs) / year
    then, now = 1 + 1 / np.maximum(age - due.years_since_made, 1), 1 + 1 / max(age, 1)
    changes = np.abs(np.diff(past.logs[np.isfinite(past.logs)]))[-year:]
    guess = (changes.sum() + UNSEEN_CHANGE / max(len(past.logs), 1)) / max(len(changes), 1) / 2
    errors = due.errors(forecasts) * now / then * np.where(due.before_season, RECURRING, 1.0)
    return calibrated_variance(errors, due.steps + 1.0, due.for_range, guess, steps)


def degrees_of_freedom(due: Due) -> float:
    """Forecasts of neighbouring periods err together, so two count as about one."""
    return 4 + float(due.for_range.sum()) / 2
