import numpy as np
from statsmodels.stats.multitest import multipletests

from trendspot.core.significance import holm


def test_holm_agrees_with_statsmodels():
    p_values = np.array([[0.04, np.nan, 0.001, 0.03, 0.9]])
    expected = multipletests(p_values[np.isfinite(p_values)], method="holm")[1]
    np.testing.assert_allclose(holm(p_values), [np.insert(expected, 1, np.nan)])
