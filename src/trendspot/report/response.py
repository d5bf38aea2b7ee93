"""The report of a market response model."""

import numpy as np
import pandas as pd

from trendspot.core.text import counted
from trendspot.report.charts import range_chart, time_chart, times
from trendspot.report.page import Block, Chart, Check, Figure, Page, Picker, Section, Table
from trendspot.response import ResponseResult
from trendspot.response.design.terms import term
from trendspot.response.estimation.endogeneity import SARGAN_LEVEL, WEAK_F
from trendspot.response.explain.lifts import TEN_PERCENT_MORE, TURNED_ON
from trendspot.response.findings import driver_name, holdout_errors
from trendspot.response.sampler.mixing import LARGEST_R_HAT, LEAST_EFFECTIVE_SIZE

Tables = dict[str, pd.DataFrame]

MOST_PRODUCTS_CHARTED = 100
LEAST_COVERAGE = 0.8
_CHANGES = {"change": "Change", "lower": "90% from", "upper": "90% to"}
_PERCENTAGES = dict.fromkeys(_CHANGES.values(), "+.1%")


def compose(result: ResponseResult) -> Page:
    tables, facts = result.tables(), result.facts()
    sales = result.inputs.table[result.options.sales].dropna()
    largest = sales.groupby(level="product").sum()[result.fit.index].nlargest(MOST_PRODUCTS_CHARTED)
    sections = {
        "Which features are gaining weight": _features(result),
        "What that does to each product": _attractiveness(result, largest.index),
        "What marketing does": _marketing(result),
        "Sales forecast": _forecast(result, tables, sales, largest.index),
        "What if": _what_if(result, tables),
        "Budget split": _budget(result, tables),
        "How far to trust it": _trust(result),
    }
    return Page(
        subtitle=f"{counted(facts['products'], 'product')} over "
        f"{counted(facts['periods'], facts['unit'])}",
        sections=[Section(title, blocks) for title, blocks in sections.items() if blocks],
        checks=_checks(result),
    )


def _past_and_projected(rows: pd.DataFrame) -> pd.DataFrame:
    """The estimate in two columns that meet at the last past period."""
    joins = rows["projected"].shift(-1, fill_value=False) | rows["projected"]
    return rows.assign(
        period=times(rows["period"]),
        past=rows["estimate"].mask(rows["projected"]),
        ahead=rows["estimate"].where(joins),
    ).drop(columns=["estimate", "projected"])


def _path_chart(rows: pd.DataFrame, y_title: str, zero_line: bool, height: int) -> Chart:
    return time_chart(
        rows,
        {"past": "Estimate", "ahead": "Projected"},
        bands={("lower", "upper"): "past"},
        dashed=["ahead"],
        y_title=y_title,
        zero_line=zero_line,
        height=height,
    )


def _features(result: ResponseResult) -> list[Block]:
    if result.importance.empty:
        return []
    charts = {}
    for feature, rows in result.importance.groupby("feature", sort=False):
        y_title = "Weight less its average" if rows["relative"].any() else "Weight"
        path = _past_and_projected(rows.drop(columns=["feature", "relative"]))
        charts[str(feature)] = _path_chart(path, y_title, zero_line=True, height=170)
    blocks: list[Block] = [
        Figure(
            "importance",
            "Each feature's weight over time",
            charts,
            "A weight of 0.3 means that 10% more of the feature goes with about 3% more sales in "
            "the same period; for a yes/no feature, it is the difference in log sales. The farther "
            "from zero, the more the feature matters. The band is the 95% interval.",
        )
    ]
    if features := list(result.options.searched):
        gammas = result.parameters.loc[[term("gamma", name) for name in features]].set_axis(
            features
        )
        reading = (
            "Right of zero, more searches make buyers value more of the feature; left of zero, "
            "less of it. Where the 95% interval crosses zero, the data show no clear link."
        )
        chart = range_chart(gammas, "Change in weight per unit of log searches")
        blocks.append(Figure("gamma", "Do weights follow searches?", chart, reading))
    return blocks


def _menu_note(result: ResponseResult) -> str:
    if len(result.fit) <= MOST_PRODUCTS_CHARTED:
        return ""
    return f" The menu has the {MOST_PRODUCTS_CHARTED} largest products; the CSV file has all."


def _for_menu(frame: pd.DataFrame, products: pd.Index) -> pd.DataFrame:
    return frame[frame["product"].isin(products)].astype({"product": str})


