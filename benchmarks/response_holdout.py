"""Holdout errors of the response model on three real panels, beside its rivals.

python -m benchmarks.response_holdout [us_cars] [chinese_cars] [orange_juice]
"""

import sys
import time
from typing import Any

import numpy as np

import trendspot
from benchmarks.support import reference_file, show, show_machine
from trendspot.response.validation import SEASONAL_NAIVE, holdout_errors


def us_cars() -> dict[str, Any]:
    return {
        "frame": trendspot.read_table(reference_file("response/us_car_models_monthly.csv")),
        "product": "model",
        "period": "month",
        "sales": "units",
        "brand_search": "s_brand",
        "features": {"mpg": "s_fuel", "price": "s_financing", "hp_per_ton": "s_performance"},
        "dummies": {"suv": "s_suv", "pickup": "s_trucks", "van": "s_vans"},
        "category": "s_autos",
    }


def chinese_cars() -> dict[str, Any]:
    frame = trendspot.read_table(reference_file("response/china_cars_model_month.csv"))
    columns = {"product": "model", "period": "month", "sales": "sales", "brand_search": "search"}
    return {"frame": frame, **columns}


def orange_juice() -> dict[str, Any]:
    """The file holds log sales, and every brand's price in every row. Rivals share a store."""
    frame = trendspot.read_table(reference_file("response/bayesm_orangeJuice.csv.gz"))
    prices = frame[[f"price{brand}" for brand in range(1, 12)]].to_numpy()
    frame["price"] = prices[np.arange(len(frame)), frame["brand"] - 1]
    frame["units"] = np.exp(frame["logmove"])
    columns = {"product": ["store", "brand"], "period": "week", "sales": "units"}
    return {
        "frame": frame,
        **columns,
        "marketing": ["price", "deal", "feat"],
        "product_class": "store",
    }


def main() -> None:
    show_machine()
    panels = {panel.__name__: panel for panel in (us_cars, chinese_cars, orange_juice)}
    for title in sys.argv[1:] or panels:
        started = time.perf_counter()
        result = trendspot.fit_response(**panels[title](), validate=True)
        facts = result.facts()
        size = f"{facts['products']} products, {facts['periods']} periods"
        show(f"{title}: {size}", f"{time.perf_counter() - started:.0f} s")
        show("Converged", str(result.converged))
        if title == "us_cars":
            model = holdout_errors(result.comparison)[0]
            ratio = model["holdout_error"] / result.comparison["holdout_error"][SEASONAL_NAIVE]
            show("Error over seasonal naive's", f"{ratio:.3f}", "0.86", ratio <= 0.86)
            held = model["coverage"]
            show("In the 90% ranges", f"{held:.1%}", "85% to 95%", 0.85 <= held <= 0.95)
            print(result.parameters.filter(like="gamma", axis=0).round(2).to_string())
        print(result.comparison.round(3).to_string(), result.summary(), "", sep="\n")


if __name__ == "__main__":
    main()
