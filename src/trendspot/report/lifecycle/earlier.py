"""What a forecast learned from earlier products."""

import numpy as np
import pandas as pd

from trendspot.lifecycle import LifecycleResult
from trendspot.lifecycle.earlier.tables import Learned
from trendspot.lifecycle.earlier.views import ALIKE, ATTRIBUTES, EVERY, OWN
from trendspot.lifecycle.findings import of_earlier
from trendspot.report.charts import TimeChart, over_time
from trendspot.report.page import Block, Figure, Picker, Table

_MOST_LISTED, _SLIGHT = 10, 0.005
_GROUPS = {
    OWN: "Its own recent level",
    EVERY: "All earlier products",
    ALIKE: "Products that ran alike so far",
    ATTRIBUTES: "Products alike in all attributes",
}


def blocks(result: LifecycleResult, unit: str) -> list[Block]:
    learned = result.learned
    if learned is None or result._has_ended:
        return []
    found: list[Block] = [of_earlier(learned)]
    if learned.curves.shape[1]:
        found += [_lives(result, learned, unit), _products(learned, unit), _views(learned)]
    ahead = over_time(learned.periods.iloc[: result._horizon])
    if (ahead["season"] - 1).abs().max() > 0.02:
        chart = TimeChart(
            ahead.assign(season=ahead["season"] - 1),
            {"season": "Season"},
            y_format="+.0%",
            zero_line=True,
            height=160,
        )
        reading = f"How far each {unit} runs above or below the usual. It is in the forecast."
        found.append(Figure("season", "The season of the earlier products", chart, reading))
    if ahead["on_sale"].min() < 0.95:
        chart = TimeChart(ahead, {"on_sale": "On sale"}, y_format=".0%", y_range=(0, 1), height=160)
        reading = (
            f"Totals allow for this in full. A single {unit}'s range does once it is under 80%."
        )
        found.append(Figure("on_sale", "The chance of still being on sale", chart, reading))
    return found


def _lives(result: LifecycleResult, learned: Learned, unit: str) -> Picker:
    own = np.append(result.demand, result.forecast()["forecast"])
    age = len(result.demand)
    frame = pd.DataFrame({"actual": own, "forecast": own}, pd.RangeIndex(1, len(own) + 1))
    frame = frame.assign(
        actual=frame["actual"].iloc[:age], forecast=frame["forecast"].iloc[max(age - 1, 0) :]
    )
    rows = []
    for name, life in learned.curves.items():
        both = frame.join(life.dropna().rename("earlier"), how="outer")
        shared = both.dropna(subset=["actual" if age else "forecast", "earlier"])
        scale = shared["actual" if age else "forecast"].sum() / shared["earlier"].sum()
        rows.append(
            both.assign(earlier=scale * both["earlier"], product=name)
            .rename_axis("period")
            .reset_index()
        )
    lines = {"actual": "Actual", "forecast": "Forecast", "earlier": "Earlier product, scaled"}
    return Picker(
        "earlier_products",
        "Beside the products it leans on most",
        pd.concat(rows, ignore_index=True),
        "product",
        lambda part: TimeChart(part, lines, dashed=["forecast"]),
        f"By {unit}s since launch. Each earlier product is scaled to this one's size.",
    )


def _products(learned: Learned, unit: str) -> Table:
    table = learned.products[learned.products["weight"] > 0].iloc[:_MOST_LISTED].reset_index()
    table["ended"] = table["ended"].map({True: "Ended", False: "Still sold when last seen"})
    table = table.set_axis(["Product", "Weight", f"{unit.capitalize()}s sold", "Life"], axis=1)
    return Table("Products leaned on most", table, formats={"Weight": ".1%"})


def _views(learned: Learned) -> Table:
    views = learned.views[learned.views["weight"] > _SLIGHT].sort_values("weight", ascending=False)
    sizes = np.where(views["at_their_size"], "At their own size", "From this product's level")
    names = views["group"].map(lambda group: _GROUPS.get(group, f"Products alike {group}"))
    table = pd.DataFrame({"Curve": names, "Size": sizes, "Weight": views["weight"]})
    note = "The weights are those that best forecast each earlier product from the rest."
    return Table("Ways of forecasting", table, note, {"Weight": ".0%"})
