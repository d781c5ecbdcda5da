"""The headers and the words that each kind of table is known by."""
