"""What moves together: the loadings, their map and the factors' paths."""

import numpy as np
import pandas as pd

from trendspot.report.charts import HeatMap, Plane, over_time
from trendspot.report.page import Block, Chart, Figure
from trendspot.report.tracking.courses import over_waves
from trendspot.tracking import TrackerResult
from trendspot.tracking.survey import Survey
from trendspot.tracking.wording import name_of

_MOST_ON_THE_MAP = 30
_AXES = ("factor 1", "factor 2")


def factor_map(result: TrackerResult) -> list[Block]:
    loadings, path = result.loadings, result.path
    if len(loadings) < 2:
        return []
    blocks: list[Block] = []
    if not (result.changes["real"].any() or result.overall_changes["real"].any()):
        blocks.append("No change was called real, so the patterns below may be sampling noise.")
    # Against the measure that moves most, so that the picture is free of units.
    shown = loadings / max(float(np.linalg.norm(loadings, axis=1).max()), 1e-300)
    shown.index = [name_of(result._survey, measure, is_short=True) for measure in shown.index]
    numbered = shown.set_axis([f"{n}. {name}" for n, name in enumerate(shown.index, 1)])
    reading = (
        "How far each measure follows each factor, against the measure that moves most. Measures "
        "with like rows rise and fall together. Seasons, covariates and blips are left out."
    )
    blocks.append(Figure("loadings", "Loadings", HeatMap(numbered), reading))
    if loadings.shape[1] > 1:
        reading = (
            "On the first chart, each spoke is a measure, numbered as above; those that point the "
            "same way move together. On the second, the population travels over the same ground: "
            "as it heads along a spoke, that measure rises."
        )
        pair = {
            "The measures": _spokes(shown),
            "The population's path": _journey(path, result._survey),
        }
        blocks.append(Figure("map", "The map of the first two factors", pair, reading))
    lines = {f"factor_{number}": name for number, name in enumerate(path.columns[:8])}
    frame = over_time(path.iloc[:, :8].set_axis(list(lines), axis=1))[result._survey.waves.surveyed]
    chart = over_waves(result, frame, lines, zero_line=True)
    reading = "Each factor over time, scaled to a mean of 0 and a standard deviation of 1."
    return [*blocks, Figure("factors", "The factors over time", chart, reading)]


def _points(values: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    return pd.DataFrame(values.to_numpy()[:, :2], columns=["x", "y"]).assign(name=names)


def _spokes(loadings: pd.DataFrame) -> Chart:
    points = _points(loadings, [str(name) for name in loadings.index])
    points = points.assign(number=range(1, len(points) + 1), length=np.hypot(points.x, points.y))
    # Directions matter most, so short spokes are stretched until they can be told apart.
    points[["x", "y"]] = points[["x", "y"]].mul(points["length"].clip(1e-9) ** -0.7, axis=0)
    return Plane(points.nlargest(_MOST_ON_THE_MAP, "length"), _AXES, 1.15)


def _journey(path: pd.DataFrame, survey: Survey) -> Chart:
    points = _points(path, [survey.label(period) for period in path.index])
    return Plane(points, _AXES, 1.3 * float(points[["x", "y"]].abs().max(axis=None)))
