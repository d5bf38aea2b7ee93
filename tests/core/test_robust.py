import numpy as np
import pandas as pd
import pytest

from trendspot.core.robust import median


@pytest.mark.parametrize("shape", [(5, 30_000), (5, 40), (50, 40)])
def test_medians_agree_with_pandas_gaps_and_all(shape):
    rng = np.random.default_rng(0)
    values = np.where(rng.random(shape) < 0.5, np.nan, rng.normal(size=shape))
    values[:, 0] = np.nan
    np.testing.assert_allclose(median(values), pd.DataFrame(values).median())
