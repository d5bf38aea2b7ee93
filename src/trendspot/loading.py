"""Opening a saved result of any method."""

from pathlib import Path

from trendspot import storage
from trendspot.core.errors import InputError
from trendspot.core.files import SAVED_NAME, PathLike
from trendspot.lifecycle.result import LifecycleResult, PortfolioResult
from trendspot.nowcast.result import NowcastResult
from trendspot.response.result import ResponseResult
from trendspot.tracking.result import TrackerResult
from trendspot.trends.result import TrendsResult

AnyResult = (
    TrendsResult
    | TrackerResult
    | LifecycleResult
    | PortfolioResult
    | ResponseResult
    | NowcastResult
)


def load(path: PathLike) -> AnyResult:
    """Open a saved result, given its file or the output folder that holds it."""
    path = Path(path)
    result = storage.read(path / SAVED_NAME if path.is_dir() else path)
    if not isinstance(result, AnyResult):
        raise InputError(f"'{path}' holds no analysis. Give the model.trendspot of an earlier run.")
    return result
