import numpy as np
import pandas as pd

import trendspot


def test_figures_that_stop_in_full_swing_are_pointed_out():
    ages = np.arange(30.0)
    sales = pd.DataFrame(
        {"strong": 100 + 10 * ages, "faded": 400 * 0.8**ages, "selling": 200 + ages},
        pd.period_range("2020-01", periods=30, freq="M"),
    )
    sales.iloc[-6:, :2] = np.nan
    with trendspot.workers(1):
        warnings = trendspot.fit_lifecycle(sales).warnings
    assert any("for 'strong' turn blank" in warning for warning in warnings)
