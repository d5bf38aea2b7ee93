import pytest

import trendspot


@pytest.fixture(autouse=True, scope="module")
def _one_worker():
    with trendspot.workers(1):
        yield


@pytest.fixture(scope="session")
def shop():
    """Five years of monthly sales, and weekly searches that reach into the next month."""
    return trendspot.simulate_nowcast(60, 8, 4, seed=3)


@pytest.fixture(scope="session")
def shop_fit(shop):
    return trendspot.fit_nowcast(shop.target, shop.indicators)