def _attractiveness(result: ResponseResult, largest: pd.Index) -> list[Block]:
    if result.contributions.empty:
        return []
    parts = result.contributions.pivot(index="product", columns="driver", values="estimate")
    parts = parts[result.contributions["driver"].unique()]
    totals = parts.sum(axis=1).sort_values(ascending=False)
    rising, falling = totals.index[:8], totals.index[8:][-8:]
    movers = np.expm1(parts.loc[rising.append(falling)])
    features = result.options.all_features
    movers = movers.rename(columns=lambda driver: f"From {driver_name(driver, features)}")
    movers.insert(0, "In all", np.expm1(totals))
    return [
        Picker(
            "attractiveness",
            "Baseline attractiveness",
            _past_and_projected(_for_menu(result.attractiveness, largest)),
            "product",
            lambda rows: _path_chart(rows, "Index (start = 100)", zero_line=False, height=240),
            "The pull of the product's features and searches, with marketing and carry-over set "
            "aside. At 110 it would sell 10% more in a period than at the start, all else equal. "
            f"The band is the 95% interval.{_menu_note(result)}",
        ),
        Table(
            "Who gained and lost most, and from what",
            movers.rename_axis("Product").reset_index().astype({"Product": str}),
            "Change in attractiveness from the start of each product's history to its end. "
            "contributions.csv has every product, with intervals.",
            dict.fromkeys(movers.columns, "+.1%"),
        ),
    ]


def _marketing(result: ResponseResult) -> list[Block]:
    if result.lifts.empty:
        return []
    headings = {TEN_PERCENT_MORE: "10% more than usual", TURNED_ON: "The usual amount against none"}
    charts = {
        headings[step]: range_chart(rows.droplevel("step"), "Change in sales", "+.2~%")
        for step, rows in result.lifts.groupby(level="step")
    }
    caution = (
        "Instruments correct the columns named as endogenous; the others show association."
        if result.options.endogenous
        else "These are associations: spend that chases demand looks more effective than it is."
    )
    reading = (
        "The change in the average product's sales in the same period; carry-over adds more later. "
        f"Lines are 95% intervals. {caution}"
    )
    return [Figure("marketing", "Average effects", charts, reading)]


def _forecast(
    result: ResponseResult, tables: Tables, sales: pd.Series, largest: pd.Index
) -> list[Block]:
    if "forecast" not in tables:
        return []
    ahead = tables["forecast"].rename(columns={"series": "product"})
    shown = largest.intersection(ahead["product"].unique())
    if shown.empty:
        return []
    rows = _for_menu(pd.concat([sales.rename("sales").reset_index(), ahead]), shown)
    rows = rows.assign(period=times(rows["period"])).sort_values(["product", "period"])

    def draw(frame: pd.DataFrame) -> Chart:
        lines = {"sales": "Sales", "forecast": "Forecast"}
        bands = {("lower", "upper"): "forecast"}
        return time_chart(frame, lines, bands=bands, dashed=["forecast"], y_title="Sales")

    reading = (
        "Sales should fall in the band nine times in ten, if marketing and features go as planned. "
        "Where the table holds no plan, marketing repeats the last season's and features stay as "
        f"they are.{_menu_note(result)}"
    )
    return [Picker("forecast", "Sales by product", rows, "product", draw, reading)]


def _by_product(title: str, frame: pd.DataFrame, amounts: dict[str, str], note: str) -> Table:
    """The total first, so that a long table cannot lose it."""
    headings = {name: text for name, text in (amounts | _CHANGES).items() if name in frame}
    rows = frame.iloc[np.roll(np.arange(len(frame)), 1)][list(headings)].rename(columns=headings)
    formats = {
        text: ",.0f" if frame[name].abs().median() >= 100 else ",.2f"
        for name, text in amounts.items()
        if name in frame
    }
    rows = rows.rename_axis("Product").reset_index().astype({"Product": str})
    return Table(title, rows, note, formats | _PERCENTAGES)


def _what_if(result: ResponseResult, tables: Tables) -> list[Block]:
    if result.scenario is None:
        return []
    note = "Sales over the forecast horizon."
    if not tables["what_if"]["chosen"].all():
        note += " Rivals that feel the change are listed too, but are not in the total."
    amounts = {"baseline": "As planned", "scenario": "With the change"}
    return [_by_product(f"With {result.scenario.describe()}", tables["what_if"], amounts, note)]


