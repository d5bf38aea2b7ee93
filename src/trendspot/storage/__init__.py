"""The saved-result format: a zip of JSON and plain arrays, described in docs/saved-results.md."""

from trendspot.storage.archive import FORMAT_VERSION, read, write
from trendspot.storage.encoding import saved

__all__ = ["FORMAT_VERSION", "read", "saved", "write"]
