"""What the indicators added in a replay, and how sure that is."""

import numpy as np
import pandas as pd
from scipy import special

from trendspot.core.arrays import Floats
from trendspot.core.significance import holm
from trendspot.forecasting.ranges import half_width
from trendspot.forecasting.scores import absolute_error
from trendspot.nowcast.estimation.nowcaster import Replayed
from trendspot.nowcast.projection import LEVEL

UNUSUAL = 1.5  # The indicators' surprises, over their usual size.
FEWEST_SCORED = 12
HELP, HURT, NOTHING, UNCLEAR, UNTESTED = "help", "hurt", "add nothing", "unclear", "untested"
_DRAWS = 1000
_FEWEST_UNUSUAL = 4
# Any thousand series can trim an error a little, by mending what the target's own model left.
_LEAST_GAIN = 0.01
_SMALL_GAIN = 0.05  # One that would be worth having.


def misses(replayed: Replayed) -> pd.DataFrame:
    """Each period's absolute error on the model's scale, with the indicators and without."""
    errors = {"with": replayed.centres, "alone": replayed.alone}
    return pd.DataFrame(errors, replayed.periods).sub(replayed.actual, axis=0).abs()


def simple_error(replayed: Replayed) -> float:
    """Of whichever simple rule turned out the better."""
    rules = (replayed.last_value, replayed.last_cycle)
    errors = [
        absolute_error(np.where(np.isnan(one), rules[0], one), replayed.actual) for one in rules
    ]
    return min(errors)


def gain_by_times(replayed: Replayed) -> dict[str, float]:
    """The gain in the periods that the indicators showed to be calm, and in the others."""
    errors, is_unusual = misses(replayed), replayed.unusualness >= UNUSUAL
    gains = {
        name: 1 - float(_ratio(errors[chosen].to_numpy()))
        if chosen.sum() >= _FEWEST_UNUSUAL
        else np.nan
        for name, chosen in (("gain_when_calm", ~is_unusual), ("gain_when_unusual", is_unusual))
    }
    return gains | {"unusual_periods": int(is_unusual.sum())}


def tested_gain(errors: pd.DataFrame, ahead: int, seed: int) -> dict[str, float]:
    """The share of the error that the indicators took away, from a frame of `misses`.

    Its spread is from a bootstrap of blocks of periods, as errors come in runs.
    """
    values, count = errors.to_numpy(), len(errors)
    block = max(ahead, round(count ** (1 / 3)))
    if count < max(FEWEST_SCORED, 3 * block):
        return dict.fromkeys(("gain", "lower", "upper", "p_value", "p_of_harm"), np.nan)
    blocks = count // block
    starts = np.random.default_rng(seed).integers(count, size=(_DRAWS, blocks, 1))
    drawn = values[(starts + np.arange(block)).reshape(_DRAWS, -1) % count]
    centre = np.log(_ratio(values))
    spread = np.log(_ratio(drawn)).std() * np.sqrt(blocks / (blocks - 1)) + 1e-12
    margin = half_width(LEVEL, blocks - 1) * spread
    return {
        "gain": -np.expm1(centre),
        "lower": -np.expm1(centre + margin),
        "upper": -np.expm1(centre - margin),
        "p_value": special.stdtr(blocks - 1, (centre - np.log1p(-_LEAST_GAIN)) / spread),
        "p_of_harm": special.stdtr(blocks - 1, (np.log1p(_LEAST_GAIN) - centre) / spread),
    }


def with_verdicts(gains: pd.DataFrame) -> pd.DataFrame:
    """A gain is claimed only if it is clear after allowing for all the rows' tests."""
    of_help, of_harm = holm(gains[["p_value", "p_of_harm"]].to_numpy(float).T)
    chance = (1 - LEVEL) / 2
    cases = {
        UNTESTED: gains["gain"].isna(),
        HELP: of_help < chance,
        HURT: of_harm < chance,
        NOTHING: gains["upper"] < _SMALL_GAIN,
    }
    verdicts = np.select(list(cases.values()), list(cases), UNCLEAR)
    return gains.drop(columns="p_of_harm").assign(p_value=of_help, verdict=verdicts)


def _ratio(errors: Floats) -> Floats:
    totals = errors.sum(axis=-2) + 1e-300
    return totals[..., 0] / totals[..., 1]
