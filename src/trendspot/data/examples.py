"""The real data that ships with the package."""

from importlib import resources

import pandas as pd

from trendspot.core.errors import check_choice
from trendspot.data.series import read_series

_FILES = {"retail": "us_retail_employment.csv", "xbox": "xbox360_us_monthly.csv"}
CREDITS = {
    "retail": (
        "US employment by kind of retail store, in thousands, not seasonally adjusted. "
        "Source: US Bureau of Labor Statistics, Current Employment Statistics (public domain)."
    ),
    "xbox": ("US Xbox 360 sales and two experts' forecasts, as published by Atan and Wu (2010)."),
}


def example(name: str) -> pd.DataFrame:
    """A bundled data set: 'retail' (employment by kind of store) or 'xbox' (console sales)."""
    check_choice("name", name, _FILES)
    with resources.as_file(resources.files("trendspot.data") / "bundled" / _FILES[name]) as path:
        return read_series(path)