def _budget(result: ResponseResult, tables: Tables) -> list[Block]:
    if result.budget is None:
        return []
    amounts = {"planned_spend": "Planned spend", "spend": "Advised spend"}
    amounts |= {"planned_sales": "Planned sales", "sales": "Sales", "profit": "Profit"}
    note = (
        "Totals over the forecast horizon, with spend spread evenly over it. Each product stays "
        "between half the least and twice the most that it ever had in a period."
    )
    return [
        _by_product(f"Where '{result.budget.column}' should go", tables["budget"], amounts, note)
    ]


def _trust(result: ResponseResult) -> list[Block]:
    blocks: list[Block] = []
    if result.comparison is not None:
        headings = {"model": "Model", "in_sample_error": "In sample"}
        headings |= {"holdout_error": "Held out", "coverage": "In 90% interval"}
        rows = result.comparison.rename(
            index=lambda name: name if result.comparison["mixed"][name] else f"{name} (not mixed)"
        )
        note = (
            "Mean absolute error of log sales: 0.20 is about 20%. In the holdout, marketing and "
            "features take their actual values; searches and lagged sales are forecast."
        )
        formats = {"In sample": ".3f", "Held out": ".3f", "In 90% interval": ".0%"}
        blocks.append(_table("Beside simpler models", rows, headings, note, formats))
    if result.instrument_tests is not None:
        headings = {"test": "Test", "variable": "Of", "statistic": "Statistic", "p_value": "p"}
        note = (
            f"Angrist-Pischke F below {WEAK_F:.0f} means weak instruments. Sargan p below "
            f"{SARGAN_LEVEL} casts doubt on their validity; it needs a spare instrument."
        )
        formats = {"Statistic": ",.1f", "p": ".3f"}
        blocks.append(_table("The instruments", result.instrument_tests, headings, note, formats))
    headings = {"parameter": "Parameter", "estimate": "Estimate", "lower": "95% from"}
    headings |= {"upper": "95% to", "r_hat": "R-hat", "ess": "Effective draws"}
    note = (
        "gamma: a weight's link to searches. beta: an average effect. rho: carry-over from earlier "
        "sales. zeta: a weight apart from searches. delta: a search's effect on all products. "
        "bend: the shape of spend's effect near zero. sd: variation around a mean."
    )
    formats = dict.fromkeys(headings.values(), ".3f") | {"Effective draws": ",.0f"}
    del formats["Parameter"]
    return [*blocks, _table("All parameters", result.parameters, headings, note, formats)]


def _table(
    title: str, frame: pd.DataFrame, headings: dict[str, str], note: str, formats: dict[str, str]
) -> Table:
    return Table(title, frame.reset_index()[list(headings)].rename(columns=headings), note, formats)


def _checks(result: ResponseResult) -> list[Check]:
    facts = result.facts()
    mixed = facts["worst_r_hat"] < LARGEST_R_HAT and facts["least_ess"] > LEAST_EFFECTIVE_SIZE
    detail = (
        f"{'' if mixed else 'The chains have not mixed. '}Worst R-hat {facts['worst_r_hat']:.3f} "
        f"(limit {LARGEST_R_HAT}); fewest effective draws {facts['least_ess']:,.0f} "
        f"(at least {LEAST_EFFECTIVE_SIZE})."
    )
    checks = [Check("pass" if mixed else "fail", "Mixing", detail), _holdout_check(result)]
    if (tests := result.instrument_tests) is not None:
        weakest, sargan = tests["statistic"].iloc[:-1].min(), tests["p_value"].iloc[-1]
        validity = "cannot be tested" if np.isnan(sargan) else f"has Sargan p = {sargan:.2f}"
        status = "pass" if weakest >= WEAK_F and sargan >= SARGAN_LEVEL else "review"
        detail = f"The weakest first-stage F is {weakest:,.1f}; their validity {validity}."
        checks.append(Check(status, "Instruments", detail))
    return checks


def _holdout_check(result: ResponseResult) -> Check:
    if result.comparison is None:
        detail = "Not tested. Run with --validate to compare the forecasts with naive ones."
        return Check("review", "Holdout", detail)
    if not result.comparison["mixed"].all():
        return Check("fail", "Holdout", "The chains of the holdout models have not mixed.")
    model, naive = holdout_errors(result.comparison)
    sound = model["holdout_error"] < naive and model["coverage"] >= LEAST_COVERAGE
    detail = (
        f"Error {model['holdout_error']:.3f} against a naive forecast's {naive:.3f}; "
        f"90% intervals held {model['coverage']:.0%}."
    )
    return Check("pass" if sound else "review", "Holdout", detail)
