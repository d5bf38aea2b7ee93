"""The saved-result format: a zip of JSON and plain arrays, described in docs/saved-results.md."""

from trendspot.storage.archive import read, write

__all__ = ["read", "write"]
