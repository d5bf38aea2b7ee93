import pytest

import trendspot
from tests.response.small import WITH_FEATURE, panel, quick_fit


@pytest.fixture(autouse=True)
def one_worker():
    """Starting worker processes would take longer than these fits do."""
    with trendspot.workers(1):
        yield


@pytest.fixture(scope="session")
def market():
    return trendspot.simulate_response(16, 60, gamma_scale=10, seed=1)


@pytest.fixture(scope="session")
def result(market):
    with trendspot.workers(1):
        return trendspot.fit_response(market.frame, **market.columns, chains=2)


@pytest.fixture(scope="session")
def precise():
    """So little noise that the truth in `panel` can be compared with directly."""
    with trendspot.workers(1):
        return quick_fit(panel(8, 80, noise=0.02), **WITH_FEATURE, season="none", draws=150)
