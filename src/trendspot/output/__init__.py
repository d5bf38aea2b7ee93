"""Output folders: one analysis, or one analysis per group with an index page."""

from trendspot.output.folder import write_output

__all__ = ["write_output"]
