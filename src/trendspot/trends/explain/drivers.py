"""Transfer functions from drivers and events to each trend (the paper's Table 4 and Figure 8)."""

import functools
from dataclasses import dataclass

import numpy as np
import pandas as pd

from trendspot.core.arrays import Flags, Floats
from trendspot.core.errors import InputError
from trendspot.core.kinds import saved
from trendspot.core.text import counted, quoted
from trendspot.data import period_labels, period_unit
from trendspot.forecasting.ranges import half_width
from trendspot.parallel import run_all
from trendspot.trends.explain.identification import Identified, identify

RESPONSE_LEVEL = 0.95
_RESPONSE_STEPS = 13
FEWEST_PERIODS = 24
_MOST_DRIVERS = 50
_MOST_MISSING = 0.1


@saved("trends.Drivers")
@dataclass(frozen=True, eq=False)
class Drivers:
    """Effects are in standard deviations of the trend per unit of the driver."""

    effects: pd.DataFrame  # Each trend and driver: whether it was kept, its delay and its size.
    models: pd.DataFrame  # Each trend: orders, fit and Ljung-Box check.
    coefficients: pd.DataFrame
    responses: pd.DataFrame


def covering(drivers: pd.DataFrame, index: pd.Index) -> tuple[pd.DataFrame, list[str]]:
    """The drivers on exactly the panel's periods, with warnings. They must span them all."""
    unit = period_unit(index)
    if len(index) < FEWEST_PERIODS or drivers.shape[1] > _MOST_DRIVERS:
        raise InputError(
            f"Drivers need at least {counted(FEWEST_PERIODS, unit)} of data, and at most "
            f"{_MOST_DRIVERS} can be searched. Give a longer panel, or fewer drivers."
        )
    filled = drivers.interpolate(limit_area="inside").reindex(index)
    missing = drivers.reindex(index).isna()
    for name, column in filled.items():
        if column.isna().any() or missing[name].mean() > _MOST_MISSING:
            absent = period_labels(index[missing[name]])
            raise InputError(
                f"The driver '{name}' does not cover the panel's dates: it lacks "
                f"{counted(len(absent), unit)} between {absent[0]} and {absent[-1]}. Supply those, "
                "or narrow the analysis with --start and --end."
            )
    if len(constant := filled.columns[filled.nunique() < 2]):
        raise InputError(
            f"{quoted(constant)} never changes, so cannot drive anything. Leave it out."
        )
    gaps = missing.columns[missing.any()]
    return filled, [f"Gaps in the drivers {quoted(gaps)} were interpolated."] if len(gaps) else []


def fit_drivers(trends: pd.DataFrame, drivers: pd.DataFrame) -> Drivers:
    """A driver that is switched on or off just once or twice is treated as an event."""
    is_event = ((drivers.nunique() == 2) & (drivers.diff().abs().gt(0).sum() <= 2)).to_numpy()
    work = functools.partial(_identify, drivers.to_numpy(float), is_event, trends.shape[1])
    found = run_all(work, list(trends.to_numpy().T), "Relating trends to drivers", threads=True)
    parts = [
        [table.assign(trend=name) for table in _tables(one, drivers.columns.map(str))]
        for name, one in zip(trends.columns, found, strict=True)
    ]
    tables = [pd.concat(part, ignore_index=True) for part in zip(*parts, strict=True)]
    return Drivers(*(table[["trend", *table.columns.drop("trend")]] for table in tables))


def _identify(inputs: Floats, is_event: Flags, trends: int, output: Floats) -> Identified:
    return identify(output, inputs, is_event, trends)


def _tables(found: Identified, names: pd.Index) -> list[pd.DataFrame]:
    responses = _responses(found, names)
    return [
        _effects(found, names, responses),
        _model(found),
        _coefficients(found, names),
        responses,
    ]


def _responses(found: Identified, names: pd.Index) -> pd.DataFrame:
    rows = []
    for number, term in enumerate(found.transfer.form.terms):
        unit = found.output_unit / found.input_units[term.column]
        response, errors = found.transfer.impulse_response(number, _RESPONSE_STEPS)
        margins = half_width(RESPONSE_LEVEL) * errors * unit
        rows += [
            (names[term.column], lag, size, size - margin, size + margin)
            for lag, (size, margin) in enumerate(zip(response * unit, margins, strict=True))
        ]
    table = pd.DataFrame(rows, columns=["driver", "lag", "response", "lower", "upper"])
    return table.astype(
        {"driver": str, "lag": int, "response": float, "lower": float, "upper": float}
    )


def _effects(found: Identified, names: pd.Index, responses: pd.DataFrame) -> pd.DataFrame:
    """The effect is the response at its strongest; the total is that of a rise that lasts."""
    orders = ["delay", "numerator", "denominator"]
    table = pd.DataFrame({"driver": names, "kept": False})
    table["adjusted_p_value"] = found.adjusted_p_values
    table[[*orders, "strongest_lag", "effect", "lower", "upper", "total_effect"]] = np.nan
    for number, term in enumerate(found.transfer.form.terms):
        own = responses[responses["driver"] == names[term.column]]
        peak = own.loc[own["response"].abs().idxmax()]
        table.loc[term.column, "kept"] = True
        table.loc[term.column, "delay":] = [
            *(getattr(term, order) for order in orders),
            *peak[["lag", "response", "lower", "upper"]],
            found.transfer.gain(number) * found.output_unit / found.input_units[term.column],
        ]
    return table


def _model(found: Identified) -> pd.DataFrame:
    from statsmodels.stats.diagnostic import acorr_ljungbox

    form, residuals = found.transfer.form, found.transfer.residuals
    fitted = form.autoregressive + form.moving_average
    lags = max(min(12, len(residuals) // 4), fitted + 1)
    check = acorr_ljungbox(residuals, lags=[lags], model_df=fitted)
    row = {
        "differences": found.differences,
        "autoregressive": form.autoregressive,
        "moving_average": form.moving_average,
        "r_squared": found.r_squared,
        "ljung_box_p_value": float(check["lb_pvalue"].iloc[0]),
    }
    return pd.DataFrame([row])


def _coefficients(found: Identified, names: pd.Index) -> pd.DataFrame:
    form = found.transfer.form
    rows = [("", "constant", found.output_unit)]
    for term in form.terms:
        name, unit = names[term.column], found.output_unit / found.input_units[term.column]
        rows += [(name, f"omega_{lag}", unit) for lag in range(term.numerator + 1)]
        rows += [(name, f"delta_{lag + 1}", 1.0) for lag in range(term.denominator)]
    rows += [("", f"ar_{lag + 1}", 1.0) for lag in range(form.autoregressive)]
    rows += [("", f"ma_{lag + 1}", 1.0) for lag in range(form.moving_average)]
    table = pd.DataFrame(rows, columns=["driver", "coefficient", "unit"])
    units = table.pop("unit")
    return table.assign(
        estimate=found.transfer.coefficients * units, standard_error=found.transfer.errors * units
    )
