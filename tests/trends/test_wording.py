import pandas as pd
import pytest

import trendspot
from trendspot.trends.wording.figures import between
from trendspot.trends.wording.trends import _last_year


@pytest.mark.parametrize(
    ("lower", "upper", "text"),
    [(-0.05, -0.03, "-5% to -3%"), (-0.084, -0.076, "-8.4% to -7.6%"), (5.0, 9.0, "×6 to ×10")],
)
def test_the_ends_of_a_range_can_be_told_apart(lower, upper, text):
    assert between(lower, upper) == text


def test_a_small_change_that_is_clear_is_not_called_unclear():
    result = trendspot.fit_trends(trendspot.simulate_trends(8, 60, 1).panel)
    flat = result.verdicts.iloc[0].to_dict() | {"verdict": "flat", "upper": 0.02}
    assert "little change" in _last_year(result, pd.Series(flat | {"lower": 0.01}))
    assert "no clear change" in _last_year(result, pd.Series(flat | {"lower": -0.01}))
