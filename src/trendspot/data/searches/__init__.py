"""Google Trends data: merging downloads, anchors, category indices and queries."""
