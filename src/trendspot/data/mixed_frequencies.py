"""Files of several frequencies, read without bringing them to one."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import pandas as pd

from trendspot.core.errors import InputError
from trendspot.core.files import PathLike
from trendspot.core.notes import Notes
from trendspot.data.reading.folders import find_sources
from trendspot.data.series import read_series


def read_by_frequency(paths: Sequence[PathLike], **reading: Any) -> list[pd.DataFrame]:
    """A frame for each frequency among the files and folders, as `read_series` reads it."""
    notes, kinds = Notes(), defaultdict(list)
    sources = find_sources(paths, notes)
    for source in sources if len(sources) > 1 else []:
        try:
            kinds[read_series(source.path, **reading).index.dtype].append(source.path)
        except InputError as error:
            if not source.is_found:
                raise
            notes.doubts.append(f"Left out {error}")
    if len(kinds) <= 1:
        return [read_series(*paths, **reading)]
    frames = [read_series(*files, **reading) for files in kinds.values()]
    frames[0].attrs["notes"] += notes.sentences()
    return frames
