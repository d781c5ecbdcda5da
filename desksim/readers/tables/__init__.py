"""One reader for every table: its cells, headers, numbers and dates."""
