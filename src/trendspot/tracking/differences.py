"""Whether segments differ from the others, and whether they are drifting apart.

Both tests are weighted sums of the waves' own means, so they owe nothing to the smoothing, or to
the strength that segments borrow from each other.
"""

from collections.abc import Hashable, Iterator

import numpy as np
import pandas as pd
from scipy.special import ndtr

from trendspot.core.arrays import Floats
from trendspot.core.significance import holm
from trendspot.data.calendar.frequency import ordinals
from trendspot.tracking.estimation.course import LEVEL, MARGIN
from trendspot.tracking.survey import Survey

_FEWEST_FOR_A_DRIFT = 3


def difference_table(whole: Survey, measures: pd.Index) -> pd.DataFrame | None:
    """A `gap` is the average over the waves. A `drift` is its trend, from first wave to last."""
    names = list(whole.segments)
    is_pair = len(names) == 2 and all(others for _, others in whole.segments.values())
    rows = []
    for name in names[:1] if is_pair else names:
        own, others = whole.segments[name]
        against = names[1] if is_pair else "the rest" if others else "the total"
        rows += [
            (name, against, measure, *found)
            for measure in measures
            for found in _tests(own, others, whole, measure)
        ]
    if len(names) < 2 or not rows:
        return None
    table = pd.DataFrame(
        rows, columns=["segment", "against", "measure", "test", "estimate", "error"]
    )
    errors = table.pop("error")
    alone = 2 * ndtr(-table["estimate"].abs() / errors)
    p_values = alone.groupby(table["test"]).transform(lambda each: holm(each.to_numpy()))
    return table.assign(
        lower=table["estimate"] - MARGIN * errors,
        upper=table["estimate"] + MARGIN * errors,
        p_value=p_values,
        real=p_values < 1 - LEVEL,
    )


def _tests(
    own: Survey, others: Survey | None, whole: Survey, measure: Hashable
) -> Iterator[tuple[str, float, float]]:
    """Each test's name, estimate and standard error."""
    column = whole.measures.get_loc(measure)
    gaps = own.waves.means[:, column] - (others or whole).waves.means[:, column]
    seen = np.flatnonzero(np.isfinite(gaps))
    # The total holds the segment itself, so taking it as exact overstates the error a little.
    covariance = sum(_covariance(part, whole, column) for part in (own, others) if part)
    covariance = np.asarray(covariance)[np.ix_(seen, seen)]
    if not (len(seen) and covariance.diagonal().all()):
        return
    precisions = 1 / covariance.diagonal()
    contrasts = {"gap": precisions / precisions.sum()}
    if len(seen) >= _FEWEST_FOR_A_DRIFT:
        times = ordinals(whole.periods)[seen]
        centred = times - contrasts["gap"] @ times
        contrasts["drift"] = precisions * centred * np.ptp(times) / (precisions @ centred**2)
    for test, weights in contrasts.items():
        yield test, weights @ gaps[seen], np.sqrt(weights @ covariance @ weights)


def _covariance(part: Survey, whole: Survey, column: int) -> Floats:
    """[wave, wave] of the sampling errors. A few people who agree do not show that all would."""
    waves = part.waves
    variance = max(waves.deviations[column], whole.waves.deviations[column]) ** 2
    counts = np.where(waves.asked, waves.effective_counts, 1)
    errors = np.sqrt(variance * (waves.design_effects * waves.inflation / counts)[:, column])
    shares, carry = waves.persistence
    lags = np.abs(np.subtract.outer(*[np.arange(len(errors))] * 2))
    return np.outer(errors, errors) * np.where(lags, shares[column] * carry**lags, 1.0)
