"""What several sections of the response report use."""

import pandas as pd

from trendspot.report.page import Table
from trendspot.response import ResponseResult

Tables = dict[str, pd.DataFrame]

MOST_PRODUCTS_CHARTED = 100


def headed_table(
    title: str, frame: pd.DataFrame, headings: dict[str, str], note: str, formats: dict[str, str]
) -> Table:
    return Table(title, frame.reset_index()[list(headings)].rename(columns=headings), note, formats)


def menu_note(result: ResponseResult) -> str:
    if len(result.fit) <= MOST_PRODUCTS_CHARTED:
        return ""
    return f" The menu has the {MOST_PRODUCTS_CHARTED} largest products; the CSV file has all."


def for_menu(frame: pd.DataFrame, products: pd.Index) -> pd.DataFrame:
    """The rows of these products, in their order."""
    rows = frame.assign(place=products.get_indexer(frame["product"])).query("place >= 0")
    return rows.sort_values(["place", "period"]).drop(columns="place").astype({"product": str})
