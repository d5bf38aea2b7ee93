"""From bytes to tables: encodings, delimiters, workbooks, layouts and numerals."""
