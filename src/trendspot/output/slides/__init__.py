"""A report as a short PowerPoint deck, whose text, tables and charts can all be edited."""
