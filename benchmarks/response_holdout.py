"""Holdout errors of the response model on two real panels, beside naive forecasts.

python -m benchmarks.response_holdout
"""

import time
from typing import Any

import numpy as np

import trendspot
from benchmarks.support import reference_file, show, show_machine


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
    for title, arguments in (("Chinese cars", chinese_cars), ("Orange juice", orange_juice)):
        started = time.perf_counter()
        result = trendspot.fit_response(**arguments(), validate=True)
        facts = result.facts()
        size = f"{facts['products']} products, {facts['periods']} periods"
        show(f"{title}: {size}", f"{time.perf_counter() - started:.0f} s")
        show("Converged", str(result.converged))
        print(result.comparison.round(3).to_string(), result.summary(), "", sep="\n")


if __name__ == "__main__":
    main()
