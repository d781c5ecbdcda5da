"""A simulator of a bank's derivatives desks, on a double-entry ledger."""
