import pytest

import trendspot


@pytest.fixture(scope="session")
def small_truth():
    return trendspot.simulate_trends(12, 60, 2, seed=1)


@pytest.fixture(scope="session")
def small_panel(small_truth):
    return small_truth.panel


@pytest.fixture(scope="session")
def small_fit(small_panel):
    return trendspot.fit_trends(small_panel, 2)
