import pytest

import trendspot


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
