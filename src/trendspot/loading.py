"""Opening a saved result of any method."""

from importlib import import_module
from pathlib import Path
from typing import Any

from trendspot import storage
from trendspot.errors import InputError
from trendspot.files import PathLike
from trendspot.results import METHODS, SAVED_NAME, Result


def load(path: PathLike) -> Any:
    """Open a saved result, given its file or the output folder that holds it."""
    for method in METHODS:
        import_module(f"trendspot.{method}")  # Each registers the classes that it saves.
    path = Path(path)
    result = storage.read(path / SAVED_NAME if path.is_dir() else path)
    if not isinstance(result, Result):
        raise InputError(f"'{path}' holds no analysis. Give the model.trendspot of an earlier run.")
    return result
