"""Vega as one script for a page to carry. Bundling it is slow, so it is done once and kept."""

import functools
import gzip
import os
import zlib
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path


@functools.cache
def chart_script() -> str:
    """Defines `vegaEmbed`. No fault of the cache stops a report: the script is just made again."""
    places = [folder / f"vega-{version('vl-convert-python')}.js.gz" for folder in _cache_folders()]
    for place in places:
        with suppress(OSError, EOFError, zlib.error):  # A gzip file has a length and a checksum.
            if script := gzip.decompress(place.read_bytes()).decode():
                return script

    import vl_convert

    script = vl_convert.javascript_bundle("window.vegaEmbed = vegaEmbed;")
    script = script.replace("</script", r"<\/script")
    for place in places:
        with suppress(OSError):
            place.parent.mkdir(parents=True, exist_ok=True)
            place.write_bytes(gzip.compress(script.encode(), 1, mtime=0))
            break
    return script


def _cache_folders() -> list[Path]:
    """Where the compiled code goes too: the folder asked for, beside the source, or the user's."""
    if asked := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(asked)]
    folders = [Path(__file__).parent / "__pycache__"]
    with suppress(RuntimeError):  # There may be no home.
        folders.append(
            Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "trendspot")
        )
    return folders
