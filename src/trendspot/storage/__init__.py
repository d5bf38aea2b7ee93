"""The saved-result format: a zip of JSON and plain arrays, described in docs/saved-results.md."""

from trendspot.storage.archive import read, write
from trendspot.storage.encoding import saved

__all__ = ["read", "saved", "write"]
